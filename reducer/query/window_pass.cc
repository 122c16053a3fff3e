#include "reducer/query/window_pass.h"

namespace storyboard {

WindowPass::WindowPass(const Evaluation& evaluation, int64_t first, int64_t count, int threads)
    : evaluation_(&evaluation), first_(first), pass_(evaluation.memory(), threads) {
  tallies_.reserve(count);
  while (this->count() < count) pass_.open(tallies_.emplace_back(evaluation.purpose()));
}

void WindowPass::add(const Member& member, bool kept) {
  const Supply& supply = *member.supply;
  const Schema& schema = supply.view->schema();
  for (const PageAt& page : member.pages) {
    const PageInfo& info = page.ref->info;
    const std::span<const Piece> pieces = pieces_in(supply, info, first_, first_ + count());
    if (pieces.empty()) continue;
    if (evaluation_->purpose().depth == Depth::kTotals &&
        pieces[0].segments.contains(info.first_segment) &&
        pieces[0].segments.contains(info.last_segment)) {
      tallies_[pieces[0].window - first_].add_totals(info.total, info.segments);
      continue;
    }
    const auto ready = evaluation_->read(schema, page, pieces.back().segments.end, kept);
    pass_.set_extra(ready->bytes);
    add(*ready, info, block_of(schema, info.first_segment), pieces);
  }
  close_span();
}

void WindowPass::add(const ReadyPage& page, const PageInfo& info, int64_t block,
                     std::span<const Piece> pieces) {
  for_each_batch(page, pieces, [&](int64_t window, size_t first, size_t summaries) {
    if (window >= first_ + count()) return;
    Tally& tally = tallies_[window - first_];
    pass_.change(tally, [&] { tally.add(page, first, summaries); });
    extend_span(tally, block, {page.page, info, first, summaries});
    while (pass_.is_full() && count() > 1) {
      if (span_tally_ == &tallies_.back()) span_tally_ = nullptr;
      pass_.close(tallies_.back());
      tallies_.pop_back();
    }
    pass_.charge();
  });
}

void WindowPass::extend_span(Tally& tally, int64_t block, const ChainSpan& more) {
  if (&tally == span_tally_ && block == span_block_ && span_.extend(more)) return;
  close_span();
  span_ = more;
  span_tally_ = &tally;
  span_block_ = block;
}

void WindowPass::close_span() {
  if (span_tally_ != nullptr) std::exchange(span_tally_, nullptr)->add_error(span_.error());
}

void WindowPass::finish(absl::FunctionRef<void(int64_t window, Tally&)> visit) {
  for (int64_t i = 0; i < count(); ++i) {
    Tally tally = std::move(tallies_[i]);  // so that its memory is free before the next one's turn
    pass_.close(tally);
    if (!tally.empty()) visit(first_ + i, tally);
    pass_.charge();
  }
}

}  // namespace storyboard
