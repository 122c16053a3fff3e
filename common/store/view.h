#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/store/grain.h"
#include "common/store/page_file.h"

namespace storyboard {

// A measure has a finest view, and may have two kinds of coarser ones.
//
// A **tier** has records that were downsampled, in longer segments. They are in no finer view any
// more. So the finest view and the tiers together have each record once, and are the **base**.
//
// A **rollup** has a copy of all the base's records in a range of time, with fewer dimensions or
// longer segments. It serves only to make queries faster. Its range may end before the base's, and
// even inside one of its own segments, since an append need not bring it up to date.

/// One of the files that the manifest in `directory` lists.
std::unique_ptr<Source> open_stored(FileTree& files, const std::string& directory,
                                    const idl::StoredFile& stored);

/// Opens a run or a state file of a view with that schema, and checks its index.
PageFile open_page_file(std::shared_ptr<const Source> source, const std::string& directory,
                        const Schema& schema, const idl::StoredFile& stored);

/// Summaries of one measure at one grain. It holds its runs open from the start, and reads their
/// indexes when they are first needed, which throws DamagedData. Thread-safe.
class View {
 public:
  /// The part of a block that has records.
  struct Block {
    /// Counted in the finest view's segments.
    SegmentRange range;
    int64_t entries = 0;
  };

  /// The finest view of a measure, with its coarser ones.
  View(const idl::View& stored, const std::string& directory, FileTree& files);
  View(const idl::CoarseView& stored, const Schema& finest, const std::string& directory,
       FileTree& files);

  /// The view as it will be once a job has removed some of its own segments and added some pages,
  /// as far as indexes can tell. It has these `tiers` and no rollups. Its last run is `added`, and
  /// the others are as they are stored, so their pages have to be seen through kept_of().
  View foreseen(SegmentRange removed, PageFile added, std::vector<View> tiers = {}) const;
  /// The segments that a foreseen view has lost from its stored runs.
  SegmentRange removed() const;
  /// About what is left of a page of one of its runs. It has no segments if all are removed.
  PageInfo kept_of(const PageFile& run, PageInfo page) const;

  /// What the manifest lists for the view. A coarse view has only its schema, runs and state.
  const idl::View& stored() const { return stored_; }
  const Schema& schema() const { return stored_.schema; }

  /// How many of the finest view's segments make one of its own.
  int64_t scale() const { return scale_; }

  /// For a rollup: the finest segments whose records it has.
  SegmentRange covered() const { return covered_; }

  /// The finest view's coarser ones, as the manifest lists them.
  std::span<const View> rollups() const { return rollups_; }
  std::span<const View> tiers() const { return tiers_; }

  /// This view, and then its tiers.
  std::vector<const View*> base() const;

  /// The view's runs, in the order of the manifest.
  std::span<const PageFile> runs() const { return index().runs; }

  /// The blocks that have records, in the order of time. A cube has none.
  std::span<const Block> blocks() const { return index().blocks; }

  /// The sums of its own pages' segments, entries and totals.
  const PageInfo& totals() const { return index().totals; }

  /// The finest segments from the first with records to the last, in this view or in a tier.
  /// Nothing for a cube or without records.
  std::optional<SegmentRange> range() const;

  /// The range() of its own runs alone; empty without records.
  SegmentRange own_range() const;

  /// About how many entries it has for some of the finest view's segments.
  double entries_in(SegmentRange range) const;

  /// The saved prefix states, if there are any. Unlike the runs, a later commit may have removed
  /// them.
  std::optional<PageFile> open_state(FileTree& files) const;

 private:
  struct Index {
    std::vector<PageFile> runs;
    std::vector<Block> blocks;
    PageInfo totals;
  };
  struct Files;

  void open(FileTree& files);
  const Index& index() const;
  Index read_index() const;

  idl::View stored_;
  std::string directory_;
  int64_t scale_ = 1;
  SegmentRange covered_ = kAllSegments;
  std::shared_ptr<Files> files_;
  std::vector<View> rollups_;
  std::vector<View> tiers_;
};

/// The figures of a finest view's rollups, or of its tiers.
std::vector<idl::ViewInfo> rollups_of(const View& view);
std::vector<idl::ViewInfo> tiers_of(const View& view);

/// The totals() of its base.
PageInfo totals_of(const View& view);

}  // namespace storyboard
