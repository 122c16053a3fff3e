#pragma once

#include "common/job/task_context.h"
#include "worker/segments.h"

namespace storyboard {

// A shard's segments come from one of two sources, and all that follows is the same for both.

/// Shows `visit` the segments of a shard in order, with their records sorted. `inputs` are ranges
/// of Scan's outputs or, for a coarse view, of Route's.
void for_each_segment(const idl::ShardTask& shard, std::span<const BlobView> inputs,
                      const TaskContext& context, SegmentVisitor visit);

/// The part of for_each_segment() for a coarse view. It adds up the finer summaries that go into
/// each segment from `begin` up to `end`, and their entries are its records.
void for_each_coarse_segment(SegmentKey begin, const SegmentKey& end,
                             std::span<const BlobView> inputs, const TaskContext& context,
                             SegmentVisitor visit);

}  // namespace storyboard
