#pragma once

#include <map>
#include <random>
#include <string>
#include <vector>

#include "coordinator/local_engine.h"
#include "reducer/query/query.h"
#include "support/memory_file_system.h"

namespace storyboard::test {

constexpr auto kQuantiles = idl::Measure::QUANTILES;
constexpr auto kFrequencies = idl::Measure::FREQUENCIES;
constexpr auto kDistinct = idl::Measure::DISTINCT;

/// One row of test input, whose columns have these names.
struct Record {
  int64_t time = 0;
  double value = 0;
  std::string item = "x";
  std::string host = "a";
  std::string zone = "z";
  int64_t weight = 1;
};

std::string to_csv(std::span<const Record> records);

/// Those of tests/data/records.csv, from which the stored datasets were made.
std::vector<Record> stored_records();

/// Skewed values and items, short and long, in a few uneven series, over `segments` minutes that
/// start before 1970. Some segments are empty, some tiny and some large.
std::vector<Record> mixed_records(uint64_t seed, size_t count, int64_t segments);

/// Of "value" or "item", from "in.csv" to "data", in one-minute segments and blocks of 16.
idl::Job job_for(idl::Measure::type measure, int size);

/// The same records in about 200 uneven cells of "host" and "zone".
std::vector<Record> cube_records(uint64_t seed, size_t count);
idl::Job cube_job_for(idl::Measure::type measure, idl::Method::type method, int64_t budget);

inline Resources two_threads() { return {.threads = 2}; }

/// A dataset "data" in a file system of its own.
struct Ingested {
  Ingested(const idl::Job& job, std::string_view csv, const Resources& resources = two_threads());
  idl::Answer ask(const idl::Query& query) { return answer(Dataset::open("data", files), query); }

  MemoryFileSystem files;
  idl::IngestReport report;
};

idl::Query quantiles(std::vector<double> fractions);
idl::Query ranks(std::vector<double> values);
idl::Query top(int k);
idl::Query distinct();
idl::Query counts(std::vector<std::string> items);
/// Any question that fits, about values and items of the records, at times with a tiny accumulator.
idl::Query random_question(std::mt19937_64& random, bool items, std::span<const Record> records);
void add_filter(idl::Query& query, const std::string& dimension, const std::string& value);

/// The truth about some records, by brute force.
struct Exact {
  /// Of the records that pass the query's filters and lie in the row's window and group.
  Exact(std::span<const Record> records, const idl::Query& query, const idl::Row& row,
        bool weighted);

  int64_t rank(double value) const;
  /// At `thousandths` / 1000.
  double quantile(int64_t thousandths) const;

  int64_t total = 0;
  long double sum = 0;
  std::map<double, int64_t> values;
  std::map<std::string, int64_t> items;
};

/// Checks the total, the moments and every bound of a row. Quantiles are whole thousandths. Bounds
/// on a distinct count that rest on chance are taken twice as wide.
void expect_row_holds(const idl::Row& row, const Exact& exact);

/// Checks each row as above, and that the rows leave out no group and no record. The query's range
/// is one of whole segments.
void expect_answer_holds(const idl::Answer& answer, std::span<const Record> records,
                         const idl::Query& query, bool weighted);

}  // namespace storyboard::test
