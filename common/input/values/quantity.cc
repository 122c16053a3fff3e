#include "common/input/values/quantity.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <array>

#include "common/base/text.h"
#include "common/input/values/digits.h"
#include "common/input/values/number.h"
#include "common/summary/coding/decimal.h"

namespace storyboard {
namespace {

constexpr int64_t kSecond = 1'000'000'000;
constexpr int64_t kMinute = 60 * kSecond;
constexpr int64_t kHour = 60 * kMinute;

struct TimeUnit {
  std::string_view name;
  int64_t nanoseconds;
  std::array<std::string_view, 6> symbols;
};

// The micro sign and the Greek letter look alike.
constexpr auto kTimeUnits = std::to_array<TimeUnit>({
    {"milliseconds", 1'000'000, {"ms", "msec", "msecs", "millis"}},
    {kSeconds, kSecond, {"s", "sec", "secs"}},
    {"microseconds", 1000, {"\u00b5s", "us", "\u03bcs", "usec", "usecs", "micros"}},
    {"nanoseconds", 1, {"ns", "nsec", "nsecs", "nanos"}},
    {"minutes", kMinute, {"m", "min", "mins"}},
    {"hours", kHour, {"h", "hr", "hrs"}},
    {"days", 24 * kHour, {"d"}},
});

constexpr auto kCurrencySigns = std::to_array<std::string_view>(
    {"$", "€", "£", "¥", "￥", "₹", "₩", "₽", "₺", "₪", "฿", "₫", "₴", "₦", "₱", "¢"});
constexpr auto kUnitWords = std::to_array<std::string_view>(
    {"%",   "‰",   "kr",  "zł",  "Kč",  "USD", "EUR", "GBP", "JPY", "CHF", "CAD",
     "AUD", "NZD", "CNY", "HKD", "SGD", "INR", "KRW", "SEK", "NOK", "DKK", "PLN",
     "CZK", "HUF", "BRL", "MXN", "ZAR", "TRY", "RUB", "ILS", "AED"});

const TimeUnit* time_unit(std::string_view text) {
  for (const TimeUnit& unit : kTimeUnits) {
    if (text.empty()) break;
    if (std::ranges::count(unit.symbols, text) > 0 || text == unit.name ||
        text == unit.name.substr(0, unit.name.size() - 1))
      return &unit;
  }
  return nullptr;
}

/// Also without the spaces that do not break, which some locales put before a unit.
std::string_view without_spaces(std::string_view text) {
  text = trimmed(text);
  for (const std::string_view space : {"\u00a0", "\u202f"}) {
    if (text.starts_with(space)) text.remove_prefix(space.size());
    if (text.ends_with(space)) text.remove_suffix(space.size());
  }
  return text;
}

std::optional<double> number_in(std::string_view text, NumberStyle style) {
  const ParsedNumber number = parse_number(text, style);
  return number.status == ParsedNumber::Status::kNumber ? std::optional(number.value)
                                                        : std::nullopt;
}

/// Numbers with their units, from the largest unit down.
std::optional<Duration> parse_terms(std::string_view text, NumberStyle style, bool is_expected) {
  std::optional<Duration> sum;
  for (int64_t last = INT64_MAX; !text.empty();) {
    size_t end = 0;
    for (; end < text.size(); ++end) {
      const bool is_exponent =
          (text[end] | ' ') == 'e' || (end > 0 && (text[end - 1] | ' ') == 'e');
      if (!is_digit(text[end]) && text[end] != '.' && text[end] != ',' && !is_exponent) break;
    }
    const size_t next = std::ranges::find_if(text.substr(end), is_digit) - text.begin();
    const std::string_view symbol = without_spaces(text.substr(end, next - end));
    const TimeUnit* const unit = time_unit(symbol);
    if (unit == nullptr || unit->nanoseconds >= last) return std::nullopt;
    const auto value = number_in(text.substr(0, end), style);
    text.remove_prefix(next);
    if (!value || (symbol == "m" && !sum && text.empty() && !is_expected)) return std::nullopt;
    last = unit->nanoseconds;
    sum = !sum ? Duration{*value, last}
               : Duration{converted(sum->value, sum->nanoseconds, 1) + converted(*value, last, 1)};
  }
  return sum;
}

/// Hours, minutes and seconds, as databases and .NET write them.
std::optional<Duration> parse_clock(std::string_view text) {
  const size_t colon = text.find(':');
  if (text.size() < colon + 6 || text[colon + 3] != ':' || text[colon + 1] > '5' ||
      text[colon + 4] > '5' || text.find_first_not_of("0123456789:.") != std::string_view::npos ||
      text.find('.') < colon + 6 || (text.size() > colon + 6 && text[colon + 6] != '.'))
    return std::nullopt;
  std::string terms(text);
  terms[colon] = 'h';
  terms[colon + 3] = 'm';
  return parse_terms(terms + 's', NumberStyle::kPlain, true);
}

bool is_currency_or_percent(std::string_view unit) {
  if (std::ranges::count(kUnitWords, unit) > 0) return true;
  // As in US$ and R$.
  const size_t letters = std::ranges::find_if_not(unit, absl::ascii_isupper) - unit.begin();
  return letters <= 2 && std::ranges::count(kCurrencySigns, unit.substr(letters)) > 0;
}

}  // namespace

std::string unit_name(std::string_view typed) {
  const TimeUnit* const unit = typed == "m" ? nullptr : time_unit(typed);
  return std::string(unit == nullptr ? typed : unit->name);
}

StatedUnit stated_unit(std::string_view typed) {
  const size_t colon = typed.find(':');
  if (colon != kNotFound) {
    StatedUnit unit{unit_name(typed.substr(0, colon)), unit_name(typed.substr(colon + 1))};
    if (nanoseconds_in(unit.from) != 0 || nanoseconds_in(unit.to) != 0) return unit;
  }
  return {"", unit_name(typed)};
}

int64_t nanoseconds_in(std::string_view name) {
  const auto* const unit = std::ranges::find(kTimeUnits, name, &TimeUnit::name);
  return unit == kTimeUnits.end() ? 0 : unit->nanoseconds;
}

double converted(double value, int64_t from, int64_t to) {
  if (from == to) return value;
  const int64_t whole_ratio = std::max(from, to) / std::min(from, to);
  const auto ratio = static_cast<double>(whole_ratio);
  double power = 1;
  for (const int scale : {0, 3, 6, 9}) {
    if (const int64_t digits = decimal_digits(value, scale); digits != kNoDigits) {
      value = static_cast<double>(digits);
      power = kPowersOfTen[scale];
      break;
    }
  }
  return from > to ? value * ratio / power : value / (power * ratio);
}

std::optional<Duration> parse_duration(std::string_view text, NumberStyle style, bool is_expected) {
  text = trimmed(text);
  const bool is_negative = text.starts_with('-');
  if (is_negative || text.starts_with('+')) text.remove_prefix(1);
  std::optional<Duration> duration;
  if (text.starts_with("PT")) {
    duration =
        parse_terms(absl::AsciiStrToLower(std::string(text.substr(2))), NumberStyle::kPlain, true);
  } else if (text.find(':') != std::string_view::npos) {
    duration = parse_clock(text);
  } else {
    duration = parse_terms(text, style, is_expected);
  }
  if (duration && is_negative) duration->value = 0 - duration->value;
  return duration;
}

std::optional<Amount> split_amount(std::string_view text, std::string_view expected) {
  Amount amount;
  text = trimmed(text);
  const bool is_bracketed = text.starts_with('(') && text.ends_with(')');
  if (is_bracketed) text = text.substr(1, text.size() - 2);
  amount.is_negated = is_bracketed;
  for (const std::string_view sign : {"-", "\u2212", "+"}) {
    if (is_bracketed || !text.starts_with(sign)) continue;
    text.remove_prefix(sign.size());
    amount.is_negated = sign != "+";
    break;
  }
  const size_t begin = text.find_first_of("0123456789.,-");
  const size_t last = text.find_last_of("0123456789");
  if (last == std::string_view::npos || (begin > 0) == (last + 1 < text.size()))
    return std::nullopt;
  amount.number = text.substr(begin, last + 1 - begin);
  amount.unit = without_spaces(begin > 0 ? text.substr(0, begin) : text.substr(last + 1));
  if (amount.is_negated && amount.number.starts_with('-')) return std::nullopt;
  const bool is_known =
      is_currency_or_percent(amount.unit) || (!expected.empty() && amount.unit == expected);
  return is_known ? std::optional(amount) : std::nullopt;
}

}  // namespace storyboard
