#pragma once

#include <array>
#include <span>
#include <vector>

#include "common/base/bits.h"
#include "common/summary/entry.h"

namespace storyboard {

/// One AdaptiveCode for each part of a list, since the steps at the ends of a distribution differ
/// from those in its middle, and much the same way in the next list.
class PositionalCode {
 public:
  /// Call before each list.
  void start(size_t count) { stride_ = count == 0 ? 0 : (kParts << 32) / count; }
  AdaptiveCode& at(size_t index) { return codes_[(index * stride_) >> 32]; }

  /// Reads a list that is all zeros, where that is quick. Returns false if it has read nothing.
  bool skip_zeros(BitReader& in, size_t count) {
    static constexpr auto kUsed = [] {
      std::array<uint32_t, kParts + 1> used{};
      for (size_t length = 1; length <= kParts; ++length) {
        for (size_t i = 0; i < length; ++i)
          used[length] |= 1U << (i * ((kParts << 32) / length) >> 32);
      }
      return used;
    }();
    return (kUsed[std::min<size_t>(count, kParts)] & ~at_rest_) == 0 && in.skip_ones(count);
  }

  /// In place of at(index).get(), for a code that skips zeros.
  uint64_t get(BitReader& in, size_t index) {
    const uint64_t part = (index * stride_) >> 32;
    const uint64_t value = codes_[part].get(in);
    at_rest_ = (at_rest_ & ~(1U << part)) | static_cast<uint32_t>(codes_[part].is_at_rest())
                                                << part;
    return value;
  }

 private:
  static constexpr uint64_t kParts = 32;

  uint32_t at_rest_ = 0;  // a bit for each code
  std::array<AdaptiveCode, kParts> codes_;
  uint64_t stride_ = 0;
};

/// Writes ascending lists of numbers without loss: as steps between decimals of one scale where
/// they have one, else as steps between keys. It learns from each list, so a reader has to get the
/// same lists in the same order.
class NumberCode {
 public:
  /// `keys` is not empty, and its length is not written.
  void put(BitWriter& out, std::span<const Key> keys);
  void get(BitReader& in, std::span<Key> keys);
  /// The same, as entries of weight 1.
  void get(BitReader& in, std::span<Entry> entries);

 private:
  template <typename Element>
  void get_list(BitReader& reader, std::span<Element> list);

  /// Fills digits_ and returns their scale, or kNoScale.
  int find_scale(std::span<const Key> keys);

  AdaptiveCode scale_code_;
  AdaptiveCode first_code_;
  PositionalCode step_codes_;
  int scale_ = 0;
  int likely_scale_ = 0;  // the last that was tried
  std::vector<int64_t> digits_;
};

}  // namespace storyboard
