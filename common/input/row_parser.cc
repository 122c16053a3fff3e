#include "common/input/row_parser.h"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numeric>

#include "common/input/format.h"
#include "common/measure/kinds.h"

namespace storyboard {
namespace {

using Mark = RowMarks::Mark;

void parse_values(const Fields& fields, int column, NumberReader& reader, Key* keys,
                  RowMarks& marks) {
  const auto settle = [&](size_t row, const ParsedNumber& number) {
    if (number.status == ParsedNumber::Status::kMissing) marks.set(row, Mark::kMissing);
    if (number.status == ParsedNumber::Status::kBad) {
      marks.reject(row, column,
                   fields.texts.empty() ? fmt::to_string(fields.numbers[row])
                                        : std::string(fields.texts[row]),
                   number.reason);
    }
    return number.value;
  };
  const bool as_is = reader.takes_bare_as_is();
  for (size_t row = 0; row < fields.numbers.size(); ++row) {
    double value = fields.numbers[row];
    if (std::isnan(value)) {
      marks.set(row, Mark::kMissing);
    } else if (!as_is) {
      value = settle(row, reader.of_bare(value));
    }
    keys[row] = key_of(value);
  }
  const std::span<const std::string_view> texts = fields.texts;
  const int mark = sure_mark(reader.style());
  for (size_t row = 0; row < texts.size(); ++row) {
    double value = 0;
    if (!parse_short_number(texts[row], value, mark)) {
      value = settle(row, reader.read(texts[row]));
    } else if (!as_is) {
      value = settle(row, reader.of_bare(value));
    }
    keys[row] = key_of(value);
  }
}

}  // namespace

RowParser::RowParser(std::span<const idl::Schema> views, const idl::Layout& layout,
                     TimeRange allowed)
    : roles_(views, layout),
      segment_seconds_(std::max<int64_t>(views[0].segment_seconds, 1)),
      measures_(views.size()) {
  const TimeParser times = time_parser_for(layout, views[0].timezone);
  for (size_t view = 0; view < views.size(); ++view) {
    Measure& measure = measures_[view];
    measure.numbers = NumberReader(layout.numbers.at(view), layout.shaping.missing);
    if (kind_of(views[view]).value_type() == ValueType::kHash)
      measure.items.hash_with(views[view].seed);
    const NumberStyle of_weights = roles_.weight ? measure.numbers.style() : NumberStyle::kPlain;
    measure.shared =
        &shared_.try_emplace(of_weights, roles_, of_weights, times, allowed).first->second;
  }
}

void RowParser::parse(const Rows& rows) {
  for (auto& [style, shared] : shared_) shared.parse(rows);
  for (size_t view = 0; view < measures_.size(); ++view) {
    Measure& measure = measures_[view];
    const auto [column, use] = roles_.measures[view];
    measure.keys.resize(rows.lines.size());
    measure.marks.reset(rows.lines);
    for (const FieldFault& bad : rows.field_faults) {
      if (bad.fault.column == column || roles_.is_shared(bad.fault.column))
        measure.marks.reject(bad);
    }
    if (use == Use::kText) {
      if (!rows.lines.empty())
        measure.items.move_to(floor_div(measure.shared->times()[0], segment_seconds_));
      measure.items.parse(rows.columns[view], column, measure.keys, measure.marks);
    } else {
      parse_values(rows.columns[view], column, measure.numbers, measure.keys.data(), measure.marks);
    }
  }
  counts_ = {};
  counts_.__set_left_out(std::reduce(rows.left_out.begin(), rows.left_out.end(), rows.unmatched));
  counts_.total = counts_.left_out + std::ssize(rows.lines) + std::ssize(rows.faults);
  for (Measure& measure : measures_) select_records(measure, rows);
  find_faults(rows);
}

int64_t RowParser::bytes() const {
  size_t bytes = 0;
  for (const Measure& measure : measures_) bytes += measure.items.items().bytes();
  for (const auto& [style, shared] : shared_) bytes += shared.series_keys().bytes();
  return static_cast<int64_t>(bytes);
}

void RowParser::forget() {
  for (Measure& measure : measures_) measure.items.forget();
  for (auto& [style, shared] : shared_) shared.forget();
}

void RowParser::select_records(Measure& measure, const Rows& rows) {
  const SharedColumns& shared = *measure.shared;
  ParsedRows& records = measure.records;
  records = {measure.keys, shared.times(), shared.weights(), shared.series(), counts_};
  records.counts.bad = std::ssize(rows.faults);
  if (!measure.marks.any() && !shared.marks().any()) return;

  measure.times.clear();
  measure.weights.clear();
  measure.series.clear();
  for (size_t row = 0; row < rows.lines.size(); ++row) {
    const Mark own = measure.marks.at(row);
    const Mark mark = own == Mark::kKept ? shared.marks().at(row) : own;
    records.counts.missing += mark == Mark::kMissing ? 1 : 0;
    records.counts.bad += mark == Mark::kBad ? 1 : 0;
    if (mark != Mark::kKept) continue;
    measure.keys[measure.times.size()] = measure.keys[row];
    measure.times.push_back(records.times[row]);
    if (!records.weights.empty()) measure.weights.push_back(records.weights[row]);
    if (!records.series.empty()) measure.series.push_back(records.series[row]);
  }
  records = {records.keys.first(measure.times.size()), measure.times, measure.weights,
             measure.series, records.counts};
  // Rows of weight zero are taken, and give no record.
  assert(roles_.weight || std::ssize(records.keys) + records.counts.missing + records.counts.bad +
                                  records.counts.left_out ==
                              records.counts.total);
}

void RowParser::find_faults(const Rows& rows) {
  faults_.assign(rows.faults.begin(), rows.faults.end());
  const auto has_marks = [](const Measure& measure) {
    return measure.marks.any() || measure.shared->marks().any();
  };
  if (std::ranges::any_of(measures_, has_marks)) {
    std::vector<bool> is_settled(rows.lines.size());  // whether a row is counted already
    const auto list = [&](const FieldFault& bad) {
      if (!is_settled[bad.row]) faults_.push_back(bad.fault);
      is_settled[bad.row] = true;
    };
    for (const Measure& measure : measures_) {
      std::ranges::for_each(measure.marks.faults(), list);
      for (const FieldFault& bad : measure.shared->marks().faults()) {
        if (measure.marks.at(bad.row) == Mark::kKept) list(bad);
      }
    }
    for (size_t row = 0; row < rows.lines.size(); ++row) {
      const auto lacks = [&](const Measure& measure) {
        return measure.marks.at(row) == Mark::kMissing;
      };
      counts_.missing += !is_settled[row] && std::ranges::any_of(measures_, lacks) ? 1 : 0;
    }
  }
  counts_.bad = std::ssize(faults_);
  std::ranges::stable_sort(faults_, {}, &RowFault::line);
}

}  // namespace storyboard
