#pragma once

#include <optional>
#include <set>
#include <span>

#include "common/job/packets.h"
#include "common/job/task_context.h"
#include "common/store/transaction.h"

namespace storyboard {

/// Decides which prefix states a commit saves: those in the block where the dataset's data ends,
/// and in the one where the job's does, so that a backfill can go on too. Segments that are stored
/// exactly have no state, so a stray row far in the future does not move that end.
class OpenChains {
 public:
  /// The schema outlives it. The commit makes that `revision`, and removes those segments.
  OpenChains(const Schema& schema, int64_t revision, SegmentRange removed)
      : schema_(&schema), revision_(revision), removed_(removed) {}

  /// Takes note of a page that the job adds. A saved state is out of date once its chain has one.
  void note(const EncodedPage& page);

  /// Whether the saved states stay just as they are, given Build's `outputs`.
  bool changes_nothing(std::span<const BlobView> outputs) const {
    return continued_.empty() && removed_.empty() && !has_bytes(outputs);
  }

  /// Writes what stays of the `old` states and of those in Build's `outputs`, if anything does.
  std::optional<idl::StoredFile> write(const std::optional<PageFile>& old,
                                       std::span<const BlobView> outputs,
                                       Transaction& transaction) const;

 private:
  const Schema* schema_;
  int64_t revision_;
  SegmentRange removed_;
  std::set<SegmentKey> continued_;  // by the start of their blocks
};

}  // namespace storyboard
