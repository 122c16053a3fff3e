#pragma once

#include "reducer/query/evaluation.h"
#include "reducer/query/tally/pass.h"

namespace storyboard {

/// The tallies of one group in some consecutive windows, as many of them as fit in memory.
class WindowPass {
 public:
  /// The pass takes the memory of one of so many `threads`. The evaluation outlives it.
  WindowPass(const Evaluation& evaluation, int64_t first, int64_t count, int threads);

  /// Adds the members' summaries. A supply's pages are entered in the cache if it `is_kept`. They
  /// are decoded on so many threads, and added in their order on this one.
  void add(std::span<const Member> members, absl::FunctionRef<bool(const Supply&)> is_kept,
           int decoders);

  /// The windows that are left, of which there is always one.
  int64_t count() const { return std::ssize(tallies_); }
  bool is_half_empty() const { return pass_.is_half_empty(); }

  /// Shows `visit` each tally that is not empty.
  void finish(absl::FunctionRef<void(int64_t window, Tally&)> visit);

 private:
  /// A page that some window needs.
  struct Need {
    const Member* member;
    const PageAt* page;
    PagePart part;
    bool is_kept;
    bool is_in_one_window;
    std::shared_ptr<const ReadyPage> ready = {};
  };

  /// Adds at once the pages whose index tells enough.
  std::vector<Need> needs_of(std::span<const Member> members,
                             absl::FunctionRef<bool(const Supply&)> is_kept);
  void add(Need& need, int64_t bytes_ahead);
  void add(const ReadyPage& page, const PageInfo& info, int64_t block,
           std::span<const Piece> pieces);
  void extend_span(Tally& tally, int64_t block, const ChainSpan& more);
  void close_span();

  const Evaluation* evaluation_;
  int64_t first_;
  std::vector<Tally> tallies_;
  Pass pass_;

  // The summaries at hand, whose error is still to be added to their tally.
  ChainSpan span_;
  const Member* span_member_ = nullptr;
  Tally* span_tally_ = nullptr;
  int64_t span_block_ = 0;
};

}  // namespace storyboard
