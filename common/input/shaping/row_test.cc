#include "common/input/shaping/row_test.h"

#include <fmt/format.h>

#include <cmath>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/input/columns.h"

namespace storyboard {

RowTest::RowTest(const idl::Layout& layout, size_t index)
    : condition_(layout.shaping.keep.at(index)), column_(find_column(layout, condition_.column)) {
  if (condition_.test == Condition::Test::kMatches) regex_.emplace(condition_.value, "--keep");
  if (!condition_.compares_numbers()) return;
  numbers_ = NumberReader(layout.compared.at(index), layout.shaping.missing);
  idl::NumberForm typed;
  typed.unit = layout.compared[index].unit;
  const ParsedNumber limit = NumberReader(typed, {}).read(condition_.value);
  if (limit.status != ParsedNumber::Status::kNumber) {
    throw InputError(
        fmt::format("--keep {}: {} has that column {}", in_quotes(layout.shaping.keep[index]),
                    printable(layout.path),
                    typed.unit.empty()
                        ? "without a unit; leave out the value's, or name the column's with --unit"
                        : "in " + printable(typed.unit)));
  }
  limit_ = limit.value;
}

std::optional<bool> RowTest::holds(const Fields& fields, size_t row) {
  if (!condition_.compares_numbers()) {
    const std::string_view text = fields.texts[row];
    return (regex_ ? regex_->find(text) : text == condition_.value) != condition_.is_negated;
  }
  const bool is_text = fields.kind == Fields::Kind::kText;
  double bare = is_text ? 0 : fields.numbers[row];
  if (std::isnan(bare)) return false;
  const ParsedNumber number =
      !is_text || parse_short_number(fields.texts[row], bare, sure_mark(numbers_.style()))
          ? numbers_.of_bare(bare)
          : numbers_.read(fields.texts[row]);
  if (number.status == ParsedNumber::Status::kMissing) return false;
  if (number.status == ParsedNumber::Status::kBad) {
    fault_ = fmt::format("{} {}", is_text ? in_quotes(fields.texts[row]) : fmt::to_string(bare),
                         number.reason);
    return std::nullopt;
  }
  return condition_.holds(number.value, limit_);
}

}  // namespace storyboard
