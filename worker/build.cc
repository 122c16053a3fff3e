#include "common/job/base.h"
#include "common/job/job.h"
#include "worker/block_builder.h"
#include "worker/shard.h"
#include "worker/tasks.h"

namespace storyboard {

// The stages that turn the segments of intervals into pages. Whole blocks take one task. A large
// block is cut into fragments, which go through Gather, Plan, perhaps Draft, and Build.

namespace {

/// Collects what a task that builds pages gives.
class BuildOutput {
 public:
  explicit BuildOutput(const TaskContext& context)
      : pages(context.schema,
              [this](const EncodedPage& page) {
                put_page(encoded_, page);
                put_all(index_, page.series, page.info, page.bytes.size());
              }),
        handed_on(context.pool),
        encoded_(context.pool),
        states_(context.pool),
        index_(context.pool) {}

  /// Takes a block that is complete. Of each series, the last chain worth saving is saved.
  void end_block(BlockBuilder block) {
    if (latest_ && latest_->series() != block.series()) save_latest();
    if (block.is_worth_saving()) latest_ = std::move(block);
  }

  TaskOutput finish() && {
    pages.flush();
    save_latest();
    return {{},
            {std::move(encoded_).finish(), std::move(handed_on).finish(),
             std::move(states_).finish(), std::move(index_).finish()}};
  }

  PageWriter pages;
  BlobWriter handed_on;

 private:
  void save_latest() {
    if (latest_) put_page(states_, latest_->save());
    latest_.reset();
  }

  BlobWriter encoded_;
  BlobWriter states_;
  BlobWriter index_;
  std::optional<BlockBuilder> latest_;
};

/// The chains that the dataset has saved for a task's blocks. They are its last input, if the job
/// changes a dataset. Fresh records have none.
class SavedChains {
 public:
  explicit SavedChains(const TaskContext& context)
      : other_inputs(context.inputs), context_(&context) {
    if (!has_dataset(context.job) || context.is_fresh) return;
    in_.emplace(other_inputs.back());
    other_inputs = other_inputs.first(other_inputs.size() - 1);
  }

  /// A builder for the block that has this segment. Blocks are asked for in order.
  BlockBuilder begin(const SegmentKey& key) {
    const SegmentKey block = block_start(context_->schema, key);
    while (in_ && !in_->done() && (!page_ || key_of_page() < block)) page_ = read_page(*in_);
    const bool is_saved = page_ && block_start(context_->schema, key_of_page()) == block;
    return {*context_, key.series, is_saved ? &*page_ : nullptr};
  }

  std::span<const BlobView> other_inputs;

 private:
  SegmentKey key_of_page() const { return {page_->series, page_->info.last_segment}; }

  const TaskContext* context_;
  std::optional<BlobReader> in_;
  std::optional<EncodedPage> page_;
};

/// A block's planner, which is made when the first segment needs one.
struct Planning {
  void add(const Segment& segment) {
    if (!BlockBuilder::is_exact(segment, context))
      from(segment.key.segment).add(segment.key.segment, segment.records);
  }

  BlockPlanner& from(int64_t segment) {
    if (!planner) {
      planner = kind_of(context.schema).new_planner(context.schema, context.coarse != nullptr);
      first = segment;
    }
    return *planner;
  }

  void apply_to(BlockBuilder& block) {
    if (planner) block.plan(*std::exchange(planner, nullptr), first);
  }

  const TaskContext& context;
  std::unique_ptr<BlockPlanner> planner = {};
  int64_t first = 0;
};

int64_t segment_capacity(const TaskContext& context) { return context.job.tuning.task_memory / 6; }

}  // namespace

TaskOutput run_blocks(const idl::ShardTask& task, const TaskContext& context) {
  SavedChains saved(context);
  BuildOutput out(context);
  HeldSegments held(context.pool, context.job.tuning.task_memory / 2);
  Planning planning{context};
  std::optional<BlockBuilder> block;
  int64_t block_end = 0;
  const auto end_block = [&] {
    planning.apply_to(*block);
    held.drain(block->series(), [&](const Segment& segment) {
      context.check_cancelled();
      block->add(segment, out.pages);
    });
    out.end_block(std::move(*block));
  };
  for_each_segment(task, saved.other_inputs, context, [&](const Segment& segment) {
    const SegmentKey& key = segment.key;
    if (!block || key.segment >= block_end || key.series != block->series()) {
      if (block) end_block();
      block = saved.begin(key);
      block_end = (block_of(context.schema, key.segment) + 1) * context.schema.max_interval;
      out.pages.begin(key.series);
    }
    // Until a segment needs the plan, none has to wait for it.
    planning.add(segment);
    planning.planner ? held.add(segment) : block->add(segment, out.pages);
  });
  if (block) end_block();
  return std::move(out).finish();
}

TaskOutput run_gather(const idl::ShardTask& task, const TaskContext& context) {
  if (is_cube(context.schema)) return gather_cells(task, context);
  PacketWriter segments(context.pool);
  Planning planning{context};
  for_each_segment(task, context.inputs, context, [&](const Segment& segment) {
    write_segment(segment, segments);
    planning.add(segment);
  });
  BlobWriter samples(context.pool);
  if (planning.planner) {
    put_signed(samples.buffer(), planning.first);
    planning.planner->save(samples.buffer());
  }
  return {{}, {std::move(segments).finish(), std::move(samples).finish()}};
}

TaskOutput run_plan(const idl::PlanTask& task, const TaskContext& context) {
  SavedChains saved(context);
  Planning planning{context};
  for (const BlobView& input : saved.other_inputs) {
    context.check_cancelled();
    const std::string samples = input.read_all();
    ByteReader in(samples);
    if (!in.done()) planning.from(in.signed_varint()).absorb(in);
  }
  BlockBuilder block = saved.begin(from_idl(task.block));
  planning.apply_to(block);
  BlobWriter out(context.pool);
  block.hand_on(out);
  return {{}, {std::move(out).finish()}};
}

TaskOutput run_draft(const TaskContext& context) {
  BlockBuilder block(context, context.inputs.at(kHandedOnInput));
  PacketWriter drafts(context.pool);
  read_segments(context.inputs.at(0), segment_capacity(context), [&](const Segment& segment) {
    context.check_cancelled();
    block.draft(segment, drafts);
  });
  return {{}, {std::move(drafts).finish()}};
}

TaskOutput run_build(const idl::BuildTask& task, const TaskContext& context) {
  BlockBuilder block(context, context.inputs.at(kHandedOnInput));
  BuildOutput out(context);
  out.pages.begin(block.series());
  const auto further = std::span(context.inputs).subspan(kHandedOnInput + 1);
  for_each_page(further.subspan(task.further_shards), [&](const EncodedPage& page) {
    context.check_cancelled();
    out.pages.copy(page.series, decode_page(context.schema, page.bytes), page.info.link);
  });
  const auto add = [&](const BlobView& shard) {
    read_segments(shard, segment_capacity(context), [&](const Segment& segment) {
      context.check_cancelled();
      block.add(segment, out.pages);
    });
  };
  add(context.inputs.at(0));
  std::ranges::for_each(further.first(task.further_shards), add);
  task.hands_on ? block.hand_on(out.handed_on) : out.end_block(std::move(block));
  return std::move(out).finish();
}

}  // namespace storyboard
