#include "common/summary/coding/number_code.h"

#include <cmath>

#include "common/base/integers.h"
#include "common/summary/coding/decimal.h"

namespace storyboard {
namespace {

Key key_in(Key key) { return key; }
Key key_in(const Entry& entry) { return entry.key; }

}  // namespace

template <typename Element>
int NumberCode::find_scale(std::span<const Element> list) {
  if (digits_.size() < list.size()) digits_.resize(list.size());
  const std::span digits = std::span(digits_).first(list.size());
  bool has_last_digit = false;
  const auto fits = [&](int scale) {
    has_last_digit = false;
    for (size_t i = 0; i < list.size(); ++i) {
      digits[i] = decimal_digits(value_of(key_in(list[i])), scale);
      if (digits[i] == kNoDigits) return false;
      has_last_digit |= digits[i] % 10 != 0;
    }
    return true;
  };
  // If the scale is too great, the zeros at the end tell.
  for (int next = 0; !fits(likely_scale_); likely_scale_ = next++) {
    if (next == kNoScale) return kNoScale;
  }
  if (!has_last_digit && digits.front() == 0 && digits.back() == 0) return 0;
  int scale = likely_scale_;
  for (; !has_last_digit; --scale) {
    for (int64_t& each : digits) has_last_digit |= (each /= 10) % 10 != 0;
  }
  return scale;
}

template <typename Element>
void NumberCode::put_list(BitWriter& out, std::span<const Element> list) {
  const int scale = find_scale(list);
  scale_code_.put(out, zigzag(scale - scale_));
  scale_ = scale;
  step_codes_.start(list.size());
  if (scale == kNoScale) {
    out.put(key_in(list[0]), 64);
    for (size_t i = 1; i < list.size(); ++i)
      step_codes_.at(i).put(out, key_in(list[i]) - key_in(list[i - 1]));
    return;
  }
  first_code_.put(out, zigzag(digits_[0]));
  for (size_t i = 1; i < list.size(); ++i) step_codes_.at(i).put(out, digits_[i] - digits_[i - 1]);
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

void NumberCode::put(BitWriter& out, std::span<const Key> keys) { put_list(out, keys); }

void NumberCode::put(BitWriter& out, std::span<const Entry> entries) { put_list(out, entries); }

void NumberCode::get(BitReader& in, std::span<Key> keys) { get_list(in, keys); }

void NumberCode::get(BitReader& in, std::span<Entry> entries) { get_list(in, entries); }

}  // namespace storyboard
