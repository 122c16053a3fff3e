#include "support/records.h"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <cmath>
#include <fstream>
#include <sstream>

namespace storyboard::test {
namespace {

const std::string& dimension_of(const Record& record, const std::string& name) {
  return name == "host" ? record.host : record.zone;
}

bool belongs(const Record& record, const idl::Query& query, const idl::Row& row) {
  if (row.__isset.from_time && (record.time < row.from_time || record.time >= row.to_time)) {
    return false;
  }
  for (size_t i = 0; i < query.group_by.size(); ++i) {
    if (dimension_of(record, query.group_by[i]) != row.group[i]) return false;
  }
  std::map<std::string, bool> passes;
  for (const idl::Filter& filter : query.filters) {
    passes[filter.dimension] |=
        std::ranges::count(filter.values, dimension_of(record, filter.dimension)) > 0;
  }
  return std::ranges::all_of(passes, [](const auto& entry) { return entry.second; });
}

template <typename Result, typename Value>
void expect_within(const Result& result, Value truth) {
  EXPECT_LE(result.lower, truth) << result;
  EXPECT_GE(result.upper, truth) << result;
  EXPECT_LE(result.lower, result.estimate) << result;
  EXPECT_GE(result.upper, result.estimate) << result;
}

}  // namespace

std::vector<Record> stored_records() {
  std::ifstream file(TEST_DATA "/records.csv");
  std::vector<Record> records;
  std::string line;
  std::getline(file, line);
  while (std::getline(file, line)) {
    std::ranges::replace(line, ',', ' ');
    Record& record = records.emplace_back();
    std::istringstream(line) >> record.time >> record.value >> record.item >> record.host >>
        record.zone >> record.weight;
  }
  return records;
}

std::string to_csv(std::span<const Record> records) {
  std::string csv = "time,value,item,host,zone,weight\n";
  for (const Record& record : records) {
    std::string item = record.item;
    if (item.find_first_of(",\"\n") != std::string::npos) {
      item = "\"";
      for (const char byte : record.item) item.append(byte == '"' ? 2 : 1, byte);
      item += '"';
    }
    csv += fmt::format("{},{},{},{},{},{}\n", record.time, record.value, item, record.host,
                       record.zone, record.weight);
  }
  return csv;
}

std::vector<Record> mixed_records(uint64_t seed, size_t count, int64_t segments) {
  std::mt19937_64 random(seed);
  const auto unit = [&] { return static_cast<double>(random() >> 11) / 0x1p53; };
  std::vector<Record> records(count);
  for (Record& record : records) {
    auto segment = static_cast<int64_t>(std::pow(unit(), 2) * static_cast<double>(segments));
    if (segment % 7 == 3) ++segment;
    record.time = (segment - 5) * 60 + static_cast<int64_t>(random() % 60);
    const double smooth = std::exp(4 * unit()) + static_cast<double>(segment) - 20;
    const std::array<double, 4> kinds = {smooth, std::round(smooth * 100) / 100, std::round(smooth),
                                         7};
    record.value = kinds[random() % 10 / 3];
    const auto id = static_cast<int64_t>(std::pow(unit() + 1e-3, -2.0));
    const std::array<std::string, 3> prefixes = {"", "/a/long/path/", "é,\"\n"};
    record.item = prefixes[id % 3] + std::to_string(id);
    record.host = std::array{"a", "a", "a", "a", "a", "b", "b", "", "a-longer-name"}[random() % 9];
    record.zone = random() % 5 == 0 ? "east" : "west";
    record.weight = static_cast<int64_t>(random() % 50 == 0 ? random() % 100'000 : random() % 4);
  }
  return records;
}

idl::Job job_for(idl::Measure::type measure, int size) {
  idl::Job job;
  job.inputs = {"in.csv"};
  job.output = "data";
  job.schema.measure = measure;
  job.schema.column = measure == idl::Measure::QUANTILES ? "value" : "item";
  job.schema.time_column = "time";
  job.schema.segment_seconds = 60;
  job.schema.max_interval = 16;
  job.schema.size = size;
  return job;
}

std::vector<Record> cube_records(uint64_t seed, size_t count) {
  std::vector<Record> records = mixed_records(seed, count, 10);
  std::mt19937_64 random(~seed);
  for (Record& record : records) {
    if (record.host == "a") record.host += std::to_string(random() % (1 + random() % 30));
    record.zone += std::to_string(random() % 3);
  }
  return records;
}

idl::Job cube_job_for(idl::Measure::type measure, idl::Method::type method, int64_t budget) {
  idl::Job job = job_for(measure, 1);
  job.schema.time_column.clear();
  job.schema.segment_seconds = 0;
  job.schema.dimensions = {"host", "zone"};
  job.schema.__isset.cube = true;
  job.schema.cube.method = method;
  job.schema.cube.budget = budget;
  job.schema.cube.filter_probabilities = {0.2, 0.2};
  return job;
}

Ingested::Ingested(const idl::Job& job, std::string_view csv, const Resources& resources) {
  files.write("in.csv", csv);
  report = LocalEngine(job, resources, files).run();
}

idl::Query quantiles(std::vector<double> fractions) {
  idl::Query query;
  query.question.quantiles = std::move(fractions);
  query.question.__isset.quantiles = true;
  return query;
}

idl::Query ranks(std::vector<double> values) {
  idl::Query query;
  query.question.ranks = std::move(values);
  query.question.__isset.ranks = true;
  return query;
}

idl::Query top(int k) {
  idl::Query query;
  query.question.__set_top(k);
  return query;
}

idl::Query distinct() {
  idl::Query query;
  query.question.__set_distinct(true);
  return query;
}

idl::Query counts(std::vector<std::string> items) {
  idl::Query query;
  query.question.counts = std::move(items);
  query.question.__isset.counts = true;
  return query;
}

idl::Query random_question(std::mt19937_64& random, bool items, std::span<const Record> records) {
  std::vector<double> values = {-1e9, 7, 1e9};
  std::vector<std::string> names = {"never seen"};
  for (int i = 0; i < 20; ++i) {
    const Record& record = records[random() % records.size()];
    values.push_back(record.value - (i % 2) * 1e-9);
    names.push_back(record.item);
  }
  const bool first_kind = random() % 2 == 0;
  idl::Query query =
      first_kind ? quantiles({0, 0.001, 0.07, 0.25, 0.5, 0.9, 0.99, 0.999, 1}) : ranks(values);
  if (items) query = first_kind ? top(static_cast<int>(1 + random() % 30)) : counts(names);

  if (random() % 3 == 0) query.__set_accumulator_size(static_cast<int64_t>(1 + random() % 40));
  return query;
}

void add_filter(idl::Query& query, const std::string& dimension, const std::string& value) {
  idl::Filter& filter = query.filters.emplace_back();
  filter.dimension = dimension;
  filter.values = {value};
}

Exact::Exact(std::span<const Record> records, const idl::Query& query, const idl::Row& row,
             bool weighted) {
  for (const Record& record : records) {
    const int64_t weight = weighted ? record.weight : 1;
    if (weight == 0 || !belongs(record, query, row)) continue;
    total += weight;
    sum += static_cast<long double>(record.value) * weight;
    values[record.value] += weight;
    items[record.item] += weight;
  }
}

int64_t Exact::rank(double value) const {
  int64_t rank = 0;
  for (auto at = values.begin(); at != values.end() && at->first <= value; ++at) rank += at->second;
  return rank;
}

double Exact::quantile(int64_t thousandths) const {
  int64_t rank = 0;
  for (const auto& [value, weight] : values) {
    rank += weight;
    if (Int128{1000} * rank >= Int128{thousandths} * total) return value;
  }
  return NAN;
}

void expect_row_holds(const idl::Row& row, const Exact& exact) {
  ASSERT_EQ(row.total, exact.total);
  if (row.__isset.min) {
    EXPECT_EQ(row.min, exact.values.begin()->first);
    EXPECT_EQ(row.max, exact.values.rbegin()->first);
    EXPECT_NEAR(row.mean, static_cast<double>(exact.sum / exact.total), 1e-10);
  }
  for (const idl::QuantileResult& result : row.quantiles) {
    ASSERT_EQ(result.__isset.estimate, exact.total > 0);
    if (exact.total > 0) expect_within(result, exact.quantile(std::lround(result.quantile * 1000)));
  }
  for (const idl::RankResult& result : row.ranks) expect_within(result, exact.rank(result.value));
  if (row.__isset.distinct) {
    idl::DistinctResult wide = row.distinct;
    const int64_t more = row.confidence < 1 ? (wide.upper - wide.lower + 1) / 2 : 0;
    wide.lower -= more;
    wide.upper += more;
    expect_within(wide, std::ssize(exact.items));
  }
  std::map<std::string, int64_t> unlisted = exact.items;
  for (const idl::ItemResult& result : row.items) {
    expect_within(result, exact.items.contains(result.item) ? exact.items.at(result.item) : 0);
    unlisted.erase(result.item);
  }
  if (!row.__isset.unlisted_upper) return;
  for (const auto& [item, count] : unlisted) ASSERT_LE(count, row.unlisted_upper) << item;
}

void expect_answer_holds(const idl::Answer& answer, std::span<const Record> records,
                         const idl::Query& query, bool weighted) {
  using Totals = std::map<std::vector<std::string>, int64_t>;
  Totals expected;
  for (const Record& record : records) {
    idl::Row own;
    own.__set_from_time(query.__isset.from_time ? query.from_time : INT64_MIN);
    own.__set_to_time(query.__isset.to_time ? query.to_time : INT64_MAX);
    for (const std::string& name : query.group_by) own.group.push_back(dimension_of(record, name));
    const int64_t weight = weighted ? record.weight : 1;
    if (weight > 0 && belongs(record, query, own)) expected[own.group] += weight;
  }
  if (query.group_by.empty()) expected[{}];
  Totals found;
  for (const idl::Row& row : answer.rows) {
    found[row.group] += row.total;
    expect_row_holds(row, Exact(records, query, row, weighted));
  }
  EXPECT_EQ(found, expected);
}

}  // namespace storyboard::test
