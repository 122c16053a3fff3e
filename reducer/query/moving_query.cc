// Moving windows overlap, so adding each up by itself would read every summary many times. Time is
// cut instead at the start and the end of every window. Those steps are tallied once, as in any
// query, and a MovingSum then slides over them. That is done in rounds, which bound the memory. In
// a round, each thread takes a stretch of windows at a time.

#include "reducer/query/moving_query.h"

#include <algorithm>

#include "common/base/parallel.h"
#include "common/input/values/time.h"
#include "common/measure/kinds.h"
#include "reducer/query/plan/planner.h"
#include "reducer/query/query.h"
#include "reducer/query/tally/moving_error.h"

namespace storyboard {
namespace {

/// The steps of so many windows are held at a time, or more if windows are longer than that.
constexpr int64_t kLeastRound = 4096;
/// A stretch has at least so many windows, so that short ones share what it costs to begin one.
constexpr int64_t kLeastStretch = 32;

/// The steps of one group that have records, in the order of time.
using SavedSteps = std::vector<idl::PartialRow>;

/// Some consecutive windows of one group.
struct Stretch {
  const Group* group;
  const SavedSteps* steps;
  int64_t first;
  int64_t end;
};

/// The segments of each window. One that starts inside a segment of a tier takes in all of that.
std::vector<SegmentRange> moving_ranges(const Subject& subject, const Evaluation& evaluation) {
  const int64_t segment = subject.schema.segment_seconds;
  if (evaluation.query().__isset.ranges) return given_ranges(evaluation.query(), subject.schema);
  std::vector<SegmentRange> ranges(evaluation.windows().count());
  for (int64_t window = 0; window < std::ssize(ranges); ++window) {
    const int64_t end = evaluation.windows().span(window, window + 1).end;
    const int64_t begin =
        std::max(end - evaluation.query().window_seconds / segment, kEarliestTime / segment);
    ranges[window] = {whole_around(std::min(begin, end - 1), subject.schema, subject.tiers).begin,
                      end};
  }
  return ranges;
}

Windows steps_between(std::span<const SegmentRange> ranges) {
  std::vector<int64_t> edges;
  for (const SegmentRange range : ranges) edges.insert(edges.end(), {range.begin, range.end});
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  return Windows::between(edges);
}

/// Where a run of windows ends that has at least so many, and moves by twice a window's length. It
/// then reads at most half as many steps again as it moves over.
int64_t end_of_run(std::span<const SegmentRange> ranges, int64_t first, int64_t least) {
  const int64_t far = 2 * ranges[first].end - ranges[first].begin;
  const int64_t end =
      std::ranges::lower_bound(ranges, far, {}, &SegmentRange::begin) - ranges.begin();
  return std::min(std::max(end, first + least), std::ssize(ranges));
}

/// The windows from `first` on that have these `ranges`.
class MovingRound {
 public:
  MovingRound(const Subject& subject, Evaluation& evaluation, int64_t first,
              std::span<const SegmentRange> ranges)
      : subject_(&subject),
        evaluation_(&evaluation),
        first_(first),
        ranges_(ranges),
        steps_(steps_between(ranges_)),
        charge_(evaluation.memory()) {}

  std::vector<idl::ViewUse> tally_steps() {
    QueryLimits limits = subject_->limits;
    limits.reply_bytes = INT64_MAX;
    const Evaluation of_steps(evaluation_->query(), subject_->schema, steps_, subject_->cache,
                              limits);
    std::mutex mutex;
    return subject_->tally(of_steps, [&](const Group& group, int64_t step, Tally& tally) {
      idl::PartialRow saved = tally.save();
      saved.window = step;
      saved.tally.shrink_to_fit();
      const std::lock_guard lock(mutex);
      charge_.add(2 * int64_t{sizeof saved} + bytes_of(saved));
      saved_[group].push_back(std::move(saved));
    });
  }

  void add_rows() {
    std::vector<Stretch> stretches;
    for (auto& [group, steps] : saved_) {
      std::ranges::sort(steps, {}, &idl::PartialRow::window);
      for (int64_t first = 0, end = 0; first < std::ssize(ranges_); first = end) {
        end = end_of_run(ranges_, first, kLeastStretch);
        stretches.push_back({&group, &steps, first, end});
      }
    }
    // No more threads than can each hold a stretch, so that their number decides nothing.
    int64_t largest = 1;
    for (const Stretch& stretch : stretches) largest = std::max(largest, cost_of(stretch));
    const int64_t room = (evaluation_->memory().limit() - charge_.bytes()) / 2;
    const auto threads = std::clamp<int64_t>(room / largest, 1, evaluation_->threads());
    in_parallel(stretches.size(), static_cast<int>(threads),
                [&](size_t index) { slide(stretches[index]); });
  }

