#include "common/measure/frequencies/sieve.h"

#include <random>

#include "common/measure/frequencies/coop_freq.h"
#include "summary/chain.h"

namespace storyboard {
namespace {

using namespace test;

constexpr CoopFreq::Options kOptions{16, 64, 1000};

/// Zipf's law, with a tenth of the records of items that seldom come twice, and a short burst.
std::vector<Weights> long_tailed(uint64_t seed, int segments, int records) {
  std::mt19937_64 random(seed);
  std::vector<Weights> all(segments);
  for (Weights& segment : all) {
    for (int i = 0; i < records; ++i) {
      const double unit = static_cast<double>((random() >> 11) + 1) / 0x1p53;
      ++segment[i % 10 == 0
                    ? random() >> 8
                    : seed % 2 * 50 + static_cast<Key>(std::min(std::pow(unit, -5.0), 1e15))];
    }
    segment[random() >> 8] = records / 100;
  }
  return all;
}

SieveCounter counter_of(std::span<const Weights> segments) {
  SieveCounter counter(kOptions.size, kOptions.max_interval, kOptions.capacity());
  for (const Weights& segment : segments) counter.add(RecordsInMemory(batch_of(segment)));
  return counter;
}

std::string bytes_of(const Sieve& sieve) {
  std::string bytes;
  sieve.save(bytes);
  return bytes;
}

TEST(Sieve, IsTheSameHoweverTheSegmentsAreSharedOut) {
  const std::vector<Weights> segments = long_tailed(1, 64, 5000);
  const Sieve whole = counter_of(segments).make_sieve();
  ASSERT_FALSE(whole.empty());
  for (const size_t share : {1, 16}) {
    SieveCounter sum = counter_of({});
    for (size_t end = segments.size(); end > 0; end -= share) {
      std::string bytes;
      counter_of(std::span(segments).first(end).last(share)).save(bytes);
      ByteReader in(bytes);
      sum.absorb(in);
    }
    EXPECT_EQ(bytes_of(sum.make_sieve()), bytes_of(whole));
  }
  EXPECT_TRUE(counter_of(std::span(segments).first(2)).make_sieve().empty());
}

TEST(NamelessDebts, KeepEveryBoundWithFewNames) {
  for (const int returning : {40, 3}) {
    std::mt19937_64 random(returning);
    Weights errors;
    std::string saved = CoopFreq(kOptions).save();
    size_t most_names = 0;
    for (int job = 0; job < 64; ++job) {
      Weights segment;
      for (int i = 0; i < 200; ++i) ++segment[i % returning == 0 ? random() % 100 : random() >> 8];
      CoopFreq chain(kOptions, saved);
      add_errors(errors, segment, summarize(chain, segment));
      const ErrorRange before = chain.error();
      chain.close(PrefixState::Trim::kUseless);
      saved = chain.save();
      EXPECT_EQ(CoopFreq(kOptions, saved).error(), before);
      ASSERT_TRUE(contains(before, extremes(errors, false))) << job;
      ItemErrors table(kOptions.capacity());
      ByteReader in(saved);
      table.load(in);
      most_names = std::max(most_names, table.debts().size());
    }
    // Where a third of the records come again, names are worth keeping.
    EXPECT_EQ(most_names < 500, returning == 40) << most_names;
    EXPECT_LT(CoopFreq(kOptions, saved).error().high, 30);
  }
}

TEST(Sieve, CountsThatPassThirtyTwoBitsAreNotRare) {
  std::vector<Weights> segments(4);
  for (Weights& segment : segments) {
    for (Key item = 1; item <= 3000; ++item) segment[item] = Weight{1} << 30;
  }
  const Sieve sieve = counter_of(segments).make_sieve();
  ASSERT_FALSE(sieve.empty());
  for (Key item = 1; item <= 3000; ++item) ASSERT_FALSE(sieve.is_rare(item_hash(item)));
}

// Each job has its own sieve, and the frequent items of one are rare in the next.
TEST(Sieve, BoundsHoldFromJobToJobAndDraftsGiveTheSameSummaries) {
  CoopFreq direct(kOptions);
  Weights prefix;
  ErrorRange last;
  for (uint64_t job = 0; job < 4; ++job) {
    const std::vector<Weights> segments = long_tailed(job, 16, 5000);
    const Sieve sieve = counter_of(segments).make_sieve();
    ASSERT_FALSE(sieve.empty());
    direct.open(sieve);
    const CoopFreq drafter(kOptions, direct.save());
    for (const Weights& segment : segments) {
      CoopFreq handed_on(kOptions, direct.save());
      const Summary summary = summarize(direct, segment);
      size_t bytes = 0;
      ASSERT_EQ(summarize_draft(drafter, handed_on, segment, bytes), summary);
      ASSERT_EQ(summary.before, std::exchange(last, summary.after));
      ASSERT_EQ(std::ssize(summary.entries), kOptions.size);
      Weights local;
      add_errors(local, segment, summary);
      add_errors(prefix, segment, summary);
      ASSERT_EQ(summary.local, extremes(local, false));
      ASSERT_TRUE(contains(summary.after, extremes(prefix, false)));
    }
    direct.close(job % 2 == 0 ? PrefixState::Trim::kLeastUseful : PrefixState::Trim::kNothing);
  }
}

TEST(Sieve, BoundsGrowByNoMoreThanTheLimitOfEachJob) {
  ItemErrors errors(16);
  Key item = 1;
  errors.note(errors.add(item, 1000));
  for (int job = 0; job < 5; ++job) {
    errors.open(Sieve({0}, 10));  // every item is rare
    for (int segment = 0; segment < 100; ++segment) errors.skip_rare(9);
    errors.close();
    EXPECT_EQ(errors.add(++item, 1).doubt, 10 * (job + 1));
  }
}

TEST(Sieve, WhatARareItemWasShortOfCountsWhenItTurnsFrequent) {
  // Item 1 is never among a segment's heaviest, so the first job passes it over.
  std::vector<Weights> first(64);
  Key next = 100;
  for (Weights& segment : first) {
    segment[1] = 1;
    while (segment.size() < 4000) segment[next++] = 2;
  }
  CoopFreq state(kOptions);
  const Sieve sieve = counter_of(first).make_sieve();
  ASSERT_TRUE(sieve.is_rare(item_hash(Key{1})));
  state.open(sieve);
  Weights prefix;
  for (const Weights& segment : first) add_errors(prefix, segment, summarize(state, segment));
  state.close(PrefixState::Trim::kNothing);

  Weights later = {{1, 1000}};
  while (later.size() < 40) later[next++] = later.size() < 20 ? 1001 : 1;
  const Summary summary = summarize(state, later);
  add_errors(prefix, later, summary);
  EXPECT_EQ(prefix[1], 1064);
  EXPECT_TRUE(contains(summary.after, extremes(prefix, false)));
}

TEST(Sieve, CostsNoAccuracyAndLeavesFewOfTheRecordsToTheChain) {
  std::vector<size_t> bytes;
  for (const int records : {5000, 20'000}) {
    const std::vector<Weights> segments = long_tailed(2, 64, records);
    CoopFreq plain(kOptions);
    CoopFreq sieved(kOptions);
    sieved.open(counter_of(segments).make_sieve());
    bytes.push_back(0);
    std::array<Weights, 2> errors;
    std::array<Weight, 2> bounds{};
    for (const Weights& segment : segments) {
      const std::array summaries = {summarize(plain, segment),
                                    summarize_draft(sieved, sieved, segment, bytes.back())};
      for (const size_t i : {0, 1}) {
        add_errors(errors[i], segment, summaries[i]);
        bounds[i] += summaries[i].after.high;
      }
    }
    EXPECT_LE(extremes(errors[1], false).high, extremes(errors[0], false).high * 102 / 100);
    EXPECT_LE(bounds[1], bounds[0] * 102 / 100);
  }
  EXPECT_LT(bytes[1], bytes[0] * 2) << "for four times the records";
}

}  // namespace
}  // namespace storyboard
