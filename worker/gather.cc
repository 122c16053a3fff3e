#include <optional>

#include "common/job/base.h"
#include "common/job/cube_blobs.h"
#include "common/job/job.h"
#include "common/measure/quantiles/buckets/options.h"
#include "worker/frame_merger.h"
#include "worker/segment_sorter.h"
#include "worker/tasks.h"

namespace storyboard {
namespace {

/// Shows `visit` the sorted records of each segment in the task's range.
void for_each_segment(const idl::GatherTask& task, const TaskContext& context,
                      absl::FunctionRef<void(const SegmentKey&, const Records&)> visit) {
  FrameMerger frames(context.inputs, context.job.tuning.task_memory / 4);
  // The inputs are whole extents, which may start before the range and end after it.
  if (task.__isset.start) {
    const SegmentKey begin = from_idl(task.start);
    for (Batch skipped; frames.front() != nullptr && frames.front()->key() < begin;) {
      frames.front()->read(skipped);
      frames.advance();
      skipped.clear();
    }
  }
  const SegmentKey end = from_idl(task.stop);
  SegmentSorter sorter(context);
  SegmentKey key;
  while (frames.front() != nullptr && (!task.__isset.stop || frames.front()->key() < end)) {
    context.check_cancelled();
    key = frames.front()->key();
    do {
      sorter.add(*frames.front());
      frames.advance();
    } while (frames.front() != nullptr && frames.front()->key() == key);
    sorter.finish([&](const Records& records) { visit(key, records); });
  }
}

TaskOutput gather_cells(const idl::GatherTask& task, const TaskContext& context) {
  const Schema& schema = context.schema;
  FrameWriter cells(context.pool);
  BlobWriter statistics(context.pool);
  const Summarizer& summarizer = summarizer_of(schema);
  CubeSampler sampler = summarizer.new_cube_sampler(task.total_weight);
  for_each_segment(task, context, [&](const SegmentKey& key, const Records& records) {
    cells.begin(key.series, key.segment);
    records.for_each([&](const Batch& batch) { cells.write(batch); });
    put_statistics(statistics,
                   {key.series, records.total(), static_cast<int64_t>(records.distinct()),
                    summarizer.count_of_counts(records)});
    if (is_balanced(schema) || bucket_shift(schema))
      sampler.add(records, cell_seed(schema, key.series));
  });
  BlobWriter samples(context.pool);
  sampler.save(samples.buffer());
  return {{},
          {std::move(cells).finish(), std::move(statistics).finish(), std::move(samples).finish()}};
}

}  // namespace

TaskOutput run_gather(const idl::GatherTask& task, const TaskContext& context) {
  const Schema& schema = context.schema;
  if (is_cube(schema)) return gather_cells(task, context);
  FrameWriter segments(context.pool);
  BlobWriter samples(context.pool);
  const auto planner = summarizer_of(schema).new_planner(schema, false);
  std::optional<SegmentKey> block;

  for_each_segment(task, context, [&](const SegmentKey& key, const Records& records) {
    segments.begin(key.series, key.segment);
    records.for_each([&](const Batch& batch) { segments.write(batch); });
    if (!block || !same_block(schema, *block, key)) {
      if (block) put_samples(samples, *block, *planner);
      block = block_start(schema, key);
    }
    planner->add(key.segment, records);
  });
  if (block) put_samples(samples, *block, *planner);
  return {{}, {std::move(segments).finish(), std::move(samples).finish()}};
}

}  // namespace storyboard
