#include "coordinator/scan_tracker.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cassert>

#include "common/base/text.h"
#include "common/input/account.h"
#include "common/input/columns.h"
#include "common/input/format.h"
#include "common/input/intake/picker.h"
#include "common/job/base.h"
#include "common/job/job.h"
#include "common/store/intake.h"

namespace storyboard {

namespace {

/// A quiet log may gain no other lines than bad ones.
constexpr int64_t kFewRows = 100;

bool is_count(int64_t count) { return count >= 0 && count <= kMaxWeight + 1; }

bool are_counts(const idl::RowCounts& rows) {
  return is_count(rows.total) && is_count(rows.missing) && is_count(rows.bad) &&
         is_count(rows.left_out);
}

bool is_sound(const idl::ScannedView& view) {
  const auto fits = [](const idl::Extent& extent) {
    return is_count(extent.start) && extent.start <= extent.stop && extent.stop <= kGiB * kKiB &&
           kAllSegments.contains(extent.first.segment);
  };
  return are_counts(view.rows) && is_count(view.weight) && is_count(view.late_rows) &&
         std::ranges::all_of(view.extents, fits) && kAllSegments.contains(view.first_time) &&
         kAllSegments.contains(view.last_time);
}

/// A result may have come over the network.
void check_ranges(const idl::ScanResult& result, size_t views) {
  const idl::OtherLines& others = result.other_lines;
  if (std::ranges::all_of(std::array{result.start, result.stop, result.lines, result.fatal.line,
                                     others.headers, others.blank, others.continued, others.known,
                                     others.waiting, others.further_rows, others.joined},
                          is_count) &&
      are_counts(result.rows) && std::ranges::all_of(result.left_out, is_count) &&
      std::ranges::all_of(result.bad_rows, is_count, &idl::BadRow::line) &&
      (result.rows.bad == 0) == result.bad_rows.empty() && result.views.size() == views &&
      std::ranges::all_of(result.views, is_sound)) {
    return;
  }
  throw DamagedData("the result of a Scan task is out of range, or from another release");
}

}  // namespace

ScanTracker::ScanTracker(CutInput input, const idl::Job& job)
    : splits_(std::move(input.splits)),
      max_bad_rows_(job.max_bad_rows),
      least_all_bad_(job.new_only && job.base.weight > 0 ? kFewRows : 0),
      segment_seconds_(std::max<int64_t>(job.schema.segment_seconds, 1)),
      is_cube_(is_cube(job.schema)),
      waiting_(splits_.size()),
      totals_(std::move(input.passed_over)),
      output_(job.output) {
  commit_.forgotten = std::move(input.forgotten);
  if (has_dataset(job)) known_ = job.base.sample;
  for (const Schema& view : views_of(job))
    views_.push_back(
        {view.column, column_names({&view, 1}), base_of(job.base, views_.size()).weight, {}, {}});
}

std::optional<size_t> ScanTracker::report(size_t split, Scanned scanned) {
  check_ranges(scanned.result, views_.size());
  waiting_.at(split) = std::move(scanned);
  while (!done()) {
    const size_t index = confirmed_.size();
    std::optional<Scanned> next = std::exchange(waiting_[index], std::nullopt);
    if (!next) break;
    idl::ScanTask& task = splits_[index].task;
    if (!task.aligned && (next->result.start != confirmed_.back().result.stop ||
                          task.state != confirmed_.back().result.state)) {
      task.start = confirmed_.back().result.stop;
      task.state = confirmed_.back().result.state;
      task.aligned = true;
      return index;
    }
    confirm(splits_[index], std::move(*next));
  }
  return std::nullopt;
}

void ScanTracker::confirm(const idl::Split& split, Scanned scanned) {
  const idl::ScanResult& result = scanned.result;
  // A file's splits meet exactly, so that no row is read twice or not at all.
  assert(split.first_line > 0 || result.start == confirmed_.back().result.stop);
  if (split.first_line > 0) line_ = split.first_line;
  add_totals(split, result);
  const idl::RowCounts& rows = totals_.rows;
  if (rows.bad > max_bad_rows_) {
    if (max_bad_rows_ == 0) {
      throw InputError(
          totals_.bad_rows.at(0) +
          "\nCorrect the row, or skip bad rows with --max-bad-rows N or --bad-rows FILE.");
    }
    throw_bad_rows(
        fmt::format("there are more bad rows than --max-bad-rows {} allows.", max_bad_rows_));
  }
  if (result.__isset.fatal) throw InputError(fault_text(split, result.fatal));
  for (size_t view = 0; view < views_.size(); ++view)
    check_limits(split.task.layout, views_[view],
                 std::exchange(scanned.result.views[view].series, {}));
  scanned.line = std::exchange(line_, line_ + result.lines);
  add_taking(split, result);
  add_sample(split, scanned.result);
  confirmed_.push_back(std::move(scanned));
  if (!done() || rows.bad == 0 || rows.total < least_all_bad_) return;
  // That is a wrong option far more often than it is data, and could empty a dataset.
  for (const ViewTotals& view : views_) {
    if (view.totals.rows.bad < rows.total) continue;
    throw_bad_rows(views_.size() == 1
                       ? "every row is bad."
                       : fmt::format("every row is bad for {}.", in_quotes(view.column)));
  }
}

void ScanTracker::add_totals(const idl::Split& split, const idl::ScanResult& result) {
  const idl::Layout& layout = split.task.layout;
  if (split.first_line > 0 && !split.taking.is_copy) {
    const bool goes_on = layout.waits && is_verbatim(layout) && split.taking.__isset.known;
    ++totals_.files;
    totals_.input_bytes += layout.file_bytes - (goes_on ? split.task.start : 0);
    if (!paths_.insert(layout.path).second) totals_.repeated_file = layout.path;
  }
  totals_.left_out.resize(std::max(totals_.left_out.size(), result.left_out.size()));
  std::ranges::transform(result.left_out, totals_.left_out, totals_.left_out.begin(), std::plus());
  for (const idl::BadRow& row : result.bad_rows) {
    if (totals_.bad_rows.size() < kBadRowsShown) totals_.bad_rows.push_back(fault_text(split, row));
  }
  totals_.rows += result.rows;
  // Each split from an unfinished row on reports that row.
  idl::OtherLines others = result.other_lines;
  if (!ends_file()) others.waiting = 0;
  if (others.waiting > 0) add_note(totals_, waiting_note(layout, others.waiting));
  totals_.other_lines += others;
  for (size_t index = 0; index < views_.size(); ++index) {
    const idl::ScannedView& scanned = result.views[index];
    ViewTotals& view = views_[index];
    view.totals.rows += scanned.rows;
    add_records(layout, scanned, totals_);
    add_records(layout, scanned, view.totals);
    totals_.late_rows = std::max(totals_.late_rows, view.totals.late_rows += scanned.late_rows);
    totals_.weight = std::max(totals_.weight, view.totals.weight += scanned.weight);
    std::erase_if(view.totals.units, [&](const auto& unit) {
      return std::ranges::count(view.columns, unit.first) == 0;
    });
  }
}

bool ScanTracker::ends_file() const {
  const size_t next = confirmed_.size() + 1;
  return next == splits_.size() || splits_[next].first_line > 0;
}

/// Once the split's lines have been counted.
void ScanTracker::add_taking(const idl::Split& split, const idl::ScanResult& result) {
  if (split.first_line > 0) is_taking_ = split.__isset.taking;
  if (split.__isset.taking) commit_.takings.push_back(split.taking);
  if (!is_taking_ || commit_.takings.back().is_copy) return;

  idl::TakenFile& file = commit_.takings.back().file;
  for (const idl::ScannedView& view : result.views) {
    if (view.weight > 0)
      widen(file, floor_div(view.first_time, segment_seconds_),
            floor_div(view.last_time, segment_seconds_));
  }
  if (result.other_lines.further_rows > 0)
    file.__set_further_rows(file.further_rows + result.other_lines.further_rows);
  if (!ends_file()) return;
  file.bytes = result.stop;
  file.tail = result.tail;
  const idl::Layout& layout = split.task.layout;
  if (format_of(layout).splits == InputFormat::Splits::kAnyByte && is_verbatim(layout))
    file.__set_last_line(result.last_line);
  file.next_line = line_;
  if (!result.state.empty()) file.__set_state(result.state);
  if (result.other_lines.waiting > 0) file.stamps.clear();
}

void ScanTracker::add_sample(const idl::Split& split, idl::ScanResult& result) {
  sample_.absorb(std::exchange(result.sample, {}));
  for (const idl::ScannedView& view : result.views) {
    if (view.weight > 0)
      sample_.reach(floor_div(view.first_time, segment_seconds_),
                    floor_div(view.last_time, segment_seconds_));
  }
  if (!known_ && confirmed_.size() + 1 == splits_.size()) commit_.__set_sample(sample_.save());
  // A frame is no file of the first job, and is told by its digest alone.
  if (known_ && split.task.layout.format != idl::Format::FRAME && ends_file() &&
      repeats(std::exchange(sample_, RecordSample()).save(), *known_, !is_cube_))
    throw InputError(
        already_has(output_, printable(split.task.layout.path),
                    "A sample of its records was compared, in the dataset's columns. "));
}

/// Their times and units; `totals` does not have their weight yet.
void ScanTracker::add_records(const idl::Layout& layout, const idl::ScannedView& scanned,
                              idl::ScanTotals& totals) const {
  if (scanned.weight == 0) return;
  const bool is_first = totals.weight == 0;
  totals.first_time =
      is_first ? scanned.first_time : std::min(totals.first_time, scanned.first_time);
  totals.last_time = is_first ? scanned.last_time : std::max(totals.last_time, scanned.last_time);
  totals.first_segment = floor_div(totals.first_time, segment_seconds_);
  totals.last_segment = floor_div(totals.last_time, segment_seconds_);
  totals.has_time_of_day |= scanned.has_time_of_day;
  totals.has_assumed_epochs |= conventions_of(layout).digit_times == DigitTimes::kEpoch;
  totals.units.insert(layout.units.begin(), layout.units.end());
}

void ScanTracker::check_limits(const idl::Layout& layout, ViewTotals& view,
                               const std::string& series) const {
  if (view.base_weight + view.totals.weight > kMaxWeight) {
    throw InputError(fmt::format(
        "in {} the weights add up to more than the limit of 2^53; count in larger units",
        printable(layout.path)));
  }
  // Later stages count the series exactly. This only spares a hopeless job the work.
  if (series.empty()) return;
  view.series.absorb(series);
  if (view.series.is_surely_above(kMaxCells)) throw InputError(too_many_series(is_cube_));
}

std::string ScanTracker::fault_text(const idl::Split& split, const idl::BadRow& row) const {
  const idl::Layout& layout = split.task.layout;
  const std::string_view unit = format_of(layout).row_unit;
  return fmt::format("{}, {} {}{}: {}", printable(layout.path), unit, line_ + row.line,
                     row.column.empty() ? "" : ", column " + in_quotes(row.column), row.reason);
}

void ScanTracker::throw_bad_rows(std::string message) const {
  message += " The first:";
  for (int64_t i = 0; i < std::ssize(totals_.bad_rows) && i <= max_bad_rows_; ++i)
    message += "\n  " + totals_.bad_rows[i];
  throw InputError(message);
}

}  // namespace storyboard
