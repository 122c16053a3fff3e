#include "common/summary/coding/number_code.h"

#include <algorithm>
#include <cmath>

#include "common/base/integers.h"
#include "common/summary/coding/decimal.h"

namespace storyboard {

int NumberCode::find_scale(std::span<const Key> keys) {
  digits_.resize(keys.size());
  const auto fits = [&](int scale) {
    for (size_t i = 0; i < keys.size(); ++i) {
      const auto digits = decimal_digits(value_of(keys[i]), scale);
      if (!digits) return false;
      digits_[i] = *digits;
    }
    return true;
  };
  // If the scale is too great, the zeros at the end tell.
  for (int next = 0; !fits(likely_scale_); likely_scale_ = next++) {
    if (next == kNoScale) return kNoScale;
  }
  int scale = likely_scale_;
  if (digits_.front() == 0 && digits_.back() == 0) return 0;
  const auto ends_in_zero = [](int64_t digits) { return digits % 10 == 0; };
  for (; std::ranges::all_of(digits_, ends_in_zero); --scale) {
    for (int64_t& digits : digits_) digits /= 10;
  }
  return scale;
}

void NumberCode::put(BitWriter& out, std::span<const Key> keys) {
  const int scale = find_scale(keys);
  scale_code_.put(out, zigzag(scale - scale_));
  scale_ = scale;
  step_codes_.start(keys.size());
  if (scale == kNoScale) {
    out.put(keys[0], 64);
    for (size_t i = 1; i < keys.size(); ++i) step_codes_.at(i).put(out, keys[i] - keys[i - 1]);
    return;
  }
  first_code_.put(out, zigzag(digits_[0]));
  for (size_t i = 1; i < keys.size(); ++i) step_codes_.at(i).put(out, digits_[i] - digits_[i - 1]);
}

template <typename Element>
void NumberCode::get_list(BitReader& reader, std::span<Element> list) {
  BitReader in = reader;  // a copy can stay in registers
  const int64_t wide_scale = wrapping_add(scale_, unzigzag(scale_code_.get(in)));
  if (wide_scale < -kMaxScale || wide_scale > kNoScale)
    throw DamagedData("a scale is out of range");
  const int scale = scale_ = static_cast<int>(wide_scale);
  if (list.size() > 1) step_codes_.start(list.size());
  Key last = 0;
  bool is_sound = true;
  const auto set = [&](size_t index, Key key) {
    is_sound &= key >= last;
    last = key;
    if constexpr (std::is_same_v<Element, Key>) {
      list[index] = key;
    } else {
      list[index] = {key, 1};
    }
  };
  if (scale == kNoScale) {
    reader = in;
    set(0, reader.get(64));
    is_sound &= std::isfinite(value_of(last));
    for (size_t i = 1; i < list.size(); ++i) set(i, last + step_codes_.at(i).get(reader));
    is_sound &= std::isfinite(value_of(last));
  } else {
    int64_t digits = unzigzag(first_code_.get(in));
    set(0, key_of(decimal_value(digits, scale)));
    for (size_t i = 1; i < list.size(); ++i) {
      digits = wrapping_add(digits, step_codes_.at(i).get(in));
      set(i, key_of(decimal_value(digits, scale)));
    }
    reader = in;
  }
  if (!is_sound) throw DamagedData("numbers are out of order or not finite");
}

void NumberCode::get(BitReader& in, std::span<Key> keys) { get_list(in, keys); }

void NumberCode::get(BitReader& in, std::span<Entry> entries) { get_list(in, entries); }

}  // namespace storyboard
