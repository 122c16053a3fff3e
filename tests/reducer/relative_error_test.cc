#include <gtest/gtest.h>

#include <set>

#include "reducer/query/describe.h"
#include "support/records.h"
#include "support/shapes.h"

namespace storyboard {
namespace {

using namespace test;

constexpr int64_t kMinutes = 40;

/// Segments of 3 to 1,500 records, so that some are exact, in two series.
std::vector<Record> records_of(const Shape& shape, uint64_t seed) {
  std::mt19937_64 random(seed);
  std::vector<Record> records;
  for (int64_t minute = 0; minute < kMinutes; ++minute) {
    for (uint64_t left = minute % 5 == 0 ? 3 : 1 + random() % 1500; left > 0; --left) {
      Record& record = records.emplace_back();
      record.time = 60 * minute;
      record.value = shape.draw(random);
      record.host = random() % 9 == 0 ? "b" : "a";
      record.weight = static_cast<int64_t>(random() % 100 == 0 ? random() % 500 : 1 + random() % 3);
    }
  }
  return records;
}

idl::Query sweep() {
  std::vector<double> fractions;
  for (int i = 0; i <= 1000; i += i < 960 ? 8 : 1) fractions.push_back(i / 1000.0);
  return quantiles(fractions);
}

/// The same question of one segment, of a few, of one series and of all.
std::vector<idl::Query> over_ranges(const idl::Query& query) {
  std::vector<idl::Query> queries(5, query);
  queries[0].__set_step_seconds(60);
  queries[1].__set_step_seconds(7 * 60);
  add_filter(queries[2], "host", "b");
  queries[3].__set_accumulator_size(20);
  return queries;
}

/// Checks the order and the bounds of all quantiles, and shows `visit` each with its true value.
template <typename Visit>
void check(const idl::Answer& answer, const idl::Query& query, std::span<const Record> records,
           bool weighted, Visit visit) {
  ASSERT_FALSE(answer.rows.empty());
  for (const idl::Row& row : answer.rows) {
    const Exact exact(records, query, row, weighted);
    ASSERT_EQ(row.total, exact.total);
    if (row.total == 0) continue;
    for (const auto field : {&idl::QuantileResult::lower, &idl::QuantileResult::estimate,
                             &idl::QuantileResult::upper}) {
      ASSERT_TRUE(std::ranges::is_sorted(row.quantiles, {}, field)) << row;
    }
    for (const idl::QuantileResult& result : row.quantiles) {
      const double truth = exact.quantile(std::lround(1000 * result.quantile));
      ASSERT_TRUE(row.min <= result.lower && result.lower <= std::min(truth, result.estimate) &&
                  std::max(truth, result.estimate) <= result.upper && result.upper <= row.max)
          << result << " for " << truth;
      visit(result, truth);
    }
  }
}

void expect_within(const idl::QuantileResult& result, double truth, double relative_error) {
  ASSERT_LE(result.upper - result.lower, relative_error * std::abs(truth)) << result;
}

class RelativeError : public testing::TestWithParam<Shape> {
 protected:
  static idl::Job job_of(int size) {
    idl::Job job = job_for(idl::Measure::QUANTILES, size);
    job.schema.dimensions = {"host"};
    return job;
  }

