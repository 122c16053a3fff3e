#include <optional>

#include "common/job/job.h"
#include "common/job/segment_reader.h"
#include "common/store/compression.h"
#include "common/summary/coop_freq.h"
#include "common/summary/coop_quant.h"
#include "worker/tasks.h"

namespace storyboard {
namespace {

CoopFreq::Options frequency_options(const Schema& schema) {
  return {schema.size, schema.max_interval, schema.correction_permille};
}

std::unique_ptr<PrefixState> load_state(const Schema& schema, std::string_view saved) {
  if (holds_items(schema)) {
    return std::make_unique<CoopFreq>(CoopFreq::load(frequency_options(schema), saved));
  }
  return std::make_unique<CoopQuant>(CoopQuant::load(chunking_of(schema), saved));
}

/// The state at the start of a block. For quantiles, its grid is the next in `grids`.
std::unique_ptr<PrefixState> new_state(const Schema& schema, std::optional<BlobReader>& grids) {
  if (!grids) return std::make_unique<CoopFreq>(frequency_options(schema));
  ProbeGrid grid;
  grids->array(grid);
  return std::make_unique<CoopQuant>(chunking_of(schema), grid);
}

/// Keeps the state of a chain that ended at `last`, if data after the job's could continue it.
void save_if_open(const Schema& schema, const idl::BuildTask& task, const SegmentKey& last,
                  PrefixState& state, BlobWriter& out) {
  if (state.is_blank() ||
      block_of(schema, last.segment) != block_of(schema, task.last_segment + 1)) {
    return;
  }
  state.shrink();
  EncodedPage page;
  page.series = last.series;
  page.info.first_segment = page.info.last_segment = last.segment;
  put_packed(page.bytes, state.save());
  put_page(out, page);
}

}  // namespace

TaskOutput run_build(const idl::BuildTask& task, const TaskContext& context) {
  const Schema& schema = context.job.schema;
  BlobWriter pages(context.pool);
  BlobWriter handed_on(context.pool);
  BlobWriter saved(context.pool);
  PageWriter writer(schema, [&](const EncodedPage& page) { put_page(pages, page); });

  std::unique_ptr<PrefixState> state;
  std::optional<BlobReader> grids;
  if (task.continues) {
    state = load_state(schema, context.inputs.at(1).read_all());
  } else if (!holds_items(schema)) {
    grids.emplace(context.inputs.at(1));
  }

  std::optional<SegmentKey> last;
  SegmentReader segment(context.inputs.at(0), context.job.tuning.task_memory / 6);
  while (segment.next()) {
    context.check_cancelled();
    const SegmentKey& key = segment.key();
    if (last && !same_block(schema, *last, key)) {
      save_if_open(schema, task, *last, *state, saved);
      state = nullptr;
    }
    if (!state) state = new_state(schema, grids);
    Summary summary = state->summarize(segment, writer.prepare(key.series, key.segment));
    summary.segment = key.segment;
    writer.add(std::move(summary));
    last = key;
  }
  writer.flush();

  if (task.hands_on) {
    if (!state) throw std::logic_error("a shard inside a block has no segments");
    handed_on.append(state->save());
  } else if (last) {
    save_if_open(schema, task, *last, *state, saved);
  }
  return {{},
          {std::move(pages).finish(), std::move(handed_on).finish(), std::move(saved).finish()}};
}

}  // namespace storyboard
