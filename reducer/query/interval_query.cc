// A query's rows are cut into chores, which threads take one after another. A chore is one group in
// some consecutive windows. A row with millions of numbers is cut further, into slices of its
// series, which are added up in the way that the parts of several servers are. How rows are sliced
// depends only on the dataset and the query, so threads and memory never change an answer. Threads
// that find no chore decode pages for the others.

#include <algorithm>
#include <deque>

#include "common/base/parallel.h"
#include "reducer/query/window_pass.h"

namespace storyboard {
namespace {

/// A chore takes windows of about this many of the finest segments, or of a coarse view's, so that
/// few pages are decoded twice.
constexpr int64_t kChoreSegments = 2048;
constexpr int64_t kCoarseChoreSegments = 256;

constexpr double kSliceEntries = 1 << 21;
constexpr double kMostSlices = 16;

/// What one more thread needs to be worth starting, and to have room.
constexpr double kThreadEntries = 1 << 15;
constexpr int64_t kThreadMemory = 64 * kMiB;
constexpr int64_t kSliceMemory = 160 * kMiB;

/// The slices of one row, which are added in their order as they come.
class SlicedRow {
 public:
  SlicedRow(const Evaluation& evaluation, size_t slices)
      : sum_(evaluation.purpose()), pass_(evaluation.memory()), waiting_(slices) {
    pass_.open(sum_);
  }

  /// Takes a slice, whose `tally` is empty if it has no records. Shows `visit` the sum of all.
  void add(size_t slice, idl::PartialRow saved, absl::FunctionRef<void(Tally&)> visit) {
    const std::lock_guard lock(mutex_);
    waiting_[slice] = std::move(saved);
    for (; next_ < waiting_.size() && waiting_[next_]; ++next_) {
      const idl::PartialRow each = *std::exchange(waiting_[next_], std::nullopt);
      if (!each.tally.empty()) pass_.change(sum_, [&] { sum_.absorb(each); });
      pass_.charge();
    }
    if (next_ < waiting_.size()) return;
    Tally sum = std::move(sum_);
    if (!sum.empty()) visit(sum);
    pass_.clear();
  }

 private:
  std::mutex mutex_;
  Tally sum_;
  Pass pass_;
  std::vector<std::optional<idl::PartialRow>> waiting_;
  size_t next_ = 0;
};

struct Chore {
  const Group* group;
  std::span<const Member> members;
  /// The windows that are still to do.
  int64_t first;
  int64_t end;
  SlicedRow* row = nullptr;
  size_t slice = 0;
};

/// About those that lie in the windows from `first` up to `end`.
double entries_of(const Member& member, int64_t first, int64_t end) {
  double entries = 0;
  for (const PageAt& page : member.pages) {
    const PageInfo& info = page.ref->info;
    const std::span<const Piece> pieces = pieces_in(*member.supply, info, first, end);
    if (pieces.empty()) continue;
    const SegmentRange used = overlap({pieces.front().segments.begin, pieces.back().segments.end},
                                      {info.first_segment, info.last_segment + 1});
    entries += static_cast<double>(info.entries) * static_cast<double>(used.end - used.begin) /
               static_cast<double>(info.last_segment + 1 - info.first_segment);
  }
  return entries;
}

class IntervalQuery {
 public:
  IntervalQuery(std::span<const Supply> supplies, const Evaluation& evaluation,
                Evaluation::Sink sink)
      : evaluation_(&evaluation), sink_(sink), charge_(evaluation.memory()) {
    for (const Supply& supply : supplies) {
      charge_.add(heap_bytes(supply.pieces));
      entries_ += supply.entries;
      first_ = std::min(first_, supply.pieces.front().window);
      end_ = std::max(end_, supply.pieces.back().window + 1);
    }
    const Supply& main = *std::ranges::max_element(supplies, {}, &Supply::entries);
    const int64_t segments = main.view->scale() == 1 ? kChoreSegments : kCoarseChoreSegments;
    const Piece& first = main.pieces.front();
    const Piece& last = main.pieces.back();
    width_ = std::max<int64_t>(1, segments * (last.window + 1 - first.window) /
                                      (last.segments.end - first.segments.begin));
    groups_ = find_groups(supplies, evaluation.query(), charge_);
    evaluation.check_size(std::ssize(groups_));
  }

