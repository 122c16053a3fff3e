#include <fmt/core.h>

#include "reducer/cube/workload.h"
#include "reducer/query/describe.h"
#include "support/expect.h"
#include "support/records.h"

namespace storyboard {
namespace {

using namespace test;

const auto kBalanced = idl::Method::BALANCED;

struct SmallCube {
  explicit SmallCube(size_t dimensions) : table(dimensions) {
    std::mt19937_64 random(dimensions);
    while (cells.size() < 20) {
      std::vector<std::string> values;
      for (size_t i = 0; i < dimensions; ++i)
        values.push_back(std::to_string(random() % (2 + i % 3)));
      cells[values] = static_cast<Weight>(1 + random() % 1000);
    }
    for (const auto& [values, total] : cells) {
      std::string key;
      for (const std::string& value : values) key += value + '\0';
      table.add(key, total);
    }
    table.finish();
    for (size_t i = 0; i < dimensions; ++i) schema.dimensions.push_back("d" + std::to_string(i));
  }

  /// Adds probability / |query|^2 to each cell that passes.
  template <typename Passes>
  void ask(double probability, Passes passes) {
    double total = 0;
    for (const auto& [values, records] : cells)
      total += passes(values) ? static_cast<double>(records) : 0;
    size_t index = 0;
    for (const auto& [values, records] : cells)
      expected.at(index++) += passes(values) ? probability / (total * total) : 0;
  }

  /// Every query that filters on any of the dimensions from `next` on.
  void ask_all(std::vector<std::string> pattern, double probability) {
    const size_t next = pattern.size();
    if (next == table.dimensions()) {
      return ask(probability, [&](const auto& values) {
        return std::ranges::equal(pattern, values, [](const auto& left, const auto& right) {
          return left.empty() || left == right;
        });
      });
    }
    const double chance = schema.cube.filter_probabilities[next];
    pattern.emplace_back();
    ask_all(pattern, probability * (1 - chance));
    for (const std::string& value : table.values(next)) {
      pattern.back() = value;
      ask_all(pattern, probability * chance / static_cast<double>(table.values(next).size()));
    }
  }

  void expect_weights(double tolerance) const {
    const std::vector<double> weights = cell_weights(Workload(schema, table), table, [] {});
    for (size_t i = 0; i < weights.size(); ++i)
      EXPECT_NEAR(weights[i], expected[i], tolerance * expected[i] + 1e-15);
  }

