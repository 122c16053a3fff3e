#include "common/input/values/number_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "common/base/text.h"
#include "common/input/values/number_list.h"
#include "common/input/values/quantity.h"

namespace storyboard {
namespace {

using Status = ParsedNumber::Status;

ParsedNumber within_limit(double value) {
  if (std::abs(value) <= kLargestValue) return {Status::kNumber, value};
  return {Status::kBad, 0, "is beyond the limit of 1e280"};
}

}  // namespace

NumberReader::NumberReader(const idl::NumberForm& form, std::span<const std::string> missing)
    : style_(static_cast<NumberStyle>(form.style)),
      amount_style_(static_cast<NumberStyle>(form.amount_style)),
      unit_(form.unit),
      nanoseconds_(nanoseconds_in(unit_)),
      bare_nanoseconds_(nanoseconds_ == 0 ? 0 : nanoseconds_in(form.bare_unit)),
      needs_unit_(form.needs_unit),
      sums_lists_(form.sums_lists) {
  if (form.minus_one_is_missing) missing_.push_back(-1);
  for (const std::string& text : missing) {
    const ParsedNumber number = parse_number(text);
    if (number.status == Status::kNumber) missing_.push_back(number.value);
  }
}

ParsedNumber NumberReader::read(std::string_view text) {
  if (sums_lists_ && is_number_list(text)) {
    const ParsedNumber sum = parse_number(sum_of_list(text));
    if (sum.status != Status::kBad) return sum.status == Status::kNumber ? of_bare(sum.value) : sum;
  }
  const auto read_duration = [&] { return parse_duration(text, style_, nanoseconds_ != 0); };
  // Whichever the column has more of is tried first.
  auto duration = needs_unit_ ? read_duration() : std::nullopt;
  if (!duration) {
    const ParsedNumber bare = parse_number(text, style_);
    if (bare.status != Status::kBad)
      return bare.status == Status::kNumber ? of_bare(bare.value) : bare;
    if (const auto amount = split_amount(text, unit_)) {
      const ParsedNumber number = parse_number(amount->number, amount_style_);
      if (number.status != Status::kNumber) return number.status == Status::kBad ? number : bare;
      if (amount->unit != unit_) return of_other_unit(amount->unit);
      return {Status::kNumber, amount->is_negated ? 0 - number.value : number.value};
    }
    duration = read_duration();
    if (!duration) return bare;
  }
  if (nanoseconds_ == 0) return of_other_unit("a unit of time");
  return within_limit(converted(duration->value, duration->nanoseconds, nanoseconds_));
}

ParsedNumber NumberReader::of_bare(double value) {
  if (std::ranges::count(missing_, value) > 0) return {Status::kMissing};
  if (needs_unit_ && value != 0) {
    return {
        Status::kBad, 0,
        "has no unit, unlike the column's other values; say what it is in, as in --unit COL=ms"};
  }
  return within_limit(bare_nanoseconds_ == 0 ? value
                                             : converted(value, bare_nanoseconds_, nanoseconds_));
}

ParsedNumber NumberReader::of_other_unit(std::string_view unit) {
  reason_ = unit_.empty()
                ? fmt::format(
                      "is not a number like the column's others: it is in {}. If they are "
                      "too, name the unit with --unit",
                      unit)
                : fmt::format("is in {}, but the column is in {}", unit, printable(unit_));
  return {Status::kBad, 0, reason_.c_str()};
}

}  // namespace storyboard
