#include "coordinator/size_search.h"

#include <gtest/gtest.h>

#include <cmath>

#include "common/measure/quantiles/buckets/layout.h"
#include "support/expect.h"
#include "support/records.h"

namespace storyboard {
namespace {

using namespace test;

TEST(SizeSearch, EndsSoonWithASizeThatFitsWhateverTheCurve) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 2000; ++trial) {
    const auto fixed = static_cast<double>(random() % 200);
    const double per_entry = 0.2 + static_cast<double>(random() % 400) / 10;
    const auto distinct = static_cast<int>(1 + random() % 3000);
    const bool noisy = trial % 2 == 0;
    const auto bytes_of = [&](int size) {
      const double noise = noisy ? 1 + 0.2 * std::sin(size) : 1;
      return fixed + per_entry * std::pow(std::min(size, distinct), 0.9) * noise;
    };
    const auto limit = static_cast<int>(bytes_of(1) + 1) + static_cast<int>(random() % 5000);

    Schema schema;
    schema.__set_bytes_per_segment(limit);
    SizeSearch search(schema);
    idl::Footprint footprint;
    footprint.segments = 1000;
    int rounds = 0;
    do {
      ASSERT_LE(++rounds, noisy ? 12 : 6) << trial;
      footprint.entries = int64_t{1000} * std::min(search.sizing().size, distinct);
      footprint.bytes = std::llround(1000 * bytes_of(search.sizing().size));
      footprint.exact = search.sizing().size >= distinct;
    } while (!search.accepts(footprint));
    EXPECT_LE(footprint.bytes, int64_t{1000} * limit) << trial;
    if (!noisy && !footprint.exact) {
      EXPECT_GT(bytes_of(search.sizing().size + 1), 0.95 * limit) << trial;
    }
  }
}

TEST(SizeSearch, GivesBucketsUpToHalfOfTheBytesOrNone) {
  std::mt19937_64 random(2);
  for (int trial = 0; trial < 2000; ++trial) {
    const auto widest = static_cast<double>(3 + random() % 60);
    const double growth = 1.4 + static_cast<double>(random() % 40) / 100;
    const double per_entry = 0.5 + static_cast<double>(random() % 60) / 10;
    Schema schema;
    schema.__set_bytes_per_segment(static_cast<int>(64 + random() % (1 + random() % 3000)));
    SizeSearch search(schema);
    idl::Footprint footprint;
    footprint.segments = 1000;
    int rounds = 0;
    do {
      ASSERT_LE(++rounds, 8) << trial;
      const idl::Sizing& sizing = search.sizing();
      if (sizing.__isset.relative_error) schema.__set_relative_error(sizing.relative_error);
      const auto shift = bucket_shift(schema);
      footprint.entries = int64_t{1000} * sizing.size;
      footprint.annex_bytes =
          shift ? std::llround(1000 * widest * std::pow(growth, 9 - *shift)) : 0;
      footprint.bytes = footprint.annex_bytes + std::llround(1000 * (20 + per_entry * sizing.size));
      footprint.annexed_bytes = shift ? footprint.bytes : 0;
      footprint.exact = false;
    } while (!search.accepts(footprint));
    EXPECT_LE(footprint.bytes, int64_t{1000} * schema.bytes_per_segment) << trial;
    EXPECT_LE(footprint.annex_bytes, int64_t{600} * schema.bytes_per_segment) << trial;
    EXPECT_TRUE(footprint.annex_bytes > 0 || widest > 0.25 * schema.bytes_per_segment) << trial;
  }
}

TEST(BytesPerSegment, GivesTheSummariesOfTheSizeThatItChose) {
  const std::string csv = to_csv(mixed_records(3, 60'000, 40));
  for (const auto measure : {idl::Measure::QUANTILES, idl::Measure::FREQUENCIES}) {
    idl::Job job = job_for(measure, 1);
    job.schema.__set_bytes_per_segment(200);
    Ingested fitted(job, csv);
    int64_t bytes = 0;
    std::string run;
    for (const auto& [name, content] : fitted.files.snapshot("data")) {
      if (!has(name, "state")) bytes += std::ssize(content);
      if (has(name, "run")) run = name;
    }
    EXPECT_LE(bytes, 200 * fitted.report.commit.segments);
    EXPECT_GE(bytes, 190 * fitted.report.commit.segments);
    job.schema = fitted.report.schema;
    job.schema.__isset.bytes_per_segment = false;
    Ingested plain(job, csv);
    EXPECT_TRUE(plain.files.snapshot("data").contains(run));
    EXPECT_EQ(Dataset::open("data", fitted.files).schema().size, fitted.report.schema.size);
  }
}

TEST(BytesPerSegment, SaysWhatTheSmallestSummariesTake) {
  idl::Job job = job_for(idl::Measure::QUANTILES, 1);
  job.schema.__set_bytes_per_segment(3);
  const std::string csv = to_csv(mixed_records(3, 5000, 40));
  EXPECT_TRUE(has(message_of<InputError>([&] { const Ingested refused(job, csv); }),
                  "with one entry each, the segments take"));
}

}  // namespace
}  // namespace storyboard
