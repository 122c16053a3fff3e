#include "reducer/query/output/readable.h"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <span>

#include "common/base/units.h"
#include "common/input/values/quantity.h"
#include "reducer/query/questions/written.h"

namespace storyboard {
namespace {

struct ShownUnit {
  std::string_view name;
  double size;
  /// The least amount that is shown in it.
  double least = 1;
};

constexpr auto kShownDurations = std::to_array<ShownUnit>({{"ns", 1},
                                                           {"µs", 1e3},
                                                           {"ms", 1e6},
                                                           {"s", 1e9},
                                                           {"min", 60e9, 2},
                                                           {"h", 3600e9, 2},
                                                           {"d", 86'400e9, 3}});
constexpr auto kShownSizes = std::to_array<ShownUnit>({{"B", 1},
                                                       {"KiB", 0x1p10},
                                                       {"MiB", 0x1p20},
                                                       {"GiB", 0x1p30},
                                                       {"TiB", 0x1p40},
                                                       {"PiB", 0x1p50}});

/// To so many decimal places. What arithmetic has added to a round figure does not move a bound.
double to_places(double figure, int places, int side) {
  const double scale = std::pow(10, places);
  const double digits = figure * scale;
  const double nearest = std::round(digits);
  if (side == 0 || std::abs(digits - nearest) < 1e-7) return nearest / scale + 0.0;
  return (side < 0 ? std::floor(digits) : std::ceil(digits)) / scale + 0.0;
}

/// With so many digits, or all that stand before the point.
std::string with_digits(double figure, int digits, int side) {
  const double size = std::abs(figure);
  if (size < 1e-200 || size > 1e15) return fmt::format("{}", figure);
  const int places = std::max(digits - 1 - static_cast<int>(std::floor(std::log10(size))), 0);
  return fmt::format("{:.15g}", to_places(figure, places, side));
}

std::string in_unit(double amount, std::span<const ShownUnit> units, int side) {
  if (amount == 0) return "0";
  const ShownUnit* unit = units.data();
  for (const ShownUnit& larger : units) {
    if (std::abs(amount) >= larger.size * larger.least) unit = &larger;
  }
  return fmt::format("{} {}", with_digits(amount / unit->size, 4, side), unit->name);
}

/// A part that is not all or nothing gets the places that show it: 99.997%.
std::string as_percent(double part, int side) {
  const double gap = 100 * std::min(std::abs(part), std::abs(1 - part));
  const int places = gap < 1e-12 ? 2 : std::max(2, -static_cast<int>(std::floor(std::log10(gap))));
  return fmt::format("{:.{}f}%", to_places(100 * part, places, side), places);
}

}  // namespace

Readable Readable::values(const idl::Answer& answer) {
  Readable readable(counts_bytes(answer.unit, answer.measure) ? Style::kBytes : Style::kNumber);
  readable.nanoseconds_ = static_cast<double>(nanoseconds_in(answer.unit));
  if (readable.nanoseconds_ > 0) readable.style_ = Style::kDuration;
  return readable;
}

Readable Readable::of_changes() const {
  Readable readable = rounded();
  readable.is_signed_ = true;
  return readable;
}

Readable Readable::rounded() const {
  Readable readable = *this;
  readable.is_rounded_ = true;
  return readable;
}

std::string Readable::text(double figure, int side) const {
  const std::string sign =
      is_signed_ && figure >= (style_ == Style::kCount ? 0.5 : 1e-300) ? "+" : "";
  switch (style_) {
    case Style::kDuration:
      return sign + in_unit(figure * nanoseconds_, kShownDurations, side);
    case Style::kBytes:
      return sign + in_unit(figure, kShownSizes, side);
    case Style::kCount:
      return sign + format_count(static_cast<int64_t>(to_places(figure, 0, side)));
    case Style::kShare:
      return sign + as_percent(figure, side);
    case Style::kNumber:
      break;
  }
  return sign + (is_rounded_ ? with_digits(figure, 6, side) : fmt::format("{}", figure));
}

NamedValue Readable::cell(std::string name, double figure, bool is_set) const {
  return {std::move(name), is_set ? NamedValue::Kind::kNumber : NamedValue::Kind::kNull,
          is_set ? text(figure) : ""};
}

void Readable::add_cells(NamedValues& line, std::string name, const idl::Estimate& estimate,
                         bool is_set) const {
  line.push_back(cell(std::move(name), estimate.estimate, is_set));
  NamedValue& bounds = line.emplace_back(NamedValue{"bounds", NamedValue::Kind::kNumber, ""});
  if (!is_set || estimate.lower == estimate.upper) return;
  std::string lower = text(estimate.lower, -1);
  const std::string upper = text(estimate.upper, 1);
  // A unit that both have stands once.
  const size_t space = lower.find(' ');
  if (space != std::string::npos && upper.ends_with(lower.substr(space))) lower.resize(space);
  bounds.text = lower + " to " + upper;
}

}  // namespace storyboard
