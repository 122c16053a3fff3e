#include "common/summary/coding/decimal.h"

namespace storyboard {
int places_for(double step) {
  int scale = step < 1 ? 0 : -kMaxScale;
  while (scale < kNoScale && decimal_value(1, scale) > step) ++scale;
  return scale;
}

double round_down(double value, int scale) {
  const int64_t digits = scale == kNoScale ? kNoDigits : nearest_digits(value, scale);
  if (digits == kNoDigits) return value;
  const double nearest = decimal_value(digits, scale);
  return nearest <= value ? nearest : decimal_value(digits - 1, scale);
}

double round_nearest(double value, int scale) {
  const int64_t digits = scale == kNoScale ? kNoDigits : nearest_digits(value, scale);
  return digits != kNoDigits ? decimal_value(digits, scale) : value;
}

double round_up(double value, int scale) { return 0 - round_down(-value, scale); }

Key round_number_between(Key low, Key high) {
  if (low == high) return high;
  const double first = value_of(low);
  const double last = value_of(high);
  // Start from the finest step that is no smaller than the range; the next one has to fit.
  int scale = 0;
  while (scale > -kMaxScale && shifted(last - first, scale) > 1) --scale;
  while (scale < kMaxScale && shifted(last - first, scale + 1) <= 1) ++scale;
  for (; scale <= kMaxScale; ++scale) {
    const int64_t digits = nearest_digits(first / 2 + last / 2, scale);
    if (digits == kNoDigits) break;
    const Key key = key_of(decimal_value(digits, scale));
    if (low <= key && key <= high) return key;
  }
  return high;
}

}  // namespace storyboard
