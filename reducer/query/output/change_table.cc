#include <fmt/format.h>

#include "common/measure/question.h"
#include "reducer/query/output/readable.h"
#include "reducer/query/output/table.h"
#include "reducer/query/questions/written.h"

namespace storyboard {
namespace {

/// What a comparison's figures are called, and how they are written.
struct Wording {
  std::string figure;
  Readable figures;
  std::string change;
  Readable changes;
  std::string meaning;
};

Wording wording_of(const idl::Answer& answer, const idl::Question& asked) {
  const Readable values = Readable::values(answer);
  if (asked.__isset.top) {
    return {"share", Readable::shares(), "change", Readable::shares(),
            "Change: what a line adds to the item's share of all records"};
  }
  if (asked.__isset.stats)
    return {"mean", values.rounded(), "added", values,
            "Added: the total times the change of the mean"};
  const std::string name = percentile_name(asked.quantiles.at(0));
  return {name, values, "excess", Readable::counts(),
          fmt::format("Excess: the records above {}, the {} before, beyond those that were usual",
                      values.text(answer.threshold), name)};
}

std::string group_text(const idl::Change& change) {
  std::string text;
  for (size_t at = 0; at < std::min(change.dimensions.size(), change.after.group.size()); ++at)
    text +=
        fmt::format("{}{}={}", at == 0 ? "" : ", ", change.dimensions[at], change.after.group[at]);
  return text.empty() ? "(all)" : text;
}

NamedValues line_of(const idl::Change& change, const idl::Change& whole, const Wording& wording) {
  NamedValues line;
  if (change.__isset.item) line.push_back({"item", NamedValue::Kind::kText, change.item});
  line.push_back({"group", NamedValue::Kind::kText, group_text(change)});
  line.push_back(Readable::counts().cell("total before", static_cast<double>(change.before.total)));
  line.push_back(Readable::counts().cell("after", static_cast<double>(change.after.total)));
  line.push_back(wording.figures.cell(wording.figure + " before", figure_of(change, change.before),
                                      change.before.total > 0));
  line.push_back(
      wording.figures.cell("after", figure_of(change, change.after), change.after.total > 0));
  wording.figures.of_changes().add_cells(line, "difference", change.difference,
                                         change.__isset.difference);
  wording.changes.of_changes().add_cells(line, wording.change, change.change,
                                         change.__isset.change);
  const bool is_part = whole.is_significant && change.is_significant && !change.dimensions.empty();
  line.push_back({"of all", NamedValue::Kind::kNumber,
                  is_part
                      ? fmt::format("{:.0f}%", 100 * change.change.estimate / whole.change.estimate)
                      : ""});
  line.push_back({"significant", NamedValue::Kind::kText, change.is_significant ? "yes" : "no"});
  return line;
}

}  // namespace

void write_changes(const idl::Query& query, const idl::Answer& answer, bool as_markdown,
                   TextSink out) {
  const idl::Question asked = merged(answer.questions);
  const Wording wording = wording_of(answer, asked);
  const idl::Change& whole = answer.changes.at(0);
  const Zone zone = zone_to_show(answer.timezone);
  const auto side_text = [&](const idl::Row& row, const auto& selection) {
    std::vector<std::string> parts;
    if (answer.has_times)
      parts.push_back(
          fmt::format("{} to {}", zone.format(row.from_time), zone.format(row.to_time)));
    if (query.baseline.__isset.filters || query.baseline.__isset.conditions) {
      for (const idl::Filter& each : selection.filters)
        parts.push_back(fmt::format("{}={}", each.dimension, fmt::join(each.values, "|")));
      parts.insert(parts.end(), selection.conditions.begin(), selection.conditions.end());
    }
    return parts.empty() ? "all records" : fmt::format("{}", fmt::join(parts, ", "));
  };
  std::vector<std::string> captions = {"Before: " + side_text(whole.before, query.baseline),
                                       "After:  " + side_text(whole.after, query)};
  if (whole.__isset.change) captions.push_back(wording.meaning);
  if (answer.__isset.unit && !wording.figures.has_units())
    captions.push_back("Values in " + answer.unit);
  write_captions(captions, as_markdown, out);
  // The first row of a comparison of items only repeats the second.
  const auto rows = std::span(answer.changes).subspan(whole.__isset.item ? 1 : 0);
  write_lines(
      [&](LineVisitor visit) {
        for (const idl::Change& change : rows) visit(line_of(change, whole, wording), 0);
      },
      as_markdown, out);
}

}  // namespace storyboard
