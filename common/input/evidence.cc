#include "common/input/evidence.h"

#include <bit>

#include "common/input/number.h"
#include "common/input/time.h"
#include "common/input/written_time.h"

namespace storyboard {

void Evidence::add_number(std::string_view text) {
  if (text.find_first_of(".,") == std::string_view::npos) return;
  const bool point = plain_number(text, '.').has_value();
  const bool comma = plain_number(text, ',').has_value();
  if (point && comma) {
    ++(text.find('.') == std::string_view::npos ? open_commas_ : open_points_);
  } else if (point || comma) {
    ++(point ? points_ : commas_);
  }
}

void Evidence::add_time(std::string_view text) {
  if (text.empty()) return;
  if (spells_date(text)) {
    ++digit_dates_;
  } else if (const ParsedNumber number = parse_number(text, NumberStyle::kOpen);
             number.status == ParsedNumber::Status::kNumber) {
    ++epoch_times_;
    if (number.value >= 25'569 && number.value < 73'051) ++spreadsheet_days_;
  } else if (const auto time = read_written_time(text)) {
    date_orders_ &= time->orders();
    has_ordered_dates_ |= time->orders() != kAnyDateOrder || time->dates[0] != time->dates[2];
  } else {
    return;
  }
  ++times_;
}

bool Evidence::numbers_in_doubt(NumberStyle otherwise) const {
  return points_ == commas_ &&
         (open_commas_ > 0 || (open_points_ > 0 && otherwise == NumberStyle::kOpen));
}

bool Evidence::dates_in_doubt() const {
  return has_ordered_dates_ && std::popcount(date_orders_) > 1;
}

Conventions Evidence::conclude(NumberStyle otherwise) const {
  Conventions conventions{otherwise, date_orders_ == 0 ? kAnyDateOrder : date_orders_};
  if (points_ != commas_)
    conventions.numbers = points_ > commas_ ? NumberStyle::kPoint : NumberStyle::kComma;
  if (digit_dates_ != epoch_times_)
    conventions.digit_times = digit_dates_ > epoch_times_ ? DigitTimes::kDates : DigitTimes::kEpoch;
  return conventions;
}

}  // namespace storyboard
