#include "common/input/columns.h"

#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/input/values/number.h"
#include "common/measure/kinds.h"

namespace storyboard {
namespace {

/// A name as it is compared if no column has it exactly: "Dep Delay" is "dep_delay".
std::string loosened(std::string_view name) {
  std::string loose;
  for (const char byte : name) {
    const bool is_sign = byte == '-' && loose.ends_with('.');
    if (is_sign || (byte != ' ' && byte != '_' && byte != '-' && byte != ']'))
      loose += byte == '[' ? '.' : absl::ascii_tolower(byte);
  }
  return loose;
}

/// What may be wrong with a CSV file whose header lacks a column.
std::string_view advice(std::span<const std::string> names) {
  const auto is_number = [](const std::string& name) {
    return parse_number(name, NumberStyle::kOpen).status == ParsedNumber::Status::kNumber;
  };
  if (!std::ranges::all_of(names, is_text))
    return "\nIt is not UTF-8; name its encoding, as in --encoding windows-1252.";
  if (std::ranges::any_of(names, is_number))
    return "\nIf the file has no header, name its columns with --columns, or number them with "
           "--no-header.";
  return names.size() == 1 ? "\nIf those are several names, say what sets them apart with "
                             "--delimiter. For a log, give --log-format or --pattern."
                           : "";
}

}  // namespace

std::vector<std::string> column_names(std::span<const idl::Schema> views) {
  std::vector<std::string> names;
  const auto add = [&](const std::string& name) {
    if (!name.empty() && std::ranges::count(names, name) == 0) names.push_back(name);
  };
  for (const idl::Schema& view : views) add(view.column);
  add(views[0].time_column);
  add(views[0].weight_column);
  std::ranges::for_each(views[0].dimensions, add);
  return names;
}

std::vector<int> columns_called(std::span<const std::string> names, const std::string& name) {
  std::vector<int> exact;
  std::vector<int> alike;
  const std::string loose = loosened(name);
  for (int column = 0; column < std::ssize(names); ++column) {
    if (names[column] == name) exact.push_back(column);
    if (!loose.empty() && loosened(names[column]) == loose) alike.push_back(column);
  }
  return exact.empty() ? alike : exact;
}

std::vector<std::string> lacking(std::vector<std::string> names,
                                 std::span<const std::string> columns) {
  std::erase_if(names,
                [&](const std::string& name) { return !columns_called(columns, name).empty(); });
  return names;
}

std::string no_column_message(const idl::Layout& layout, const std::string& name) {
  const std::vector<std::string>& names = layout.columns;
  const bool has_header = layout.has_header;
  const std::string hint = name.find(',') == std::string::npos
                               ? suggestion(name, names)
                               : " For several columns, name each by itself.";
  std::string_view remedy = has_header ? advice(names) : "";
  if (layout.format == idl::Format::COMBINED)
    remedy = "\nIf its lines have more fields, give the server's format with --log-format.";
  if (layout.format == idl::Format::TEXT) {
    remedy =
        "\nIts first lines are in no known format. Describe them with --pattern or "
        "--log-format, or name the format of later ones with --format.";
  }
  return fmt::format("{} has no column {}.{}\n{} {}.{}", printable(layout.path), in_quotes(name),
                     hint, has_header ? "Its header names" : "It has",
                     names.empty() ? "none" : name_list(names), remedy);
}

int find_column(const idl::Layout& layout, const std::string& name, int made) {
  const int given = given_columns(layout);
  const std::vector<int> columns = columns_called(
      std::span(layout.columns).first(given + std::min(made, layout.made_columns)), name);
  if (!columns.empty() && columns.back() >= given) return columns.back();
  if (columns.size() == 1) return columns[0];
  if (columns.empty()) throw InputError(no_column_message(layout, name));
  throw InputError(fmt::format("{} has {} columns called {}; rename all but one",
                               printable(layout.path), columns.size(), in_quotes(name)));
}

std::vector<int> distinct_columns(std::span<const Wanted> wanted) {
  std::set<int> columns;
  for (const Wanted& each : wanted) columns.insert(each.column);
  return {columns.begin(), columns.end()};
}

std::vector<std::string> names_of(std::span<const int> columns, const idl::Layout& layout) {
  std::vector<std::string> names;
  for (const int column : columns) names.push_back(layout.columns.at(column));
  return names;
}

ColumnRoles::ColumnRoles(std::span<const idl::Schema> views, const idl::Layout& layout) {
  for (const idl::Schema& view : views) {
    const bool of_items = kind_of(view).value_type() != ValueType::kNumber;
    measures.push_back({find_column(layout, view.column), of_items ? Use::kText : Use::kNumber});
  }
  const idl::Schema& schema = views[0];
  if (!schema.time_column.empty()) time = find_column(layout, schema.time_column);
  if (!schema.weight_column.empty()) weight = find_column(layout, schema.weight_column);
  for (const std::string& name : schema.dimensions) dimensions.push_back(find_column(layout, name));
}

bool ColumnRoles::is_shared(int column) const {
  return column == time || column == weight || std::ranges::count(dimensions, column) > 0;
}

std::vector<Wanted> ColumnRoles::wanted() const {
  std::vector<Wanted> columns = measures;
  if (time) columns.push_back({*time, Use::kTime});
  if (weight) columns.push_back({*weight, Use::kNumber});
  for (const int dimension : dimensions) columns.push_back({dimension, Use::kText});
  return columns;
}

Conventions conventions_of(const idl::Reading& reading) {
  return {.date_orders = reading.__isset.date_order ? static_cast<DateOrders>(reading.date_order)
                                                    : kAnyDateOrder};
}

Conventions conventions_of(const idl::Layout& layout) {
  return {
      .date_orders = static_cast<DateOrders>(layout.date_orders),
      .digit_times = static_cast<DigitTimes>(layout.digit_times),
      .year_start = layout.__isset.year_start ? std::optional(layout.year_start) : std::nullopt};
}

}  // namespace storyboard