  std::map<std::vector<std::string>, Weight> cells;
  CellTable table;
  Schema schema;
  std::vector<double> expected = std::vector<double>(20);
};

TEST(Workload, AlphaMatchesEnumeratingEveryQuery) {
  SmallCube cube(4);
  cube.schema.cube.filter_probabilities = {0.2, 0.9, 0, 0.5};
  cube.ask_all({}, 1);
  cube.expect_weights(1e-12);
}

TEST(Workload, ManyDimensionsAreSampledWithoutMuchLoss) {
  SmallCube cube(9);
  cube.schema.cube.filter_probabilities.assign(9, 0.2);
  EXPECT_LE(Workload(cube.schema, cube.table).groupings().size(), kMaxGroupings);
  cube.ask_all({}, 1);
  cube.expect_weights(0.5);  // sizes go with the cube root
}

TEST(Workload, ListedQueriesCountByTheirWeights) {
  SmallCube cube(4);
  auto& queries = cube.schema.cube.workload;
  queries.resize(3);
  queries[0].weight = 5;
  queries[0].filters = {{"d1", {"0", "2", "absent"}}, {"d0", {"1"}}};
  queries[1].weight = 4;
  queries[1].group_by = {"d0"};
  queries[2].filters = {{"d2", {"absent"}}};
  cube.ask(0.5, [](const auto& values) { return values[0] == "1" && values[1] != "1"; });
  for (const char* value : {"0", "1"})
    cube.ask(0.2, [&](const auto& values) { return values[0] == value; });
  cube.expect_weights(1e-6);
}

TEST(Cube, SizesFollowTheCubeRootOfAlphaAndSmallCellsGiveUpTheirShare) {
  const std::map<std::string, int> records = {{"a", 64'000}, {"b", 8000}, {"c", 1000}, {"d", 2000}};
  std::string csv = "value,host\n";
  for (const auto& [host, count] : records) {
    for (int i = 0; i < count; ++i) csv += fmt::format("{},{}\n", host == "d" ? i % 3 : i, host);
  }
  idl::Job job = cube_job_for(kQuantiles, kBalanced, 213);
  job.schema.dimensions = {"host"};
  job.schema.cube.filter_probabilities = {0};  // so alpha is the square of a cell's records
  Ingested data(job, csv);
  const Dataset dataset = Dataset::open("data", data.files);
  const PageFile& run = *dataset.views()[0].indexes()[0];
  std::vector<size_t> sizes;
  const Page page = run.decode(job.schema, run.pages_of("cells")[0]);
  sizes.reserve(page.size());
  for (size_t i = 0; i < page.size(); ++i) sizes.push_back(page.summary(i).entries.size());
  EXPECT_EQ(sizes, (std::vector<size_t>{160, 40, 10, 3}));
}

TEST(Cube, ABudgetTooSmallIsRefusedWithTheNumberNeeded) {
  idl::Job job = cube_job_for(kQuantiles, kBalanced, 4);
  job.schema.cube.min_size = 2;
  const std::string csv = "value,host,zone\n1,a,x\n2,a,x\n3,a,x\n1,b,x\n1,c,y\n2,c,y\n";
  EXPECT_TRUE(
      has(message_of<Error>([&] { Ingested(job, csv); }), "3 cells need at least 5 entries"));
  job.schema.cube.budget = 5;
  EXPECT_EQ(Ingested(job, csv).report.commit.entries, 5);
}

TEST(Cube, UnknownValuesMatchNothingAndUnknownDimensionsAreErrors) {
  const idl::Job job = cube_job_for(kQuantiles, kBalanced, 100);
  Ingested data(job, to_csv(mixed_records(1, 500, 1)));
  Ingested empty(job, to_csv({}));
  idl::Query query = quantiles({0.5});
  add_filter(query, "host", "nowhere");
  for (Ingested* each : {&data, &empty}) {
    const idl::Row row = each->ask(query).rows.at(0);
    EXPECT_EQ(row.total, 0);
    EXPECT_FALSE(row.__isset.from_time || row.quantiles[0].__isset.estimate);
  }
  query.group_by = {"zone"};
  EXPECT_TRUE(data.ask(query).rows.empty());
  query.group_by = {"planet"};
  EXPECT_TRUE(
      has(message_of<UsageError>([&] { data.ask(query); }), "Its dimensions are 'host', 'zone'"));
}

class CubeBounds : public testing::TestWithParam<int> {};

TEST_P(CubeBounds, HoldForAnyFiltersAndGroupsWithinTheBudget) {
  std::mt19937_64 random(GetParam());
  const bool items = GetParam() % 2 == 0;
  const bool balanced = GetParam() / 2 % 2 == 0;
  const int weights = GetParam() / 4 % 3;  // none, uneven, or so heavy that sums are rounded
  const int64_t budget = std::array{250, 1200, 7000, 500, 3000}[GetParam() % 5];
  idl::Job job = cube_job_for(items ? idl::Measure::FREQUENCIES : kQuantiles,
                              balanced ? kBalanced : idl::Method::PPS, budget);
  if (weights > 0) job.schema.weight_column = "weight";
  if (GetParam() % 7 == 0) {
    job.schema.cube.filter_probabilities.clear();
    job.schema.cube.workload.emplace_back().group_by = {"zone"};
  }
  std::vector<Record> records = cube_records(GetParam(), 20'000);
  for (Record& record : records) {
    if (weights == 2) record.weight = record.weight * 1'000'003 + 1;
    if (GetParam() >= 12) record.value = std::round(record.value);
  }
  Ingested data(job, to_csv(records));
  EXPECT_LE(describe(Dataset::open("data", data.files)).entries, budget);

  for (int trial = 0; trial < 40 && !HasFailure(); ++trial) {
    idl::Query query = random_question(random, items, records);
    for (const auto& [name, field] : {std::pair{"host", &Record::host}, {"zone", &Record::zone}}) {
      for (size_t left = random() % 2 * (random() % 4); left > 0; --left) {
        add_filter(query, name, records[random() % records.size()].*field);
      }
    }
    if (random() % 3 == 0) query.group_by = {trial % 2 == 0 ? "zone" : "host"};
    SCOPED_TRACE(testing::PrintToString(query));
    const idl::Answer result = data.ask(query);
    for (const idl::Row& row : result.rows)
      ASSERT_TRUE(row.confidence == 1 || (row.confidence == 0.99 && !balanced));
    expect_answer_holds(result, records, query, weights > 0);
  }
}

INSTANTIATE_TEST_SUITE_P(Seeded, CubeBounds, testing::Range(0, 18));

TEST(Cube, BalancingLowersTheErrorAndItsBoundsAreCertainAndTighter) {
  const std::vector<Record> records = cube_records(1, 60'000);
  for (const auto measure : {kQuantiles, idl::Measure::FREQUENCIES}) {
    idl::Query query = measure == kQuantiles ? ranks({-10, -5, 0, 5, 10, 20}) : top(30);
    query.group_by = {"zone"};
    std::map<idl::Method::type, std::pair<int64_t, int64_t>> sums;  // of errors and of widths
    for (const auto method : {kBalanced, idl::Method::PPS}) {
      const auto add = [&](const auto& result, int64_t exact) {
        sums[method].first += std::abs(result.estimate - exact);
        sums[method].second += result.upper - result.lower;
      };
      for (const idl::Row& row :
           Ingested(cube_job_for(measure, method, 2000), to_csv(records)).ask(query).rows) {
        Exact exact(records, query, row, false);
        for (const auto& result : row.ranks) add(result, exact.rank(result.value));
        for (const auto& result : row.items) add(result, exact.items[result.item]);
      }
    }
    EXPECT_LT(2 * sums[kBalanced].first, sums[idl::Method::PPS].first);
    EXPECT_LT(2 * sums[kBalanced].second, sums[idl::Method::PPS].second);
  }
}

}  // namespace
}  // namespace storyboard
