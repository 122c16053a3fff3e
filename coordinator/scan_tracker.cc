#include "coordinator/scan_tracker.h"

#include <fmt/core.h>

#include "common/base/text.h"
#include "common/job/job.h"

namespace storyboard {

ScanTracker::ScanTracker(std::vector<idl::Split> splits, int64_t max_bad_rows)
    : splits_(std::move(splits)), max_bad_rows_(max_bad_rows), waiting_(splits_.size()) {}

std::optional<size_t> ScanTracker::report(size_t split, Scanned scanned) {
  waiting_.at(split) = std::move(scanned);
  while (!done()) {
    const size_t index = confirmed_.size();
    std::optional<Scanned> next = std::exchange(waiting_[index], std::nullopt);
    if (!next) break;
    idl::ScanTask& task = splits_[index].task;
    if (!task.aligned && next->result.start != confirmed_.back().result.stop) {
      task.start = confirmed_.back().result.stop;
      task.aligned = true;
      return index;
    }
    confirm(splits_[index], std::move(*next));
  }
  return std::nullopt;
}

void ScanTracker::confirm(const idl::Split& split, Scanned scanned) {
  const idl::ScanResult& result = scanned.result;
  if (split.first_line > 0) {
    line_ = split.first_line;
    totals_.input_bytes += split.task.file_bytes;
  }
  for (const idl::BadRow& row : result.bad_rows) {
    if (totals_.bad_rows.size() < kBadRowsShown) totals_.bad_rows.push_back(describe(split, row));
  }
  totals_.rows.total += result.rows.total;
  totals_.rows.missing += result.rows.missing;
  totals_.rows.bad += result.rows.bad;
  if (totals_.rows.bad > max_bad_rows_) throw_too_many_bad_rows();
  if (result.__isset.fatal) throw InputError(describe(split, result.fatal));

  if (result.weight > 0 && (totals_.weight == 0 || result.last_segment > totals_.last_segment)) {
    totals_.last_segment = result.last_segment;
  }
  totals_.weight += result.weight;
  if (totals_.weight > kMaxWeight) {
    throw InputError(fmt::format(
        "in {} the weights add up to more than the limit of 2^53; count in larger units",
        printable(split.task.path)));
  }
  line_ += result.lines;
  confirmed_.push_back(std::move(scanned));
}

std::string ScanTracker::describe(const idl::Split& split, const idl::BadRow& row) const {
  return fmt::format("{}, line {}{}: {}", printable(split.task.path), line_ + row.line,
                     row.column.empty() ? "" : ", column " + in_quotes(row.column), row.reason);
}

void ScanTracker::throw_too_many_bad_rows() const {
  if (max_bad_rows_ == 0) {
    throw InputError(totals_.bad_rows.at(0) +
                     "\nCorrect the row, or skip up to N bad rows with --max-bad-rows N.");
  }
  std::string message = fmt::format(
      "there are more bad rows than --max-bad-rows {} allows. The first:", max_bad_rows_);
  const size_t shown = std::min<size_t>(totals_.bad_rows.size(), max_bad_rows_ + 1);
  for (size_t i = 0; i < shown; ++i) message += "\n  " + totals_.bad_rows[i];
  throw InputError(message);
}

}  // namespace storyboard
