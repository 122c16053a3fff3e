#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "common/measure/quantiles/buckets/histogram_code.h"
#include "common/measure/quantiles/buckets/histogram_sum.h"
#include "common/summary/coding/range_coder.h"
#include "summary/chain.h"
#include "support/shapes.h"

namespace storyboard {
namespace {

using namespace test;

TEST(Slivers, TileTheNumbersInOrder) {
  for (Sliver sliver = sliver_of(key_of(-1e308)); sliver < sliver_of(key_of(1e308)); ++sliver) {
    if (first_key(sliver) == key_of(0)) {
      ASSERT_EQ(last_key(sliver), key_of(0));
      continue;
    }
    ASSERT_EQ(sliver_of(first_key(sliver)), sliver);
    ASSERT_EQ(sliver_of(last_key(sliver)), sliver);
    ASSERT_EQ(value_of(first_key(sliver + 1)),
              std::nextafter(value_of(last_key(sliver)), INFINITY));
  }
}

TEST(Slivers, EndAtPowersOfTheRootOfTwo) {
  const Sliver above_one = sliver_of(key_of(1)) + 1;
  for (int i = -3000; i < 3000; ++i) {
    const auto edge = static_cast<double>(std::exp2(static_cast<long double>(i + 1) / 1024));
    ASSERT_NEAR(value_of(last_key(above_one + i)), edge, (i + 1) % 1024 == 0 ? 0 : 1e-15 * edge);
  }
}

TEST(Slivers, GiveARelativeErrorThatLeadsBackToItsShift) {
  for (int shift = kTailShift; shift < kDoublingShift; ++shift) {
    const double width = std::exp2(std::exp2(shift - 10)) - 1;
    EXPECT_GT(relative_error_of(shift), width);
    EXPECT_LT(relative_error_of(shift), 1.05 * width);
    EXPECT_EQ(shift_within(relative_error_of(shift)), shift);
  }
}

TEST(RangeCoder, GivesBackTheBitsInAboutTheirEntropy) {
  for (const double chance : {0.5, 0.1, 0.01, 0.0, 1.0}) {
    std::mt19937_64 random(1);
    std::vector<bool> bits(200'000);
    std::generate(bits.begin(), bits.end(),
                  [&] { return std::bernoulli_distribution(chance)(random); });
    Odds written;
    RangeEncoder encoder;
    for (const bool bit : bits) encoder.code(bit, written);
    const std::string bytes = std::move(encoder).finish();
    Odds read;
    RangeDecoder decoder(bytes);
    for (const bool bit : bits) ASSERT_EQ(decoder.code(false, read), bit);
    EXPECT_TRUE(decoder.done());
    const auto term = [](double share) { return share == 0 ? 0 : -share * std::log2(share); };
    EXPECT_LT(8.0 * static_cast<double>(bytes.size()) / 200'000,
              term(chance) + term(1 - chance) + 0.02);
  }
}

Weights random_segment(const Shape& shape, std::mt19937_64& random) {
  Weights segment;
  const uint64_t heaviest = random() % 4 == 0 ? uint64_t{1} << random() % 36 : 1;
  for (uint64_t left = 2 + random() % (1 + random() % 3000); left > 0; --left)
    segment[key_of(shape.draw(random))] += static_cast<Weight>(1 + random() % heaviest);
  return segment;
}

Summary summary_of(const Weights& segment, int shift, const ValueList& list = nullptr) {
  const Batch batch = batch_of(segment);
  ItemTable none;
  Summary summary = exact_summary(RecordsInMemory(batch), none);
  summary.moments = {value_of(segment.begin()->first), value_of(segment.rbegin()->first), 0};
  summary.form = Summary::Form::kWeighted;
  summary.annex =
      std::make_shared<Histogram>(count_in_buckets(RecordsInMemory(batch), shift, list));
  return summary;
}

void expect_counts(const Histogram& histogram, const Weights& records) {
  Weight left = 0;
  for (const auto& [key, weight] : records) left += weight;
  for (const Entry& bucket : histogram.buckets) {
    const Key last = last_key(bucket.key + histogram.layout.width_at(bucket.key) - 1);
    Weight weight = 0;
    for (auto at = records.lower_bound(first_key(bucket.key));
         at != records.end() && at->first <= last; ++at)
      weight += at->second;
    ASSERT_EQ(bucket.weight, weight);
    left -= weight;
  }
  EXPECT_EQ(left, 0);
}

auto facts(const Histogram& histogram) {
  return std::tuple(histogram.layout, histogram.buckets, histogram.places,
                    histogram.listed ? *histogram.listed : std::vector<Key>());
}

class Histograms : public testing::TestWithParam<Shape> {};

TEST_P(Histograms, CountExactlyAndAddUpInAnyOrder) {
  std::mt19937_64 random(1);
  std::vector<Summary> summaries;
  Weights all;
  for (int i = 0; i < 12; ++i) {
    const Weights segment = random_segment(GetParam(), random);
    summaries.push_back(summary_of(segment, static_cast<int>(2 + random() % 8)));
    expect_counts(*histogram_of(summaries.back()), segment);
    if (i % 3 == 0) summaries.back().annex.reset();
    for (const auto& [key, weight] : segment) all[key] += weight;
  }
  std::optional<Histogram> first;
  for (int order = 0; order < 4; ++order, std::ranges::shuffle(summaries, random)) {
    HistogramSum sum;
    for (const Summary& each : summaries)
      each.annex ? sum.add(*histogram_of(each)) : sum.add(each.entries);
    expect_counts(sum.histogram(), all);
    if (!first) first = sum.histogram();
    EXPECT_TRUE(facts(sum.histogram()) == facts(*first));
  }
}

TEST_P(Histograms, AreReadAsTheyWereWritten) {
  std::mt19937_64 random(2);
  std::vector<Summary> summaries;
  for (int i = 0; i < 40; ++i) {
    const Weights segment = random_segment(GetParam(), random);
    std::vector<Key> values;
    for (const auto& [key, weight] : segment) values.push_back(key);
    summaries.push_back(summary_of(segment, 2 + i / 5, i % 4 == 0 ? list_of(values) : nullptr));
    if (i % 7 == 1) summaries.back().annex.reset();
  }
  const std::string bytes = encode_histograms(summaries);
  std::vector<Summary> read = summaries;
  for (Summary& summary : read) summary.annex.reset();
  decode_histograms(bytes, read);
  for (size_t i = 0; i < read.size(); ++i) {
    ASSERT_EQ(read[i].annex == nullptr, summaries[i].annex == nullptr);
    if (read[i].annex) {
      EXPECT_TRUE(facts(*histogram_of(read[i])) == facts(*histogram_of(summaries[i]))) << i;
    }
  }
  EXPECT_THROW(decode_histograms(bytes.substr(0, bytes.size() / 2), read), DamagedData);
  EXPECT_THROW(decode_histograms(bytes + "more", read), DamagedData);
}

TEST_P(Histograms, HaveTheSameSumWhetherAPageStoresItOrNot) {
  std::mt19937_64 random(4);
  std::vector<Summary> summaries;
  const std::array segments = {random_segment(GetParam(), random),
                               random_segment(GetParam(), random)};
  summaries.reserve(100);
  for (int i = 0; i < 100; ++i) summaries.push_back(summary_of(segments[i % 3 / 2], 6));
  const std::string bytes = encode_histograms(summaries, true);
  ASSERT_GT(bytes.size(), encode_histograms(summaries).size());
  const auto sum_of = [](std::span<const Summary> all) {
    HistogramSum sum;
    for (const Summary& each : all) sum.add(*histogram_of(each));
    return sum.histogram();
  };
  for (const bool only_sum : {false, true}) {
    std::vector<Summary> read = summaries;
    for (Summary& summary : read) summary.annex.reset();
    decode_histograms(bytes, read, {.only_sum = only_sum});
    EXPECT_EQ(read.back().annex->size(), only_sum ? 0 : summaries.back().annex->size());
    EXPECT_TRUE(facts(sum_of(read)) == facts(sum_of(summaries)));
  }
}

TEST_P(Histograms, TakeBoundedBytesHoweverManyTheRecords) {
  std::mt19937_64 random(3);
  Weights segment;
  for (int i = 0; i < 100'000; ++i) ++segment[key_of(GetParam().draw(random))];
  const Summary summary = summary_of(segment, 6);
  EXPECT_LT(encode_histograms({&summary, 1}).size(), 1000);
}

INSTANTIATE_TEST_SUITE_P(Shapes, Histograms, testing::ValuesIn(shapes()),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace storyboard
