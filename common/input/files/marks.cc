#include "common/input/files/marks.h"

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/input/files/marks.cc"
#include <hwy/foreach_target.h>
// highway.h has to come after foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace storyboard::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Writes the offsets of the set bits, and up to `kStep` - 1 useless ones after them: a loop that
/// always runs the same few times is faster than one that stops exactly.
template <size_t kStep>
HWY_INLINE uint32_t* write_offsets(uint64_t bits, uint32_t base, uint32_t* out) {
  uint32_t* const end = out + hwy::PopCount(bits);
  do {
    for (size_t i = 0; i < kStep; ++i) {
      out[i] = base + static_cast<uint32_t>(__builtin_ctzll(bits | (uint64_t{1} << 63)));
      bits &= bits - 1;
    }
    out += kStep;
  } while (bits != 0);
  return end;
}

/// The same for bits that come in dozens. It may write up to 16 useless offsets.
HWY_INLINE uint32_t* write_many_offsets(uint64_t bits, uint32_t base, uint32_t* out) {
#if HWY_TARGET <= HWY_AVX3
  const hn::FixedTag<uint32_t, 16> tag;
  for (uint32_t first = 0; first < 64; first += 16) {
    const uint64_t some = (bits >> first) & 0xffff;
    const auto mask = hn::LoadMaskBits(tag, reinterpret_cast<const uint8_t*>(&some));
    hn::StoreU(hn::Compress(hn::Add(hn::Iota(tag, 0), hn::Set(tag, base + first)), mask), tag, out);
    out += hwy::PopCount(some);
  }
  return out;
#else
  return write_offsets<10>(bits, base, out);
#endif
}

void find_marks_in_blocks(std::string_view text, char delimiter, Marks& marks) {
  const hn::CappedTag<uint8_t, 64> tag;
  const auto delimiters = hn::Set(tag, static_cast<uint8_t>(delimiter));
  const auto line_feeds = hn::Set(tag, '\n');
  const auto quotes = hn::Set(tag, '"');
  const auto bits_of = [&](auto mask) HWY_ATTR {
    uint64_t bits = 0;
    hn::StoreMaskBits(tag, mask, reinterpret_cast<uint8_t*>(&bits));
    return bits;
  };

  uint32_t* all = marks.all.data();
  uint32_t* breaks = marks.breaks.data();
  for (size_t block = 0; block < text.size(); block += 64) {
    uint64_t delimiter_bits = 0;
    uint64_t break_bits = 0;
    for (size_t lane = 0; lane < 64; lane += hn::Lanes(tag)) {
      const auto bytes =
          hn::LoadU(tag, reinterpret_cast<const uint8_t*>(text.data()) + block + lane);
      delimiter_bits |= bits_of(hn::Eq(bytes, delimiters)) << lane;
      break_bits |= bits_of(hn::Or(hn::Eq(bytes, line_feeds), hn::Eq(bytes, quotes))) << lane;
    }
    const size_t left = text.size() - block;
    const uint64_t valid = left < 64 ? (uint64_t{1} << left) - 1 : ~uint64_t{0};
    const auto base = static_cast<uint32_t>(block);
    all = write_many_offsets((delimiter_bits | break_bits) & valid, base, all);
    breaks = write_offsets<4>(break_bits & valid, base, breaks);
  }
  marks.all_count = all - marks.all.data();
  marks.break_count = breaks - marks.breaks.data();
}

}  // namespace storyboard::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace storyboard {

HWY_EXPORT(find_marks_in_blocks);

void find_marks(std::string_view text, char delimiter, Marks& marks) {
  if (marks.all.size() < text.size() + kTextPadding) {
    marks.all.resize(text.size() + kTextPadding);
    marks.breaks.resize(text.size() + kTextPadding);
  }
  HWY_DYNAMIC_DISPATCH(find_marks_in_blocks)(text, delimiter, marks);
}

}  // namespace storyboard
#endif
