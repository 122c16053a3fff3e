#include "common/measure/quantiles/coop_quant.h"

#include <rapidcheck.h>

#include <numbers>
#include <random>

#include "summary/chain.h"
#include "summary/reference.h"

namespace storyboard {
namespace {

using namespace test;

ProbeGrid grid_for(const std::vector<Weights>& segments, Chunking chunking) {
  GridSampler sampler(chunking, static_cast<int>(segments.size()), 0);
  int64_t index = 0;
  for (const Weights& segment : segments) {
    if (std::ssize(segment) > chunking.size())
      sampler.add(index++, RecordsInMemory(batch_of(segment)));
  }
  return sampler.choose();
}

std::vector<Weights> arbitrary_segments() {
  const int spread = *rc::gen::element(5, 50, 5000);
  const int heaviest = *rc::gen::element(1, 3, 1000);
  const auto key =
      rc::gen::map(rc::gen::inRange(-spread, spread), [](int n) { return key_of(n / 4.0); });
  const auto weight = rc::gen::inRange<Weight>(1, heaviest + 1);
  const auto segment = rc::gen::nonEmpty(rc::gen::container<Weights>(key, weight));
  return *rc::gen::scale(0.5, rc::gen::nonEmpty(rc::gen::container<std::vector<Weights>>(segment)));
}

CoopQuant reloaded(const CoopQuant& state, Chunking chunking) {
  const std::string saved = state.save();
  ByteReader in(saved);
  return {chunking, RankErrors::load(in)};
}

TEST(CoopQuant, BoundsHoldAtEveryValueWhateverTheGridAndItsShrinking) {
  EXPECT_TRUE(rc::check([] {
    const std::vector<Weights> segments = arbitrary_segments();
    const Chunking chunking(*rc::gen::inRange(1, 12), *rc::gen::arbitrary<bool>());
    ProbeGrid grid = grid_for(segments, chunking);
    const size_t keep_one_in = *rc::gen::element(1, 3, 1000);
    size_t index = 0;
    std::erase_if(grid, [&](Key /*probe*/) { return ++index % keep_one_in != 0; });

    CoopQuant state(chunking, grid);
    Weights prefix;
    ErrorRange last;
    for (const Weights& segment : segments) {
      const ErrorRange before = extremes(prefix, true);
      if (*rc::gen::inRange(0, 4) == 0) {
        state.close(PrefixState::Trim::kNearlyAll);
        state = reloaded(state, chunking);
      }
      const Summary summary = summarize(state, segment, chunking.size());
      RC_ASSERT(summary.before == std::exchange(last, summary.after));
      Weights local;
      add_errors(local, segment, summary);
      add_errors(prefix, segment, summary);
      RC_ASSERT(std::ssize(summary.entries) <= chunking.size());
      RC_ASSERT(std::ranges::is_sorted(summary.entries, {}, &Entry::key));
      RC_ASSERT(contains(summary.local, extremes(local, true)));
      RC_ASSERT(contains(summary.before, before));
      RC_ASSERT(contains(summary.after, extremes(prefix, true)));
    }
  }));
}

TEST(CoopQuant, LocalErrorIsBelowOneChunkAndASavedStateGoesOnAlike) {
  EXPECT_TRUE(rc::check([] {
    const std::vector<Weights> segments = arbitrary_segments();
    const Chunking chunking(*rc::gen::inRange(1, 12), false);
    CoopQuant state(chunking, grid_for(segments, chunking));
    for (const Weights& segment : segments) {
      CoopQuant copy = reloaded(state, chunking);
      const Summary summary = summarize(state, segment, chunking.size());
      RC_ASSERT(summary == summarize(copy, segment, chunking.size()));
      RC_ASSERT(summary.local.magnitude() * chunking.size() < summary.total);
    }
  }));
}

TEST(CoopQuant, ADraftGivesTheSameSummaryAndDoesNotGrowWithTheRecords) {
  std::mt19937_64 random(1);
  const auto segment_of = [&](int records, Weight heaviest) {
    Weights segment;
    while (records-- > 0)
      segment[key_of(static_cast<double>(random() % 1'000'000))] +=
          1 + static_cast<Weight>(random() % heaviest);
    return segment;
  };
  const Chunking chunking(16, false);
  const std::vector<Weights> segments = {segment_of(3000, 1), segment_of(60'000, 1),
                                         segment_of(5, 1), segment_of(3000, Weight{1} << 30),
                                         segment_of(3000, 1)};
  const CoopQuant drafter(chunking, grid_for(segments, chunking));
  CoopQuant direct = drafter;
  CoopQuant drafted = drafter;
  std::vector<size_t> bytes;
  for (const Weights& segment : segments)
    EXPECT_EQ(summarize_draft(drafter, drafted, segment, bytes.emplace_back(), 16),
              summarize(direct, segment, 16));
  EXPECT_EQ(drafted.save(), direct.save());
  EXPECT_GT(bytes[0], 0);
  EXPECT_LE(bytes[1], bytes[0] + 1);
}

TEST(RankErrors, RangeIsExactAndTheBestProbeHasTheLeastSquaresAroundTheBestEdge) {
  std::mt19937_64 random(1);
  ProbeGrid grid;
  for (int i = 0; i < 700; ++i) grid.push_back(key_of(i));
  RankErrors errors(grid);
  std::vector<Weight> exact(grid.size());
  for (int round = 0; round < 3000; ++round) {
    const size_t at = random() % grid.size();
    const auto change = static_cast<Weight>(random() % 20 + 1);
    const Weight sign = exact.back() > 0 ? -1 : 1;
    const std::array entry = {Entry(grid[at], change)};
    sign > 0 ? errors.add(entry) : errors.subtract(entry);
    for (size_t i = at; i < exact.size(); ++i) exact[i] += sign * change;
    const auto [low, high] = std::ranges::minmax(exact);
    ASSERT_EQ(errors.range(), hull({}, {low, high}));

    const size_t first = random() % grid.size();
    const size_t last = first + random() % (grid.size() - first);
    const auto weight = static_cast<Weight>(random() % 30 + 1);
    // A chunk below the grid has the weight that was placed before.
    const Weight placed = exact[(first + last) / 2] - weight / 2;
    const std::array<RankErrors::Chunk, 2> chunks = {
        {{key_of(-1), key_of(-1), placed}, {grid[first], grid[last], weight}}};
    const auto best_of = [&](size_t from, size_t to, size_t step) {
      std::pair<Weight, size_t> best = {INT64_MAX, 0};
      for (size_t z = from; z <= to; z += step) {
        Weight loss = 0;
        for (size_t y = first; y <= last; ++y) {
          const Weight error = exact[y] - placed - (y >= z ? weight : 0);
          loss += error * error;
        }
        best = std::min(best, {loss, z});
      }
      return best.second;
    };
    // Probe z starts the gap z + 1, and a tile has 32 gaps.
    size_t best = best_of(first, last, 1);
    if ((last + 1) / 32 - (first + 1) / 32 > 2) {
      const size_t edge = best_of((first + 1) / 32 * 32 + 31, last, 32);
      best = best_of(std::max(first + 32, edge) - 32, std::min(last, edge + 31), 1);
    }
    ASSERT_EQ(errors.best_probes(chunks),
              (std::vector<std::optional<Key>>{std::nullopt, grid[best]}));
  }
}

/// The largest prefix errors of the product and of the printed algorithm, both held to Theorem 2.
std::pair<double, double> prefix_errors(const std::vector<std::vector<int64_t>>& values, int s) {
  std::vector<Weights> segments;
  reference::Counts printed;
  double squares = 0;
  for (const auto& segment : values) {
    segments.emplace_back();
    for (const int64_t value : segment) {
      ++segments.back()[key_of(static_cast<double>(value))];
      printed[value] = 0;
    }
    squares += std::pow(segment.size(), 2);
  }
  const double factor = (1 + 2 * std::log(2.0 * static_cast<double>(printed.size()))) / (2 * s);
  const double alpha = s / std::sqrt(squares);

  CoopQuant state({s, false}, grid_for(segments, {s, false}));
  Weights prefix;
  std::pair<double, double> worst;
  double squares_so_far = 0;
  for (size_t t = 0; t < segments.size(); ++t) {
    add_errors(prefix, segments[t], summarize(state, segments[t], s));
    reference::coop_quant(values[t], s, alpha, printed);
    worst.first = std::max(worst.first, static_cast<double>(extremes(prefix, true).magnitude()));
    for (const auto& [value, error] : printed)
      worst.second = std::max(worst.second, std::abs(error));
    squares_so_far += std::pow(values[t].size(), 2);
    EXPECT_LE(worst.first, factor * std::sqrt(squares_so_far)) << "after segment " << t;
  }
  EXPECT_LE(worst.second, factor * std::sqrt(squares));
  return worst;
}

TEST(CoopQuant, MeetsTheTheoremAndKeepsUpWithThePrintedAlgorithm) {
  for (const int64_t spread : {300, 3000, 1'000'000}) {
    std::mt19937_64 random(spread);
    std::vector<std::vector<int64_t>> values(96);
    for (auto& segment : values) {
      segment.resize(8 * (10 + random() % 10));
      for (int64_t& value : segment) value = static_cast<int64_t>(random() % spread);
    }
    const auto [product, printed] = prefix_errors(values, 8);
    EXPECT_LE(product, 1.5 * printed) << spread;
  }
}

TEST(CoopQuant, MeetsTheTheoremOnSequencesThatRepeatDriftAndNest) {
  std::vector<std::vector<int64_t>> repeating(200);
  auto drifting = repeating;
  auto nesting = repeating;
  for (int64_t t = 0; t < 200; ++t) {
    for (int64_t i = 0; i < 32; ++i) {
      repeating[t].push_back(i * i);
      drifting[t].push_back(7 * i + t);
      nesting[t].push_back((i - 16) * (200 - t));
    }
  }
  for (const auto& values : {repeating, drifting, nesting}) {
    // Summaries that ignored one another would be off by up to two records in each segment.
    EXPECT_LT(prefix_errors(values, 8).first, 20);
  }
}

TEST(GridSampler, KeepsEveryDistinctValueThatFitsAndFrequentOnesOtherwise) {
  Weights few;
  Weights many = {{key_of(0.123456789), 5000}};
  for (int i = 0; i < 1000; ++i) few[key_of(i / 3.0)] = i == 999 ? 1 : 1000;
  for (int i = 0; i < 20'000; ++i) many[key_of(i / 7777.0)] = 1;
  EXPECT_EQ(grid_for({few}, {16, false}).size(), few.size());
  const ProbeGrid grid = grid_for({many, many}, {16, false});
  EXPECT_TRUE(std::ranges::binary_search(grid, key_of(0.123456789)));
  EXPECT_EQ(std::ranges::adjacent_find(grid, std::greater_equal()), grid.end());
}

TEST(Chunking, TailsFollowTheArcsineScaleAndNoChunkIsEmpty) {
  const Chunking chunking(200, true);
  for (int i = 0; i <= 200; ++i) {
    const double expected =
        std::pow(std::sin(std::numbers::pi * std::clamp(i - 6, 0, 188) / 376), 2);
    EXPECT_NEAR(static_cast<double>(chunking.boundary(kMaxWeight, i)) / 0x1p53, expected, 1e-6);
  }
  EXPECT_EQ(chunking.boundary(kMaxWeight, 6), 6);
  EXPECT_EQ(chunking.boundary(kMaxWeight, 194), kMaxWeight - 6);
  for (const Weight total : {200, 201, 999}) {
    EXPECT_EQ(chunking.boundary(total, 200), total);
    for (int i = 0; i < 200; ++i)
      ASSERT_LT(chunking.boundary(total, i), chunking.boundary(total, i + 1));
  }
}

}  // namespace
}  // namespace storyboard
