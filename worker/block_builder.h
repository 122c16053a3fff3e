#pragma once

#include <memory>
#include <optional>

#include "common/job/task_context.h"
#include "common/measure/measure_kind.h"
#include "common/store/page_writer.h"
#include "worker/inheritance.h"
#include "worker/segments.h"

namespace storyboard {

// Time is cut into blocks of `max_interval` segments. Within one series and block, summaries are
// made in the order of time, and each is chosen to cancel the error of those before it. Such a
// sequence is a chain, and the error that it has piled up is its prefix state.
//
// A job usually ends in the middle of a block. That block is open: the state of its chain is saved
// with the dataset, and the next append goes on with the chain as if the data had come at once.
// Records for segments that a chain has already passed cannot join it, and start a second chain in
// the same block. Errors cancel within a chain, and add up between chains.

/// Summarises the segments of one series and block, in order, for a view of any grain.
///
/// The dataset may have saved a chain in that block. From that chain's last segment on, the job's
/// segments continue it. Earlier ones are late, and make a chain of their own.
class BlockBuilder {
 public:
  /// Starts at the start of the block. `saved` is what save() gave in an earlier job, or null. The
  /// context outlives the builder.
  BlockBuilder(const TaskContext& context, std::string series, const EncodedPage* saved);
  /// Goes on where another builder gave hand_on().
  BlockBuilder(const TaskContext& context, const BlobView& handed_on);

  /// Whether a segment is stored exactly, and so needs no plan.
  static bool is_exact(const Segment& segment, const TaskContext& context) {
    return context.is_fresh ||
           (segment.draft.empty() &&
            segment.records.distinct() <= static_cast<size_t>(context.schema.size));
  }
  /// Call once before the first segment that is not exact, whose number is `first`. The planner
  /// has seen all such segments of the block.
  void plan(BlockPlanner& planner, int64_t first);

  /// Writes the segment's draft, or else the segment. It leaves the chains' errors as they are.
  void draft(const Segment& segment, PacketWriter& out);
  void add(const Segment& segment, PageWriter& out);

  const std::string& series() const { return series_; }
  void hand_on(BlobWriter& out) const;

  /// Whether later data would do better with this chain than with none, or with the dataset's.
  bool is_worth_saving() const { return !waiting_ && chain_.error() != ErrorRange(); }
  /// The chain as a page of the view's prefix states. It has no state if it ends with its block,
  /// and then only tells Commit how far the data goes.
  EncodedPage save();

 private:
  struct Chain {
    ErrorRange error() const {
      ErrorRange own = state ? state->error() : ErrorRange();
      return own += inherited.prefix();
    }

    Link next;
    int64_t last_segment = 0;
    /// Null as long as no segment has needed one.
    std::unique_ptr<PrefixState> state = {};
    Inheritance inherited = {};
  };

  /// Changes to the dataset's chain, if the segment is far enough on for that.
  void move_to(int64_t segment);

  const TaskContext* context_;
  std::string series_;
  Chain chain_;
  std::optional<Chain> waiting_;  // the dataset's, until the job's segments reach it
};

}  // namespace storyboard