  void run() {
    for (const auto& [group, members] : groups_) {
      add_chores(group, members);
      for (const Member& member : members) {
        int64_t& bytes = page_bytes_[member.supply];
        for (const PageAt& page : member.pages) bytes += cached_bytes(page.ref->info);
      }
    }
    charge_.add(heap_bytes(chores_));
    const int64_t memory = evaluation_->memory().limit();
    const auto threads = static_cast<int>(std::max<int64_t>(
        1, std::min({int64_t{evaluation_->threads()}, std::ssize(chores_),
                     static_cast<int64_t>(entries_ / kThreadEntries),
                     rows_.empty() ? memory / kThreadMemory : memory / kSliceMemory - 1})));
    const int decoders = evaluation_->threads() / threads;
    in_parallel(chores_.size(), threads,
                [&](size_t index) { work(chores_[index], threads, decoders); });
    for (Chore& chore : chores_) work(chore, 1, 1);  // what did not fit in memory beside the others
  }

 private:
  /// Adding up slices of items would take as long as making them, and twice the memory.
  bool may_slice() const {
    const Purpose& purpose = evaluation_->purpose();
    return purpose.depth == Depth::kEntries && purpose.capacity <= kDefaultAccumulatorSize &&
           kind_of(purpose.schema).value_type() != ValueType::kItem;
  }

  void add_chores(const Group& group, std::span<const Member> members) {
    const auto windows = static_cast<double>(end_ - first_);
    double entries = 0;
    if (entries_ >= 2 * kSliceEntries * windows && may_slice()) {
      for (const Member& member : members) entries += entries_of(member, first_, end_);
    }
    const double slices = std::floor(std::min(entries / windows / kSliceEntries, kMostSlices));
    if (slices < 2) {
      for (int64_t first = first_; first < end_; first += width_)
        chores_.push_back({&group, members, first, std::min(first + width_, end_)});
      return;
    }
    std::vector<std::span<const Member>> cuts;
    double seen = 0;
    for (auto first = members.begin(), next = first; next != members.end();) {
      seen += entries_of(*next++, first_, end_);
      if (next == members.end() || seen * slices >= entries * static_cast<double>(cuts.size() + 1))
        cuts.emplace_back(std::exchange(first, next), next);
    }
    for (int64_t window = first_; window < end_; ++window) {
      SlicedRow& row = rows_.emplace_back(*evaluation_, cuts.size());
      for (size_t slice = 0; slice < cuts.size(); ++slice)
        chores_.push_back({&group, cuts[slice], window, window + 1, &row, slice});
    }
  }

  void work(Chore& chore, int threads, int decoders) {
    for (int64_t width = width_; chore.first < chore.end;) {
      const int64_t tried = std::min(width, chore.end - chore.first);
      std::optional<WindowPass> pass(std::in_place, *evaluation_, chore.first, tried, threads);
      try {
        // Pages that the cache cannot hold together would only push out one another.
        const auto is_kept = [&](const Supply& supply) {
          return page_bytes_.at(&supply) <= evaluation_->cache().capacity();
        };
        pass->add(chore.members, is_kept, decoders);
      } catch (const TooLarge&) {
        if (threads == 1) throw;
        return;
      }
      width = pass->count() == tried && pass->is_half_empty() ? 2 * tried : pass->count();
      const int64_t first = std::exchange(chore.first, chore.first + pass->count());
      if (chore.row == nullptr) {
        pass->finish([&](int64_t window, Tally& tally) { sink_(*chore.group, window, tally); });
        continue;
      }
      idl::PartialRow saved;
      pass->finish([&](int64_t /*window*/, Tally& tally) { saved = tally.save(); });
      pass.reset();
      chore.row->add(chore.slice, std::move(saved),
                     [&](Tally& sum) { sink_(*chore.group, first, sum); });
    }
  }

  const Evaluation* evaluation_;
  Evaluation::Sink sink_;
  Charge charge_;
  double entries_ = 0;
  int64_t first_ = INT64_MAX;  // of the windows that may have records
  int64_t end_ = 0;
  int64_t width_ = 1;
  Groups groups_;
  std::map<const Supply*, int64_t> page_bytes_;
  std::deque<SlicedRow> rows_;
  std::vector<Chore> chores_;
};

}  // namespace

void tally_intervals(std::span<const Supply> supplies, const Evaluation& evaluation,
                     Evaluation::Sink sink) {
  if (!supplies.empty()) IntervalQuery(supplies, evaluation, sink).run();
}

}  // namespace storyboard