  /// Checks what is promised of every dataset with buckets.
  static void expect_promises(const idl::Job& job, double promised,
                              std::span<const idl::Query> queries) {
    const std::vector<Record> records = records_of(GetParam(), job.schema.size);
    const bool weighted = !job.schema.weight_column.empty();
    std::set<double> values;
    for (const Record& record : records) values.insert(record.value);
    Ingested data(job, to_csv(records));
    const idl::DatasetInfo info = describe(Dataset::open("data", data.files));
    ASSERT_TRUE(info.__isset.relative_error_bound);
    const Shape::Trait trait = GetParam().trait;
    if (trait != Shape::Trait::kTooWide) {
      EXPECT_EQ(info.relative_error_bound, promised);
    }
    for (const idl::Query& query : queries) {
      SCOPED_TRACE(testing::PrintToString(query));
      check(data.ask(query), query, records, weighted, [&](const auto& result, double truth) {
        expect_within(result, truth, info.relative_error_bound);
        if (query.__isset.accumulator_size) return;
        for (const double value : {result.lower, result.estimate, result.upper})
          ASSERT_TRUE(trait != Shape::Trait::kFewValues || values.contains(value)) << result;
      });
    }
  }
};

TEST_P(RelativeError, HoldsByDefault) { expect_promises(job_of(16), 0.045, over_ranges(sweep())); }

TEST_P(RelativeError, HoldsWithWeightsAndOtherOptions) {
  idl::Job job = job_of(5);
  job.schema.weight_column = "weight";
  job.schema.focus = idl::Focus::TAILS;
  job.schema.__set_relative_error(0.012);
  expect_promises(job, 0.011, over_ranges(sweep()));
}

TEST_P(RelativeError, HoldsInCubes) {
  std::vector<idl::Query> queries(2, sweep());
  queries[1].group_by = {"host"};
  for (const auto method : {idl::Method::BALANCED, idl::Method::PPS}) {
    idl::Job job = cube_job_for(idl::Measure::QUANTILES, method, 12);
    job.schema.__set_relative_error(0.1);
    expect_promises(job, 0.091, queries);
  }
}

TEST_P(RelativeError, OnlyEverTightensTheBoundsOfTheEntries) {
  const std::vector<Record> records = records_of(GetParam(), 1);
  std::set<double> points = {-1e290, 0, 1e290};
  for (size_t i = 0; i < records.size(); i += 400)
    points.insert(
        {records[i].value, std::nextafter(records[i].value, -INFINITY), records[i].value * 1.01});
  idl::Job job = job_of(16);
  Ingested with(job, to_csv(records));
  job.schema.__set_relative_error(0);
  Ingested without(job, to_csv(records));
  const auto expect_inside = [](const auto& inner, const auto& outer) {
    ASSERT_EQ(inner.size(), outer.size());
    for (size_t i = 0; i < inner.size(); ++i)
      ASSERT_TRUE(outer[i].lower <= inner[i].lower && inner[i].upper <= outer[i].upper) << inner[i];
  };
  for (const idl::Query& question : {sweep(), ranks({points.begin(), points.end()})}) {
    for (const idl::Query& query : over_ranges(question)) {
      const std::vector<idl::Row> rows = with.ask(query).rows;
      const std::vector<idl::Row> plain = without.ask(query).rows;
      for (size_t i = 0; i < rows.size(); ++i) {
        expect_inside(rows[i].quantiles, plain[i].quantiles);
        expect_inside(rows[i].ranks, plain[i].ranks);
        EXPECT_TRUE(std::ranges::is_sorted(rows[i].ranks, {}, &idl::RankResult::estimate));
        const Exact exact(records, query, rows[i], false);
        for (const idl::RankResult& result : rows[i].ranks) {
          const auto [least, most] = std::minmax({exact.rank(result.value), result.estimate});
          ASSERT_TRUE(result.lower <= least && most <= result.upper) << result;
        }
      }
    }
  }
}

TEST_P(RelativeError, MayChangeFromOneAppendToTheNext) {
  MemoryFileSystem files;
  std::vector<Record> all;
  idl::Job job = job_of(8);
  job.mode = idl::WriteMode::APPEND;
  // Each has a fifth of the records: in turn those of the next minutes, and late ones.
  int step = 0;
  for (const double relative_error : {0.0, 0.045, 0.2, 0.0, 0.011}) {
    std::vector<Record> added = records_of(GetParam(), ++step);
    std::erase_if(added, [&](const Record& record) {
      return step % 2 == 0 ? record.time / 60 % 5 != step : record.time / 60 / 8 != step - 1;
    });
    files.write("in.csv", to_csv(added));
    all.insert(all.end(), added.begin(), added.end());
    job.schema.__set_relative_error(relative_error);
    LocalEngine(job, two_threads(), files).run();
  }
  const Dataset dataset = Dataset::open("data", files);
  EXPECT_FALSE(describe(dataset).__isset.relative_error_bound);
  for (const idl::Query& query : over_ranges(sweep()))
    check(answer(dataset, query), query, all, false, [](const auto&, double) {});

  idl::Query latest = sweep();
  latest.__set_from_time(60 * 33);
  latest.__set_to_time(60 * 34);
  if (GetParam().trait == Shape::Trait::kTooWide) return;
  check(answer(dataset, latest), latest, all, false,
        [](const auto& result, double truth) { expect_within(result, truth, 0.011); });
}

INSTANTIATE_TEST_SUITE_P(Shapes, RelativeError, testing::ValuesIn(shapes()),
                         testing::PrintToStringParamName());

const Shape& shape_with(Shape::Trait trait) {
  static const std::vector<Shape> kShapes = shapes();
  return *std::ranges::find(kShapes, trait, &Shape::trait);
}

TEST(Buckets, GiveWholeNumbersForAColumnOfThem) {
  const std::vector<Record> records = records_of(shape_with(Shape::Trait::kWhole), 1);
  idl::Job job = job_for(idl::Measure::QUANTILES, 16);
  job.schema.max_interval = kMinutes;  // for more values than are listed
  Ingested data(job, to_csv(records));
  idl::Query query = sweep();
  query.__set_step_seconds(60);
  check(data.ask(query), query, records, false, [](const auto& result, double) {
    for (const double value : {result.lower, result.estimate, result.upper})
      ASSERT_EQ(value, std::round(value));
  });
}

TEST(Buckets, KeepToFewValuesThatComeOnceEachInAnAppend) {
  MemoryFileSystem files;
  idl::Job job = job_for(idl::Measure::QUANTILES, 16);
  job.mode = idl::WriteMode::APPEND;
  std::vector<Record> all;
  std::set<double> values;
  for (int minute = 0; minute < 4; ++minute) {
    for (int i = 0; i < 500; ++i) all.push_back({60L * minute, std::sqrt(500 * minute + i)});
    files.write("in.csv", to_csv(std::span(all).last(500)));
    LocalEngine(job, two_threads(), files).run();
  }
  for (const Record& record : all) values.insert(record.value);
  check(
      answer(Dataset::open("data", files), sweep()), sweep(), all, false,
      [&](const auto& result, double) { ASSERT_TRUE(values.contains(result.estimate)) << result; });
}

TEST(Buckets, EndAPageBeforeItTakesMuchMemory) {
  std::mt19937_64 random(1);
  std::vector<Record> records(400'000);
  for (size_t i = 0; i < records.size(); ++i)
    records[i] = {static_cast<int64_t>(i / 4000) * 60, std::exp2(40 * unit(random))};
  idl::Job job = job_for(idl::Measure::QUANTILES, 4);
  job.schema.max_interval = 128;
  job.schema.__set_relative_error(0.003);
  Ingested data(job, to_csv(records));
  EXPECT_EQ(verify_dataset("data", data.files), std::vector<std::string>());
  const Dataset dataset = Dataset::open("data", data.files);
  EXPECT_EQ(dataset.views()[0].indexes()[0]->series()[0].pages.size(), 3);  // a segment has 3,300
}

TEST(Buckets, CostNothingInExactSegments) {
  const std::string csv = to_csv(records_of(shape_with(Shape::Trait::kNone), 1));
  idl::Job job = job_for(idl::Measure::QUANTILES, 1500);
  Ingested with(job, csv);
  job.schema.__set_relative_error(0);
  Ingested without(job, csv);
  EXPECT_EQ(Dataset::open("data", with.files).manifest().views[0].runs,
            Dataset::open("data", without.files).manifest().views[0].runs);
}

}  // namespace
}  // namespace storyboard
