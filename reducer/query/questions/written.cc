#include "reducer/query/questions/written.h"

#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/base/units.h"
#include "common/input/values/number_reader.h"
#include "common/input/values/quantity.h"

namespace storyboard {

std::optional<double> read_percentile(std::string_view text) {
  if (!text.starts_with('p') && !text.starts_with('P')) return std::nullopt;
  // A division would not give the double that is nearest to the decimal.
  const ParsedNumber number = parse_number(fmt::format("{}e-2", text.substr(1)));
  return number.status == ParsedNumber::Status::kNumber ? std::optional(number.value)
                                                        : std::nullopt;
}

std::string percentile_name(double quantile) { return fmt::format("p{:.12g}", 100 * quantile); }

bool counts_bytes(std::string_view unit, std::string_view column) {
  if (!unit.empty()) return unit == "B" || unit == "byte" || unit == "bytes";
  std::string words = ' ' + absl::AsciiStrToLower(std::string(column)) + ' ';
  for (char& each : words) each = absl::ascii_isalpha(each) ? each : ' ';
  return words.find(" bytes ") != kNotFound;
}

double read_value(const std::string& text, const Schema& schema, std::string_view option) {
  idl::NumberForm form;
  form.unit = unit_of(schema);
  if (const ParsedNumber number = NumberReader(form, {}).read(text);
      number.status == ParsedNumber::Status::kNumber) {
    return number.value;
  }
  const auto bytes = parse_bytes(text);
  if (bytes && counts_bytes(form.unit, schema.column)) return static_cast<double>(*bytes);
  std::string why = "is not a number";
  if (bytes || split_amount(text) || parse_duration(text, NumberStyle::kPlain, true)) {
    why = form.unit.empty()
              ? fmt::format(
                    "has a unit, and the dataset knows none for {}. Leave it out, or name "
                    "the column's with --unit at the next ingest",
                    in_quotes(schema.column))
              : fmt::format("cannot be turned into {}, the unit of {}", printable(form.unit),
                            in_quotes(schema.column));
  }
  throw UsageError(fmt::format("{}: {} {}", option, in_quotes(text), why));
}

}  // namespace storyboard
