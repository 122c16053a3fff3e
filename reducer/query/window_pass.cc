#include "reducer/query/window_pass.h"

#include <algorithm>
#include <utility>

#include "common/base/parallel.h"

namespace storyboard {
namespace {

constexpr int64_t kLotBytes = kMiB / 2;

}  // namespace

WindowPass::WindowPass(const Evaluation& evaluation, int64_t first, int64_t count, int threads)
    : evaluation_(&evaluation), first_(first), pass_(evaluation.memory(), threads) {
  tallies_.reserve(count);
  while (this->count() < count) pass_.open(tallies_.emplace_back(evaluation.purpose()));
}

std::vector<WindowPass::Need> WindowPass::needs_of(std::span<const Member> members,
                                                   absl::FunctionRef<bool(const Supply&)> is_kept) {
  std::vector<Need> needs;
  for (const Member& member : members) {
    const bool kept = is_kept(*member.supply);
    for (const PageAt& page : member.pages) {
      const PageInfo& info = page.ref->info;
      const std::span<const Piece> pieces =
          pieces_in(*member.supply, info, first_, first_ + count());
      if (pieces.empty()) continue;
      const bool is_whole = pieces[0].segments.covers({info.first_segment, info.last_segment + 1});
      if (is_whole && evaluation_->purpose().depth == Depth::kTotals) {
        tallies_[pieces[0].window - first_].add_totals(info.total, info.segments);
      } else {
        const PagePart part{.end = pieces.back().segments.end, .only_sum = is_whole};
        needs.push_back({&member, &page, part, kept, pieces.size() == 1});
      }
    }
  }
  return needs;
}

void WindowPass::add(std::span<const Member> members,
                     absl::FunctionRef<bool(const Supply&)> is_kept, int decoders) {
  std::vector<Need> needs = needs_of(members, is_kept);
  const auto decode = [&](Need& need, bool sums_batches) {
    need.ready = evaluation_->read(need.member->supply->view->schema(), *need.page, need.part,
                                   need.is_kept, sums_batches);
  };
  // Threads take the pages in lots, which are large enough to be worth handing over.
  std::vector<size_t> starts;
  int64_t entries = 0;
  int64_t lot = kLotBytes;
  int64_t largest = 0;
  size_t missing = 0;
  for (size_t index = 0; index < needs.size() && decoders > 1; ++index) {
    const PageInfo& info = needs[index].page->ref->info;
    if (lot >= kLotBytes) starts.push_back(index);
    lot = (lot >= kLotBytes ? 0 : lot) + cached_bytes(info);
    largest = std::max(largest, lot);
    entries += info.entries;
    missing += evaluation_->cache().has(*needs[index].page) ? 0 : 1;
  }
  const size_t ahead = 4 * static_cast<size_t>(decoders);
  const int64_t bytes_ahead = static_cast<int64_t>(ahead + 1) * largest;
  if (starts.size() < 2 || missing < 2 || bytes_ahead > evaluation_->memory().limit() / 16) {
    for (Need& need : needs) {
      if (pieces_in(*need.member->supply, need.page->ref->info, first_, first_ + count()).empty())
        continue;
      decode(need, false);
      add(need, 0);
    }
    return close_span();
  }
  // Sorting each batch spares this thread the sorting of all, unless a sum has to be cut down.
  const bool sums_batches = std::cmp_less(entries, evaluation_->purpose().capacity) &&
                            evaluation_->purpose().depth == Depth::kEntries;
  const size_t lots = starts.size();
  starts.push_back(needs.size());
  // The last lot has the first turn, because a page that the range cuts is slow to decode. It is
  // still added last.
  const auto lot_of = [&](size_t turn) {
    const size_t index = (turn + lots - 1) % lots;
    return std::span(needs).subspan(starts[index], starts[index + 1] - starts[index]);
  };
  const auto add_lot = [&](size_t turn) {
    for (Need& need : lot_of(turn)) add(need, bytes_ahead);
  };
  in_order(
      lots, decoders, ahead,
      [&](size_t turn) {
        for (Need& need : lot_of(turn)) decode(need, sums_batches && need.is_in_one_window);
      },
      [&](size_t turn) {
        if (turn > 0) add_lot(turn);
      });
  add_lot(0);
  close_span();
}

void WindowPass::add(Need& need, int64_t bytes_ahead) {
  const std::shared_ptr<const ReadyPage> ready = std::move(need.ready);
  const Supply& supply = *need.member->supply;
  const PageInfo& info = need.page->ref->info;
  if (span_member_ != need.member) close_span();
  span_member_ = need.member;
  // The pass may have dropped windows since the page was asked for.
  const std::span<const Piece> pieces = pieces_in(supply, info, first_, first_ + count());
  if (pieces.empty()) return;
  pass_.set_extra(ready->bytes + bytes_ahead);
  add(*ready, info, block_of(supply.view->schema(), info.first_segment), pieces);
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
  if (Tally* const tally = std::exchange(span_tally_, nullptr))
    pass_.change(*tally, [&] { tally->add_error({span_member_->id, span_block_, span_}); });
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
