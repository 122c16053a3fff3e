#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "common/job/distinct_count.h"
#include "common/job/record_sample.h"
#include "coordinator/splits.h"

namespace storyboard {

/// Confirms Scan's results in the order of the input. A split's rows, line numbers and faults mean
/// something only if it began exactly where the split before it ended; if it guessed that or
/// the state there wrong, it has to be scanned again.
class ScanTracker {
 public:
  struct Scanned {
    int32_t task = 0;
    idl::ScanResult result;
    /// On which the split starts, once it is confirmed.
    int64_t line = 0;
  };

  ScanTracker(CutInput input, const idl::Job& job);

  const std::vector<idl::Split>& splits() const { return splits_; }

  /// Takes a split's result, and returns the index of a split that has to be scanned again, as it
  /// now stands in splits(), if there is one. Throws an InputError for the input's first fault that
  /// ends the job, which does not depend on how the input was split.
  std::optional<size_t> report(size_t split, Scanned scanned);

  bool done() const { return confirmed_.size() == splits_.size(); }
  const std::vector<Scanned>& confirmed() const { return confirmed_; }
  /// Of all views together, and of one.
  const idl::ScanTotals& totals() const { return totals_; }
  const idl::ScanTotals& totals(size_t view) const { return views_.at(view).totals; }
  /// Once done(): a commit without views, which has what the dataset is to know of the input.
  const idl::CommitTask& commit() const { return commit_; }

 private:
  struct ViewTotals {
    std::string column;
    /// All that the view reads.
    std::vector<std::string> columns;
    int64_t base_weight = 0;
    idl::ScanTotals totals;
    DistinctCount series;
  };

  void confirm(const idl::Split& split, Scanned scanned);
  void add_totals(const idl::Split& split, const idl::ScanResult& result);
  /// Whether the split that is being confirmed is the last of its file.
  bool ends_file() const;
  void add_taking(const idl::Split& split, const idl::ScanResult& result);
  /// Throws an InputError at the end of a file whose records the dataset's sample shows.
  void add_sample(const idl::Split& split, idl::ScanResult& result);
  void add_records(const idl::Layout& layout, const idl::ScannedView& scanned,
                   idl::ScanTotals& totals) const;
  void check_limits(const idl::Layout& layout, ViewTotals& view, const std::string& series) const;
  std::string fault_text(const idl::Split& split, const idl::BadRow& row) const;
  [[noreturn]] void throw_bad_rows(std::string message) const;

  std::vector<idl::Split> splits_;
  int64_t max_bad_rows_;
  int64_t least_all_bad_;  // rows from which it fails the job if all are bad
  int64_t segment_seconds_;
  bool is_cube_;
  std::vector<std::optional<Scanned>> waiting_;
  std::vector<Scanned> confirmed_;
  int64_t line_ = 0;  // on which the next split starts
  idl::ScanTotals totals_;
  std::set<std::string> paths_;
  std::vector<ViewTotals> views_;
  idl::CommitTask commit_;
  bool is_taking_ = false;  // whether the last of its takings is the file at hand
  std::string output_;
  /// The dataset's sample, unless the job makes the dataset.
  std::optional<idl::Sample> known_;
  /// Of the file at hand, or of all files for a new dataset.
  RecordSample sample_;
};

}  // namespace storyboard
