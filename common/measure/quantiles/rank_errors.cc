#include "common/measure/quantiles/rank_errors.h"

#include <algorithm>
#include <iterator>

#include "common/summary/coding/number_code.h"

namespace storyboard {

void RankErrors::count(std::span<const Entry> entries, GapErrors& errors) const {
  gaps_.for_each_gap(entries, [&](Entry entry, size_t gap, bool inside) {
    errors.add(gap, inside, entry.weight);
  });
}

void RankErrors::subtract(std::span<const Entry> entries) {
  gaps_.for_each_gap(entries, [&](Entry entry, size_t gap, bool inside) {
    errors_.subtract(gap, inside, entry.weight);
  });
}

std::string RankErrors::counts_of(const Records& records) const {
  GapErrors counts(probes().size() + 2);
  records.for_each([&](BatchView batch) { count(batch.entries, counts); });
  std::string out;
  counts.pack(out);
  return out;
}

std::vector<std::optional<Key>> RankErrors::best_probes(std::span<const Chunk> chunks) const {
  // A chunk's probes start the gaps after that of the value below it, up to that of its last.
  std::vector<Entry> ends(2 * chunks.size());
  for (size_t i = 0; i < chunks.size(); ++i) {
    ends[i].key = chunks[i].first - 1;
    ends[chunks.size() + i].key = chunks[i].last;
  }
  std::vector<uint32_t> gaps(ends.size());
  gaps_.find(std::span(ends).first(chunks.size()), 0, gaps.data());
  gaps_.find(std::span(ends).last(chunks.size()), 0, gaps.data() + chunks.size());
  const auto has_probe = [&](size_t chunk) { return gaps[chunk] < gaps[chunks.size() + chunk]; };

  std::vector<GapErrors::Search> searches;
  searches.reserve(chunks.size());
  Weight placed = 0;
  for (size_t i = 0; i < chunks.size(); placed += chunks[i++].weight) {
    if (has_probe(i))
      searches.push_back({gaps[i] + 1, gaps[chunks.size() + i], 2 * placed + chunks[i].weight});
  }
  const std::vector<size_t> best = errors_.best_gaps(searches);
  std::vector<std::optional<Key>> probes(chunks.size());
  for (size_t i = 0, next = 0; i < chunks.size(); ++i) {
    if (has_probe(i)) probes[i] = gaps_.start_of(best[next++]);
  }
  return probes;
}

RankErrors RankErrors::refined(const ProbeGrid& more) const {
  ProbeGrid grid;
  std::ranges::set_union(probes(), more, std::back_inserter(grid));
  const std::vector<ErrorRange> wide = ranges();
  std::vector<ErrorRange> finer = {wide[0]};
  finer.reserve(grid.size() + 2);
  for (size_t old = 0; const Key probe : grid)
    finer.push_back(wide[gaps_.start_of(old + 1) == probe ? ++old : old]);
  finer.push_back(wide.back());
  return {grid, finer};
}

RankErrors RankErrors::coarsened(size_t probes) const {
  const size_t count = gaps_.probes().size();
  if (count <= probes) return *this;
  const std::vector<ErrorRange> fine = ranges();
  ProbeGrid grid;
  std::vector<ErrorRange> wide = {fine[0]};
  for (size_t gap = 1; gap <= count; ++gap) {
    // The first and the last probe stay, so that no doubt reaches beyond them.
    if (gap == 1 + grid.size() * (count - 1) / (probes - 1)) {
      grid.push_back(gaps_.start_of(gap));
      wide.push_back(fine[gap]);
    }
    wide.back() = hull(wide.back(), fine[gap]);
  }
  wide.push_back(fine.back());
  return {grid, wide};
}

// A gap is stored as the step to its range's doubled middle, and as the range's width.
void RankErrors::save(std::string& out) const {
  BitWriter bits;
  if (!probes().empty()) NumberCode().put(bits, probes());
  AdaptiveCode step_code;
  AdaptiveCode width_code;
  Weight before = 0;
  for (const auto [low, high] : ranges()) {
    step_code.put(bits, zigzag(low + high - std::exchange(before, low + high)));
    width_code.put(bits, high - low);
  }
  put_varint(out, probes().size());
  put_string(out, std::move(bits).finish());
}

RankErrors RankErrors::load(ByteReader& in) {
  const uint64_t probe_count = in.varint();
  BitReader bits(in.string());
  if (probe_count > bits.remaining()) throw DamagedData("a count exceeds the data");
  ProbeGrid grid(probe_count);
  if (probe_count > 0) NumberCode().get(bits, grid);
  AdaptiveCode step_code;
  AdaptiveCode width_code;
  // Doubled, and of truth and estimate together.
  constexpr Weight kMost = 4 * kMaxWeight;
  Weight middle = 0;
  std::vector<ErrorRange> ranges(probe_count + 2);
  for (ErrorRange& range : ranges) {
    middle = wrapping_add(middle, unzigzag(step_code.get(bits)));
    const uint64_t width = width_code.get(bits);
    if (middle < -kMost || middle > kMost || width > kMost)
      throw DamagedData("an error is out of range");
    range = {(middle - static_cast<Weight>(width)) / 2, (middle + static_cast<Weight>(width)) / 2};
  }
  return {grid, ranges};
}

}  // namespace storyboard
