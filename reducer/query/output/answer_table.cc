#include <fmt/core.h>

#include <algorithm>

#include "common/base/units.h"
#include "common/measure/question.h"
#include "reducer/query/output/readable.h"
#include "reducer/query/output/table.h"
#include "reducer/query/questions/estimate.h"
#include "reducer/query/questions/order.h"
#include "reducer/query/questions/written.h"
#include "reducer/query/time/calendar.h"

namespace storyboard {
namespace {

/// Each result that every row has is a column. Top items and bins are lists, and take a line each.
class AnswerTable {
 public:
  AnswerTable(const idl::Query& query, const idl::Answer& answer)
      : query_(&query),
        answer_(&answer),
        asked_(asked_by(query, answer)),
        zone_(zone_to_show(answer.__isset.timezone ? answer.timezone : query.timezone)),
        values_(Readable::values(answer)),
        is_widened_(query.__isset.step_seconds && !query.__isset.window_seconds &&
                    std::ranges::any_of(answer.rows,
                                        [&](const idl::Row& row) {
                                          return row.to_time - row.from_time > query.step_seconds;
                                        })),
        is_uncertain_(std::ranges::any_of(
            answer.rows, [](const idl::Row& row) { return row.confidence < 1; })) {}

  std::vector<std::string> captions() const {
    std::vector<std::string> captions;
    if (answer_->has_times) captions.push_back(range_text());
    if (is_sorted(*query_)) {
      captions.push_back(fmt::format("By {}, {} first{}", SortKey(*query_).name(),
                                     query_->ascending ? "lowest" : "highest",
                                     answer_->is_order_certain ? "" : "; the order is uncertain"));
    }
    if (answer_->__isset.unit && !values_.has_units() && depth_of(asked_) >= Depth::kMoments)
      captions.push_back("Values in " + answer_->unit);
    return captions;
  }

  void show(LineVisitor visit) const {
    for (const idl::Row& row : answer_->rows) {
      NamedValues line = place_of(row);
      add_results(line, row);
      const size_t shared = line.size();
      size_t hidden = 0;
      const auto add_line = [&](NamedValue key, const idl::Estimate& count) {
        line.resize(shared);
        line.push_back(std::move(key));
        Readable::counts().add_cells(line, "count", count);
        visit(line, std::exchange(hidden, shared));
      };
      for (const idl::ItemResult& each : std::span(row.items).first(top_items_in(asked_, row)))
        add_line({"item", NamedValue::Kind::kText, each.item}, estimate_of(each));
      for (const idl::RankResult& bin : row.bins)
        add_line(values_.rounded().cell("up to", bin.value), estimate_of(bin));
      if (hidden == 0) visit(line, 0);
    }
  }

 private:
  std::string range_text() const {
    const auto& has = query_->__isset;
    std::string text = fmt::format("{} to {}", zone_.format(answer_->rows.front().from_time),
                                   zone_.format(answer_->rows.back().to_time));
    if (has.window_seconds) text += ", the last " + format_duration(query_->window_seconds);
    if (has.step_seconds) text += ", every " + format_duration(query_->step_seconds);
    if (is_widened_) text += " or more";
    if (has.calendar_step) text += ", every " + name_of(query_->calendar_step);
    return zone_.name() == "UTC" ? text : text + ", in " + zone_.name();
  }

  NamedValues place_of(const idl::Row& row) const {
    NamedValues line;
    const auto& has = query_->__isset;
    if (answer_->has_times && (has.step_seconds || has.calendar_step))
      line.push_back({"from", NamedValue::Kind::kText, zone_.format(row.from_time)});
    if (answer_->has_times && (has.calendar_step || has.window_seconds || is_widened_))
      line.push_back({"to", NamedValue::Kind::kText, zone_.format(row.to_time)});
    for (NamedValue& value : group_values(query_->group_by, row)) line.push_back(std::move(value));
    return line;
  }

  void add_results(NamedValues& line, const idl::Row& row) const {
    const Readable counts = Readable::counts();
    line.push_back(counts.cell("total", static_cast<double>(row.total)));
    if (is_uncertain_)
      line.push_back({"confidence", NamedValue::Kind::kNumber, fmt::format("{}", row.confidence)});
    if (asked_.__isset.stats && answer_->has_moments) {
      line.insert(line.end(), {values_.cell("min", row.min, row.__isset.min),
                               values_.cell("max", row.max, row.__isset.max),
                               values_.rounded().cell("mean", row.mean, row.__isset.mean),
                               values_.rounded().cell("sum", row.sum, row.__isset.sum)});
    }
    for (const idl::QuantileResult& each : row.quantiles)
      values_.add_cells(line, percentile_name(each.quantile), estimate_of(each), row.total > 0);
    for (const idl::RankResult& each : row.ranks)
      counts.add_cells(line, "count ≤ " + values_.text(each.value), estimate_of(each));
    for (const idl::ShareResult& each : row.shares) {
      Readable::shares().add_cells(line, "share ≤ " + values_.text(each.value), estimate_of(each),
                                   row.total > 0);
    }
    for (const idl::ItemResult& each : std::span(row.items).subspan(top_items_in(asked_, row)))
      counts.add_cells(line, each.item, estimate_of(each));
    if (row.__isset.distinct) counts.add_cells(line, "distinct", estimate_of(row.distinct));
    if (asked_.__isset.top)
      line.push_back(counts.cell("unlisted at most", static_cast<double>(row.unlisted_upper)));
  }

  const idl::Query* query_;
  const idl::Answer* answer_;
  idl::Question asked_;
  Zone zone_;
  Readable values_;
  bool is_widened_;  // whether downsampling has made any window longer than the step
  bool is_uncertain_;
};

}  // namespace

void write_table(const idl::Query& query, const idl::Answer& answer, bool as_markdown,
                 TextSink out) {
  if (answer.__isset.changes) return write_changes(query, answer, as_markdown, out);
  if (answer.rows.empty()) return out("No records match.\n");
  const AnswerTable table(query, answer);
  write_captions(table.captions(), as_markdown, out);
  write_lines([&](LineVisitor visit) { table.show(visit); }, as_markdown, out);
}

std::string plan_text(const idl::Answer& answer) {
  if (answer.plan.empty()) return "No view was read.\n";
  std::vector<NamedValues> lines;
  for (const idl::ViewUse& use : answer.plan) {
    NamedValues& values = lines.emplace_back(use_values(use));
    if (answer.has_times) {
      values[2] = {"answers for", NamedValue::Kind::kText, format_span(use.seconds)};
      values[3].name = "entries, about";
    } else {
      values.resize(2);
    }
  }
  return "\n" + plain_table(lines);
}

}  // namespace storyboard