 private:
  /// Of those steps, how many lie before a segment at which a window starts or ends.
  size_t count_before(std::span<const idl::PartialRow> steps, int64_t edge) const {
    const int64_t step = edge == steps_.range().end ? steps_.count() : steps_.index_of(edge);
    return std::ranges::lower_bound(steps, step, {}, &idl::PartialRow::window) - steps.begin();
  }

  std::span<const idl::PartialRow> steps_of(const Stretch& stretch) const {
    const std::span<const idl::PartialRow> all = *stretch.steps;
    return all.first(count_before(all, ranges_[stretch.end - 1].end))
        .subspan(count_before(all, ranges_[stretch.first].begin));
  }

  /// About the memory that sliding takes.
  int64_t cost_of(const Stretch& stretch) const {
    int64_t bytes = 0;
    for (const idl::PartialRow& step : steps_of(stretch)) bytes += bytes_of(step);
    // A saved number has about 8 bytes and takes 64 more. A text is only copied.
    return bytes * (kind_of(subject_->schema).value_type() == ValueType::kItem ? 4 : 9);
  }

  void slide(const Stretch& stretch) const {
    const std::span<const idl::PartialRow> saved = steps_of(stretch);
    if (saved.empty()) return;
    Charge charge(evaluation_->memory());
    charge.add(cost_of(stretch));
    std::vector<MovingSum::Step> steps;
    steps.reserve(saved.size());
    MovingError error;
    // The totals and the segments before each step.
    std::vector<std::pair<Weight, int64_t>> before(1);
    for (const idl::PartialRow& row : saved) {
      SavedTally tally(row);
      error.append(tally.step.error, tally.spans);
      before.emplace_back(checked_total(before.back().first + tally.step.total),
                          before.back().second + tally.segments);
      steps.push_back(std::move(tally.step));
    }
    const Purpose& purpose = evaluation_->purpose();
    const std::unique_ptr<MovingSum> sum =
        purpose.depth == Depth::kTotals ? std::make_unique<MovingSum>()
                                        : kind_of(purpose.schema).new_moving_sum(purpose, steps);
    size_t first = 0;
    size_t end = 0;
    for (int64_t window = stretch.first; window < stretch.end; ++window) {
      for (const size_t next = count_before(saved, ranges_[window].end); end < next; ++end) {
        sum->enter(end);
        error.enter(end);
      }
      for (const size_t next = count_before(saved, ranges_[window].begin); first < next; ++first) {
        sum->leave(first);
        error.leave(first);
      }
      if (first == end) continue;
      idl::Row row;
      row.total = before[end].first - before[first].first;
      row.segments = before[end].second - before[first].second;
      sum->answer(error.range(), row);
      evaluation_->add_row(*stretch.group, first_ + window, std::move(row));
    }
  }

  const Subject* subject_;
  Evaluation* evaluation_;
  int64_t first_;
  std::span<const SegmentRange> ranges_;
  Windows steps_;
  Charge charge_;
  std::map<Group, SavedSteps> saved_;
};

}  // namespace

idl::Answer moving_rows(const Subject& subject, Evaluation&& evaluation) {
  const std::vector<SegmentRange> ranges = moving_ranges(subject, evaluation);
  std::vector<idl::ViewUse> plan;
  for (int64_t first = 0, end = 0; first < std::ssize(ranges); first = end) {
    end = end_of_run(ranges, first, kLeastRound);
    MovingRound round(subject, evaluation, first, std::span(ranges).subspan(first, end - first));
    for (const idl::ViewUse& use : round.tally_steps()) add_use(plan, use, true);
    round.add_rows();
  }
  idl::Answer answer = std::move(evaluation).finish(subject.measure, plan);
  const size_t groups = answer.rows.size() / ranges.size();
  for (size_t row = 0; row < answer.rows.size(); ++row)
    answer.rows[row].from_time = ranges[row / groups].begin * subject.schema.segment_seconds;
  return answer;
}

}  // namespace storyboard
