#include <algorithm>

#include "common/store/runs.h"
#include "reducer/query/evaluation.h"

namespace storyboard {
namespace {

/// Windows are tallied in stripes of about this many segments, which bounds how many tallies are
/// open at once while few pages are decoded twice.
constexpr int64_t kStripeSegments = 2048;

/// The pages of one series that a query needs, from all runs.
using Member = std::vector<PageAt>;
using Groups = std::map<Group, std::vector<Member>>;

Groups find_groups(const Dataset& dataset, const Selection& selection, SegmentRange range) {
  Groups groups;
  for_each_series(dataset.runs(), [&](const std::string& key, std::span<const SeriesPart> parts) {
    auto group = selection.group_of(dimension_values(key));
    if (!group) return;
    Member pages = pages_in(dataset.schema(), parts, range);
    if (!pages.empty()) groups[std::move(*group)].push_back(std::move(pages));
  });
  return groups;
}

/// Consecutive summaries of one chain that go into one tally. Their error is both the difference
/// of two prefix errors and the sum of their local errors.
class Stretch {
 public:
  void extend(Tally& tally, int64_t block, Link link, const Summary& summary) {
    if (&tally != tally_ || block != block_ || link != next_) {
      close();
      tally_ = &tally;
      block_ = block;
      before_ = summary.before;
    }
    next_ = link.after(1);
    after_ = summary.after;
    local_ += summary.local;
  }

  void close() {
    if (tally_ != nullptr) tally_->add_error(intersection(after_ - before_, local_));
    *this = {};
  }

 private:
  Tally* tally_ = nullptr;
  int64_t block_ = 0;
  Link next_;
  ErrorRange before_;
  ErrorRange after_;
  ErrorRange local_;
};

/// Adds a member's summaries to `tallies`, which stand for the windows from `first` on.
void tally_member(const Schema& schema, const Member& member, const Evaluation& evaluation,
                  int64_t first, std::span<Tally> tallies) {
  const Windows& windows = evaluation.windows();
  const SegmentRange range = windows.span(first, first + std::ssize(tallies));
  Stretch stretch;
  for (const PageAt& page : member) {
    const PageFile::PageRef& ref = *page.ref;
    if (!range.meets(ref.info.first_segment, ref.info.last_segment)) continue;
    const auto ready = evaluation.read(schema, *page.run, ref);
    const std::span<const Summary> summaries = ready->page.summaries;
    const int64_t block = block_of(schema, ref.info.first_segment);
    size_t next =
        std::ranges::lower_bound(summaries, range.begin, {}, &Summary::segment) - summaries.begin();
    while (next < summaries.size() && summaries[next].segment < range.end) {
      const int64_t window = windows.index_of(summaries[next].segment);
      Tally& tally = tallies[window - first];
      const size_t sum = next / ReadyPage::kSumLength;
      const bool whole_sum =
          next % ReadyPage::kSumLength == 0 && sum < ready->sums.size() &&
          ready->summed_in(sum).back().segment < windows.span(window, window + 1).end;
      const auto added = whole_sum ? ready->summed_in(sum) : summaries.subspan(next, 1);
      if (whole_sum) {
        tally.add(added, ready->sums[sum]);
      } else {
        tally.add(added[0], ready->page.items);
      }
      for (const Summary& summary : added)
        stretch.extend(tally, block, ref.info.link.after(static_cast<int64_t>(next++)), summary);
    }
  }
  stretch.close();
}

}  // namespace

void tally_intervals(const Dataset& dataset, const Evaluation& evaluation, Evaluation::Sink sink) {
  const Windows& windows = evaluation.windows();
  const Groups groups = find_groups(dataset, evaluation.selection(), windows.range);
  evaluation.check_size(std::ssize(groups));
  const int64_t stripe = std::max<int64_t>(1, kStripeSegments / windows.step);
  for (const auto& [group, members] : groups) {
    for (int64_t first = 0; first < windows.count(); first += stripe) {
      std::vector<Tally> tallies(std::min(stripe, windows.count() - first),
                                 Tally(evaluation.options()));
      for (const Member& member : members)
        tally_member(dataset.schema(), member, evaluation, first, tallies);
      for (int64_t i = 0; i < std::ssize(tallies); ++i) {
        if (!tallies[i].empty()) sink(group, first + i, tallies[i]);
      }
    }
  }
}

}  // namespace storyboard
