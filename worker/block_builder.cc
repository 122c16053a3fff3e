#include "worker/block_builder.h"

#include "common/job/base.h"
#include "common/store/manifest.h"
#include "common/store/schema.h"
#include "common/summary/coding/compression.h"

namespace storyboard {

BlockBuilder::BlockBuilder(const TaskContext& context, std::string series, const EncodedPage* saved)
    : context_(&context), series_(std::move(series)), chain_{{revision_of(context.job), 0}} {
  if (saved == nullptr) return;
  waiting_ = {saved->info.link, saved->info.last_segment};
  ByteReader packed(saved->bytes);
  const std::string state = read_packed(packed);
  ByteReader in(state);
  if (context.coarse != nullptr) waiting_->inherited = Inheritance(in);
  waiting_->state = kind_of(context.schema).load_state(context.schema, in.rest());
}

BlockBuilder::BlockBuilder(const TaskContext& context, const BlobView& handed_on)
    : context_(&context) {
  const std::string bytes = handed_on.read_all();
  ByteReader in(bytes);
  const auto read_chain = [&] {
    Chain chain;
    read_all(in, chain.next, chain.last_segment);
    chain.inherited = Inheritance(in);
    if (in.byte() != 0)
      chain.state = kind_of(context.schema).load_state(context.schema, in.string());
    return chain;
  };
  series_ = in.string();
  chain_ = read_chain();
  if (!in.done()) waiting_ = read_chain();
}

void BlockBuilder::hand_on(BlobWriter& out) const {
  const auto put_chain = [&](const Chain& chain) {
    put_all(out, chain.next, chain.last_segment);
    chain.inherited.save(out.buffer());
    out.buffer() += chain.state ? '\1' : '\0';
    if (chain.state) out.string(chain.state->save());
  };
  out.string(series_);
  put_chain(chain_);
  if (waiting_) put_chain(*waiting_);
}

void BlockBuilder::move_to(int64_t segment) {
  if (!waiting_ || segment < waiting_->last_segment) return;
  chain_ = std::move(*waiting_);
  waiting_.reset();
}

void BlockBuilder::plan(BlockPlanner& planner, int64_t first) {
  const auto prepare = [&](std::unique_ptr<PrefixState>& state) {
    if (state && state->error() != ErrorRange()) return planner.extend(*state);
    state = planner.start();
  };
  if (waiting_) prepare(waiting_->state);
  if (!waiting_ || first < waiting_->last_segment) prepare(chain_.state);
}

void BlockBuilder::draft(const Segment& segment, PacketWriter& out) {
  move_to(segment.key.segment);
  out.begin_series(series_);
  out.begin(segment.key.segment);
  const std::string draft =
      is_exact(segment, *context_)
          ? ""
          : chain_.state->draft(segment.records, [&](BatchView kept) { out.write(kept); });
  draft.empty() ? write_segment(segment, out) : out.write_note(segment.lineage, draft);
}

void BlockBuilder::add(const Segment& segment, PageWriter& out) {
  const Schema& schema = context_->schema;
  const int64_t number = segment.key.segment;
  move_to(number);
  const Link link = std::exchange(chain_.next, chain_.next.after(1));
  chain_.last_segment = number;
  const ErrorRange before = chain_.error();

  std::string known;
  ErrorRange inherited;
  if (!segment.lineage.empty()) {
    Lineage lineage(segment.lineage);
    inherited = chain_.inherited.add(number * schema.segment_seconds, lineage);
    known = std::move(lineage.known);
  }
  const bool fits = is_exact(segment, *context_);
  if (fits && inherited == ErrorRange())
    return out.add_exact(number, link, segment.records, before);

  ItemTable& items = out.prepare(number, link);
  Summary summary;
  if (fits) {
    summary = exact_summary(segment.records, items);
    summary.form = Summary::Form::kWeighted;
  } else {
    summary = segment.draft.empty() ? chain_.state->summarize(segment.records, items)
                                    : chain_.state->finish(segment.draft, segment.records, items);
  }
  summary.segment = number;
  summary.local += inherited;
  summary.before = before;
  summary.after = chain_.error();
  if (inherited != ErrorRange()) kind_of(schema).amend(known, summary);
  out.add(std::move(summary));
}

EncodedPage BlockBuilder::save() {
  using Trim = PrefixState::Trim;
  const Schema& schema = context_->schema;
  std::string state;
  if (block_of(schema, chain_.last_segment + 1) == block_of(schema, chain_.last_segment)) {
    if (!chain_.state) chain_.state = kind_of(schema).new_planner(schema, true)->start();
    // What is forgotten at every append would add up in the bounds, so most is forgotten at first.
    if (context_->coarse == nullptr) {
      const idl::Job& job = context_->job;
      const Trim later =
          job.base.format_version >= int{kFreshFormat} ? Trim::kUseless : Trim::kNothing;
      chain_.state->close(has_dataset(job) ? later : Trim::kLeastUseful);
    } else {
      const bool is_new = chain_.next.chain == revision_of(context_->job);
      chain_.state->close(is_new ? Trim::kNearlyAll : Trim::kLeastUseful);
      chain_.inherited.save(state);
    }
    state += chain_.state->save();
  }
  EncodedPage page{series_, {}, ""};
  page.info.first_segment = page.info.last_segment = chain_.last_segment;
  page.info.link = chain_.next;
  put_packed(page.bytes, state);
  return page;
}

}  // namespace storyboard
