#include "reducer/rollup/choice.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "common/base/checksum.h"

namespace storyboard {
namespace {

/// A summary's annex takes about the bytes of so many entries.
constexpr int64_t kAnnexCost = 48;

/// A rollup may cost an eighth of the base. It gets a larger size if it then costs at most a 64th.
constexpr int64_t kBasePerRollup = 8;
constexpr int64_t kBasePerLargerSize = 64;
constexpr int64_t kMostPercent = 30;

/// A rollup that costs less than this needs no coarser one.
constexpr int64_t kQuickCost = 1 << 16;

/// A coarser copy of a rollup has to have at least so many segments in the dataset's range.
constexpr int64_t kLeastSegments = 8;

int64_t longer_than(int64_t seconds) {
  for (const int64_t usual : {60, 3600, 86'400}) {
    if (usual % seconds == 0 && usual >= 4 * seconds) return usual;
  }
  return 16 * seconds;
}

}  // namespace

void RollupChoice::survey() {
  if (!parts_.empty()) return;
  for (const View* const view : finest_->base())
    seconds_ += parts_.emplace_back(survey(*view)).seconds;
  seconds_ = std::min(seconds_, kLongestSegment);
}

RollupChoice::Part RollupChoice::survey(const View& view) const {
  Part part;
  const Schema& schema = view.schema();
  part.segment_seconds = schema.segment_seconds;
  for (const Block& block : view.blocks())
    part.seconds += (block.range.end - block.range.begin) * finest_->schema().segment_seconds;
  std::string last;
  view.for_each_page(kAllSegments, [&](const std::string& key, const PageInfo& page, int64_t) {
    if (part.costs.empty() || key != last) {
      part.costs.push_back(0);
      for (uint64_t place = 0; const std::string_view value : dimension_values(last = key))
        part.hashes.push_back(checksum(value, place++));
    }
    const int64_t cost = page.segment_error == 0
                             ? page.entries
                             : page.entries * summary_cost(schema.size) / schema.size;
    part.costs.back() += cost;
    part.cost += cost;
  });
  return part;
}

const RollupChoice::GroupCosts& RollupChoice::Part::groups(Dimensions dimensions) {
  const auto [found, is_new] = group_costs.try_emplace(dimensions);
  if (!is_new) return found->second;
  std::vector<std::pair<uint64_t, int64_t>> members(costs.size());  // each a group and a cost
  for (size_t series = 0; series < costs.size(); ++series) {
    const size_t width = hashes.size() / costs.size();
    members[series].second = costs[series];
    for (size_t i = 0; i < width; ++i)
      members[series].first += (dimensions >> i & 1) * hashes[series * width + i];
  }
  std::ranges::sort(members);
  int64_t sum = 0;
  for (size_t i = 0; i < members.size(); ++i) {
    sum += members[i].second;
    if (i + 1 == members.size() || members[i].first != members[i + 1].first)
      ++found->second[std::exchange(sum, 0)];
  }
  return found->second;
}

int64_t RollupChoice::summary_cost(int size) const {
  return size + (promised_error(finest_->schema()) > 0 ? kAnnexCost : 0);
}

int64_t RollupChoice::cost(Candidate candidate, int size) {
  int64_t sum = 0;
  for (Part& part : parts_) {
    if (candidate.seconds % part.segment_seconds != 0) continue;
    const int64_t full = (part.seconds / candidate.seconds + 1) * summary_cost(size);
    for (const auto& [group, count] : part.groups(candidate.dimensions))
      sum += count * std::min(group, full);
  }
  return sum;
}

int64_t RollupChoice::base_cost(int64_t seconds) const {
  int64_t sum = 0;
  for (const Part& part : parts_) sum += seconds % part.segment_seconds == 0 ? part.cost : 0;
  return sum;
}

RollupChoice::Candidate RollupChoice::shortest(Dimensions dimensions) {
  const Schema& schema = finest_->schema();
  for (int64_t seconds = schema.segment_seconds; seconds <= seconds_;
       seconds = longer_than(seconds)) {
    if (base_cost(seconds) >= kLeastEntriesForRollups &&
        cost({dimensions, seconds}, rollup_size(schema, seconds, std::popcount(dimensions))) <=
            base_cost(seconds) / kBasePerRollup)
      return {dimensions, seconds};
  }
  return {dimensions, 0};
}

std::vector<RollupChoice::Candidate> RollupChoice::share_out_dimensions() {
  std::vector<Dimensions> singles;
  while (singles.size() < finest_->schema().dimensions.size())
    singles.push_back(Dimensions{1} << singles.size());
  std::ranges::stable_sort(singles, {}, [&](Dimensions single) {
    int64_t values = 0;
    for (Part& part : parts_) {
      int64_t own = 0;
      for (const auto& [group, count] : part.groups(single)) own += count;
      values = std::max(values, own);
    }
    return values;
  });
  std::vector<Candidate> shared;
  for (const Dimensions single : singles) {
    const Candidate alone = shortest(single);
    if (alone.seconds == 0) continue;
    // A dimension joins the last rollup if neither then needs longer segments.
    const Candidate joined = shortest(shared.empty() ? single : shared.back().dimensions | single);
    if (!shared.empty() && joined.seconds == shared.back().seconds) {
      shared.back() = joined;
    } else {
      shared.push_back(alone);
    }
  }
  return shared;
}

std::vector<Grain> RollupChoice::grains() {
  const Schema& schema = finest_->schema();
  const PageInfo totals = totals_of(*finest_);
  if (totals.entries < kLeastEntriesForRollups) return {};
  survey();
  std::vector<Candidate> candidates = share_out_dimensions();

  // Each rollup that cannot be made from another has to read the base, which takes a good part of
  // an ingest's time unless the base has far fewer entries than records.
  const auto readings = std::clamp<size_t>(2 * totals.total / totals.entries, 2, 6);
  candidates.resize(std::min(candidates.size(), std::max<size_t>(readings, 3)));
  Candidate whole = shortest(0);
  if (candidates.size() >= readings)
    whole.seconds = std::ranges::min(candidates, {}, &Candidate::seconds).seconds;
  const auto is_nearly_whole = [&](Candidate each) {
    const int size = rollup_size(schema, whole.seconds, 0);
    return each.seconds == whole.seconds && cost(each, size) < 2 * cost(whole, size);
  };
  if (whole.seconds > 0 && std::ranges::none_of(candidates, is_nearly_whole))
    candidates.insert(candidates.begin(), whole);

  std::vector<Grain> chosen;
  int64_t room = std::accumulate(parts_.begin(), parts_.end(), int64_t{0},
                                 [](int64_t sum, const Part& part) { return sum + part.cost; }) /
                 100 * kMostPercent;
  for (size_t next = 0; next < candidates.size() && chosen.size() < kMaxRollups / 2; ++next) {
    const Candidate candidate = candidates[next];
    Grain grain;
    grain.segment_seconds = candidate.seconds;
    for (size_t i = 0; i < schema.dimensions.size(); ++i) {
      if ((candidate.dimensions >> i & 1) != 0) grain.dimensions.push_back(schema.dimensions[i]);
    }
    const int64_t taken = cost(candidate, size_for(grain));
    if (taken <= room) {
      room -= taken;
      chosen.push_back(std::move(grain));
    }
    const Candidate longer{candidate.dimensions, longer_than(candidate.seconds)};
    const bool reaches_a_tier = base_cost(longer.seconds) > base_cost(candidate.seconds);
    if ((taken > kQuickCost || reaches_a_tier) && longer.seconds * kLeastSegments <= seconds_)
      candidates.push_back(longer);
  }
  return chosen;
}

int RollupChoice::size_for(const Grain& grain) {
  const Schema& schema = finest_->schema();
  survey();
  Candidate candidate{0, grain.segment_seconds};
  for (const std::string& name : grain.dimensions)
    candidate.dimensions |= Dimensions{1} << find_dimension(schema, name);
  const int least = rollup_size(schema, grain.segment_seconds, grain.dimensions.size());
  for (const int size : {4 * least, 2 * least}) {
    if (size <= kMaxSize &&
        cost(candidate, size) <= base_cost(candidate.seconds) / kBasePerLargerSize)
      return size;
  }
  return least;
}

}  // namespace storyboard
