#include "common/measure/frequencies/coop_freq.h"

#include <rapidcheck.h>

#include <random>

#include "common/summary/threshold.h"
#include "summary/chain.h"
#include "summary/reference.h"

namespace storyboard {
namespace {

using namespace test;

reference::Counts counts_of(const Weights& weights) { return {weights.begin(), weights.end()}; }

rc::Gen<Weights> arbitrary_segment() {
  const auto weight = rc::gen::weightedOneOf<Weight>(
      {{9, rc::gen::inRange<Weight>(1, 6)}, {1, rc::gen::inRange<Weight>(1, 300)}});
  return rc::gen::nonEmpty(rc::gen::container<Weights>(rc::gen::inRange<Key>(1, 400), weight));
}

Weights zipf_segment(std::mt19937_64& random, int records) {
  Weights segment;
  for (int i = 0; i < records; ++i) {
    const double unit = static_cast<double>((random() >> 11) + 1) / 0x1p53;
    ++segment[static_cast<Key>(std::min(std::pow(unit, -5.0), 1e15))];
  }
  return segment;
}

/// The right-hand side of Theorem 1.
double theorem_bound(double s, double r, double largest_segment, double records) {
  const double alpha = 2 * s / largest_segment * (r - 1) / (r * r);
  return std::log(1 + alpha * r * records) / alpha;
}

TEST(Threshold, MatchesCalcT) {
  EXPECT_TRUE(rc::check([] {
    const Weights segment = *arbitrary_segment();
    const auto size = *rc::gen::inRange<size_t>(1, 20);
    ThresholdFinder finder(size);
    for (const auto& [key, weight] : segment) finder.add(weight);
    const Threshold threshold = std::move(finder).threshold();
    RC_ASSERT(static_cast<double>(threshold.light) / static_cast<double>(threshold.slots) ==
              reference::calc_t(counts_of(segment), size));
  }));
}

TEST(CoopFreq, LocalErrorBoundsAndTheTheoremHold) {
  EXPECT_TRUE(rc::check([] {
    const CoopFreq::Options options{*rc::gen::inRange(1, 12), 16,
                                    *rc::gen::element(1000, 1500, 3000)};
    const double r = options.correction_permille / 1000.0;
    CoopFreq state(options);
    Weights prefix;
    double records = 0;
    double largest = 0;
    for (const Weights& segment : *rc::gen::container<std::vector<Weights>>(arbitrary_segment())) {
      CoopFreq reloaded(options, state.save());
      const Summary summary = summarize(state, segment, options.size);
      RC_ASSERT(summary == summarize(reloaded, segment, options.size));
      Weights local;
      add_errors(local, segment, summary);
      add_errors(prefix, segment, summary);
      const double h = reference::calc_t(counts_of(segment), options.size);
      RC_ASSERT(std::ssize(summary.entries) <= options.size);
      RC_ASSERT(summary.local == extremes(local, false));
      RC_ASSERT(static_cast<double>(summary.local.high) <= h);
      RC_ASSERT(static_cast<double>(-summary.local.low) <= r * h);
      RC_ASSERT(summary.after.low == 0);
      RC_ASSERT(contains(summary.after, extremes(prefix, false)));

      records += static_cast<double>(summary.total);
      largest = std::max(largest, static_cast<double>(summary.total));
      const auto worst = static_cast<double>(extremes(prefix, false).high);
      if (r > 1) RC_ASSERT(worst <= theorem_bound(options.size, r, largest, records));
    }
  }));
}

// The paper's lower bound: each round repeats just the items that no summary has stored yet.
TEST(CoopFreq, MeetsTheTheoremOnThePapersAdversarialSequence) {
  constexpr int kSize = 8;
  constexpr int kRounds = 7;
  CoopFreq state({kSize, 1024, 1500});
  std::vector<Key> unseen(size_t{2} * kSize << kRounds);
  std::iota(unseen.begin(), unseen.end(), 1);
  Weights prefix;
  double records = 0;
  for (int round = 0; round <= kRounds; ++round) {
    std::vector<Key> next;
    for (auto item = unseen.begin(); item != unseen.end();) {
      Weights segment;
      while (segment.size() < size_t{2} * kSize) segment[*item++] = 1;
      const Summary summary = summarize(state, segment);
      add_errors(prefix, segment, summary);
      records += 2 * kSize;
      ASSERT_TRUE(contains(summary.after, extremes(prefix, false)));
      ASSERT_LE(summary.after.high, theorem_bound(kSize, 1.5, 2 * kSize, records));
      for (const Entry& entry : summary.entries) segment.erase(entry.key);
      for (const auto& [key, weight] : segment) next.push_back(key);
    }
    unseen = next;
  }
  EXPECT_EQ(extremes(prefix, false).high, kRounds + 1);
}

TEST(CoopFreq, KeepsUpWithThePrintedAlgorithm) {
  std::mt19937_64 random(1);
  CoopFreq state({16, 1024, 1000});
  Weights prefix;
  reference::Counts printed;
  for (int t = 0; t < 100; ++t) {
    const Weights segment = zipf_segment(random, 400);
    add_errors(prefix, segment, summarize(state, segment));
    reference::coop_freq(counts_of(segment), 16, 1, printed);
  }
  const double worst =
      std::ranges::max_element(printed, {}, &reference::Counts::value_type::second)->second;
  EXPECT_LE(extremes(prefix, false).high, worst + 2);
}

TEST(CoopFreq, BoundsHoldWhenItemsAreForgotten) {
  std::mt19937_64 random(2);
  const CoopFreq::Options options{4, 16, 1000};
  CoopFreq state(options);
  Weights prefix;
  for (int t = 0; t < 40; ++t) {
    Weights segment = zipf_segment(random, 500);
    // More items than the state holds, which come back after they have been evicted.
    for (int i = 0; i < 3000; ++i) ++segment[1000 + random() % 30'000];
    if (t == 20) state.close(PrefixState::Trim::kLeastUseful);
    CoopFreq reloaded(options, state.save());
    const Summary summary = summarize(state, segment);
    ASSERT_EQ(summary, summarize(reloaded, segment));
    add_errors(prefix, segment, summary);
    ASSERT_TRUE(contains(summary.after, extremes(prefix, false)));
    ASSERT_LT(state.save().size(), 2 * 4096 * 12);
  }
  EXPECT_GT(prefix.size(), 20'000);
}

TEST(ItemErrors, AnItemThatIsForgottenAgainAndAgainStaysWithinTheRange) {
  ItemErrors errors(2);
  for (Key round = 1; round <= 50; ++round) {
    errors.note(errors.add(Key{1}, 1));
    for (Key other = 0; other < 3; ++other) errors.note(errors.add(100 * round + other, 2));
    errors.settle();
    ASSERT_GE(errors.range().high, round);
  }
}

TEST(ItemErrors, ASavedErrorThatCouldOverflowIsDamage) {
  const auto reloaded = [](Weight owed) {
    ItemErrors errors(2);
    errors.note(errors.add(Key{1}, owed));
    std::string saved;
    errors.save(saved);
    ByteReader in(saved);
    ItemErrors loaded(2);
    loaded.load(in);
    return loaded.range().high;
  };
  EXPECT_EQ(reloaded(kMaxWeight), kMaxWeight);
  EXPECT_THROW(reloaded(kMaxWeight + 1), DamagedData);
}

}  // namespace
}  // namespace storyboard
