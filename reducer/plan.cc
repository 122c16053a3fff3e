#include "common/job/base.h"
#include "common/job/chain.h"
#include "common/job/job.h"
#include "common/summary/coop_quant.h"
#include "reducer/tasks.h"

namespace storyboard {
namespace {

std::optional<PageFile> open_states(const TaskContext& context) {
  const idl::Job& job = context.job;
  if (!has_dataset(job)) return std::nullopt;
  const Dataset dataset = Dataset::open(job.output, context.files);
  if (dataset.checksum() != job.base.checksum) throw_base_changed(job);
  return dataset.open_state(job.output, context.files);
}

/// The dataset's chain in a block, with probes for what `sampler` has seen.
std::optional<SavedChain> chain_to_continue(const idl::Job& job, const PageFile& states,
                                            const SegmentKey& block, GridSampler& sampler) {
  const Schema& schema = job.schema;
  for (const PageFile::PageRef& page : states.pages_of(block.series)) {
    const int64_t last = page.info.last_segment;
    if (block_of(schema, last) != block_of(schema, block.segment) || removed_by(job).contains(last))
      continue;
    SavedChain chain = chain_from_page(page.info, states.read(page));
    if (holds_items(schema)) return chain;
    CoopQuant state = CoopQuant::load(chunking_of(schema), chain.state);
    state.refine(sampler);
    chain.state = state.save();
    return chain;
  }
  return std::nullopt;
}

}  // namespace

TaskOutput run_plan(const TaskContext& context) {
  const std::optional<PageFile> states = open_states(context);
  BlobWriter plans(context.pool);
  GridSampler sampler = grid_sampler(context.job.schema);
  std::optional<SegmentKey> current;
  const auto end_block = [&] {
    const auto chain =
        states ? chain_to_continue(context.job, *states, *current, sampler) : std::nullopt;
    plans.array(sampler.choose());
    plans.string(to_bytes(chain));
  };
  std::string samples;
  for (const BlobView& input : context.inputs) {
    for (BlobReader in(input); !in.done();) {
      context.check_cancelled();
      SegmentKey block = read_samples(in, samples);
      if (current && block != *current) end_block();
      current = std::move(block);
      ByteReader reader(samples);
      sampler.absorb(reader);
    }
  }
  if (current) end_block();
  return {{}, {std::move(plans).finish()}};
}

}  // namespace storyboard
