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
  /// Begins a list of so many numbers.
  void start(size_t count) {
    // Most lists are short, and a division would take longer than their codes.
    stride_ = count <= kParts ? kShortLists[count].stride : (kParts << 32) / count;
  }
  AdaptiveCode& at(size_t index) { return codes_[(index * stride_) >> 32]; }

  /// Whether a list of so many zeros would be as many 1 bits, and teach the codes nothing.
  bool is_at_rest(size_t count) const {
    return (kShortLists[std::min<size_t>(count, kParts)].parts & ~at_rest_) == 0;
  }

  /// These two stand for at(index).put() and get(), in a code that is asked is_at_rest().
  void put(BitWriter& out, size_t index, uint64_t value) {
    at(index).put(out, value);
    note(index);
  }
  uint64_t get(BitReader& in, size_t index) {
    const uint64_t value = at(index).get(in);
    note(index);
    return value;
  }

 private:
  static constexpr uint64_t kParts = 32;

  struct ShortList {
    uint64_t stride;
    uint32_t parts;  // a bit for each code that it uses
  };
  static constexpr auto kShortLists = [] {
    std::array<ShortList, kParts + 1> lists{};
    for (size_t length = 1; length <= kParts; ++length) {
      lists[length].stride = (kParts << 32) / length;
      for (size_t i = 0; i < length; ++i)
        lists[length].parts |= 1U << (i * lists[length].stride >> 32);
    }
    return lists;
  }();

  void note(size_t index) {
    const uint64_t part = (index * stride_) >> 32;
    at_rest_ = (at_rest_ & ~(1U << part)) | static_cast<uint32_t>(at(index).is_at_rest()) << part;
  }

  uint32_t at_rest_ = 0;  // a bit for each code
  std::array<AdaptiveCode, kParts> codes_;
  uint64_t stride_ = 0;
};

/// Writes ascending lists of numbers without loss: as steps between decimals of one scale where
/// they have one, else as steps between keys. It learns from each list, so a reader has to get the
/// same lists in the same order.
class NumberCode {
 public:
  /// Writes a list that is not empty. Its length is not written.
  void put(BitWriter& out, std::span<const Key> keys);
  /// Writes the keys of entries in just that way.
  void put(BitWriter& out, std::span<const Entry> entries);
  void get(BitReader& in, std::span<Key> keys);
  /// Reads the keys as entries of weight 1.
  void get(BitReader& in, std::span<Entry> entries);

 private:
  template <typename Element>
  void put_list(BitWriter& out, std::span<const Element> list);
  template <typename Element>
  void get_list(BitReader& reader, std::span<Element> list);

  /// Fills digits_ and returns their scale, or kNoScale.
  template <typename Element>
  int find_scale(std::span<const Element> list);

  AdaptiveCode scale_code_;
  AdaptiveCode first_code_;
  PositionalCode step_codes_;
  int scale_ = 0;
  int likely_scale_ = 0;  // the last that was tried
  std::vector<int64_t> digits_;
};

}  // namespace storyboard
