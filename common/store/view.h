#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/base/integers.h"
#include "common/store/grain.h"
#include "common/store/runs.h"

namespace storyboard {

// A measure has a finest view, and may have three kinds of others.
//
// A **tier** has records that were downsampled, in longer segments. They are in no finer view any
// more. So the finest view and the tiers together have each summarised record once, and are the
// **base**.
//
// A **rollup** has a copy of all the base's records in a range of time, with fewer dimensions or
// longer segments. It serves only to make queries faster. Its range may end before the base's, and
// even inside one of its own segments, since an append need not bring it up to date.
//
// The **fresh** view has the records that wait to be summarised, exactly and at the finest grain.
// They are in neither the base nor a rollup, so every query adds them.

/// Gives a view one of the runs that the manifest lists.
using RunOpener = std::function<std::shared_ptr<const Run>(const idl::Run& stored,
                                                           std::shared_ptr<const Schema> schema)>;

/// For a job: opens runs that keep nothing. `files` outlives them.
RunOpener runs_in(const std::string& directory, FileTree& files);

/// Summaries of one measure at one grain. It reads a run's index only for a range that meets the
/// run, which throws DamagedData. Thread-safe.
class View {
 public:
  /// The finest view of a measure, with its other ones.
  View(const idl::View& stored, const RunOpener& open);
  View(const idl::CoarseView& stored, const Schema& finest, const RunOpener& open);

  /// The pages that a job has built for the view that it calls by that number.
  struct Built {
    int32_t view = 0;
    std::shared_ptr<const Run> run;
  };

  /// The view as it will be once a job has removed some of its own segments and added some pages,
  /// as far as indexes can tell. It has these `tiers`, and no rollups or fresh records. Its figures
  /// and for_each_page() foresee the change, while its runs() stay as they are stored.
  View foreseen(SegmentRange removed, Built added, std::vector<View> tiers = {}) const;
  /// What a foreseen view has lost and gained. Any other has no `run` here.
  SegmentRange removed() const { return removed_; }
  const Built& built() const { return built_; }

  /// What the manifest lists for the view. Any but the finest has only its schema, runs and state.
  const idl::View& stored() const { return stored_; }
  const Schema& schema() const { return stored_.schema; }

  /// How many of the finest view's segments make one of its own.
  int64_t scale() const { return scale_; }
  /// Its own segments that meet a range of the finest view's.
  SegmentRange in_own(SegmentRange finest) const {
    return {floor_div(finest.begin, scale_), ceil_div(finest.end, scale_)};
  }

  /// For a rollup: the finest segments whose records it has.
  SegmentRange covered() const { return covered_; }

  /// The finest view's other ones, as the manifest lists them. There is at most one fresh view.
  std::span<const View> rollups() const { return rollups_; }
  std::span<const View> tiers() const { return tiers_; }
  const View* fresh() const { return fresh_.get(); }

  /// This view, and then its tiers.
  std::vector<const View*> base() const;
  /// The base and then any fresh view, which together have each record once.
  std::vector<const View*> parts() const;

  /// The view's runs, in the order of the manifest.
  std::span<const std::shared_ptr<const Run>> runs() const { return runs_; }
  /// The indexes of the runs that meet some of its own segments.
  Indexes indexes(SegmentRange range = kAllSegments) const;
  /// Shows `visit` the pages of those runs, and needs only one index at a time.
  void for_each_page(SegmentRange range, Run::PageVisitor visit) const;

  // The ranges from here on are counted in the finest view's segments.

  /// What the runs that meet a range have of each block, in the order of time.
  std::vector<Block> blocks(SegmentRange range = kAllSegments) const;

  /// The sums of its own pages' segments, entries and totals.
  PageInfo totals() const;

  /// The segments from the first with records to the last, in any of its parts(). Nothing for a
  /// cube or without records.
  std::optional<SegmentRange> range() const;

  /// The range() of its own runs alone; empty without records.
  SegmentRange own_range() const;

  /// About how many entries it has in a range.
  double entries_in(SegmentRange range) const;

  /// The saved prefix states of a dataset in that directory, if there are any. Unlike the runs, a
  /// later commit may have removed them.
  std::optional<PageFile> open_state(const std::string& directory, FileTree& files) const;

 private:
  void open_runs(const RunOpener& open);
  SegmentRange in_finest(SegmentRange own) const { return {own.begin * scale_, own.end * scale_}; }

  idl::View stored_;
  int64_t scale_ = 1;
  SegmentRange covered_ = kAllSegments;
  std::vector<std::shared_ptr<const Run>> runs_;
  std::vector<std::shared_ptr<const Run>> seen_;  // the same, or what is foreseen of them
  SegmentRange removed_;
  Built built_;
  std::vector<View> rollups_;
  std::vector<View> tiers_;
  std::shared_ptr<const View> fresh_;
};

/// Shows `visit` the pages that meet some of a view's own segments, a series at a time. It goes
/// through time in steps, so that it needs few indexes at once, and shows a series in each step.
void for_each_series_by_time(
    const View& view, SegmentRange range,
    absl::FunctionRef<void(const std::string& key, std::span<const PageAt>)> visit);

/// Where some blocks end, but for a few strays: last blocks that come more than `gap` segments
/// after the one before, and that have less than a tenth of the `entries`. There is at least one
/// block.
int64_t end_but_for_strays(std::span<const Block> blocks, int64_t gap, double entries);

/// The figures of a finest view's rollups, or of its tiers.
std::vector<idl::ViewInfo> rollups_of(const View& view);
std::vector<idl::ViewInfo> tiers_of(const View& view);

/// The totals() of its parts().
PageInfo totals_of(const View& view);

}  // namespace storyboard
