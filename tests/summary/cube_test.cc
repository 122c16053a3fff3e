#include <rapidcheck.h>

#include <random>

#include "common/measure/frequencies/count_sample.h"
#include "common/measure/quantiles/rank_sample.h"
#include "common/summary/cube/cell_sizes.h"
#include "summary/chain.h"
#include "summary/reference.h"

// L-BFGS-B 3.0, by Zhu, Byrd, Lu, Nocedal and Morales.
extern "C" void setulb_(const int* n, const int* m, double* x, const double* lower,
                        const double* upper, const int* bounds, double* f, double* g,
                        const double* factr, const double* pgtol, double* work, int* iwork,
                        char* task, const int* print, char* csave, int* lsave, int* isave,
                        double* dsave, size_t task_length, size_t csave_length);

namespace storyboard {
namespace {

using namespace test;

constexpr int kTrials = 20'000;

Summary sample(const Weights& records, bool ranks, size_t size, Weight bias, uint64_t seed) {
  const Batch batch = batch_of(records);
  ItemTable items;
  return ranks ? sample_ranks(RecordsInMemory(batch), size, seed)
               : sample_counts(RecordsInMemory(batch), size, bias, seed, items);
}

/// Keys that are both numbers and short items.
Key key_number(int index) { return key_of(index + 1); }

TEST(Pps, HasAtMostItsSizeAndErrsByAtMostTheThreshold) {
  EXPECT_TRUE(rc::check([] {
    const auto weight = rc::gen::weightedOneOf<Weight>(
        {{9, rc::gen::inRange<Weight>(1, 6)}, {1, rc::gen::inRange<Weight>(1, 300)}});
    const auto records = *rc::gen::nonEmpty(
        rc::gen::container<Weights>(rc::gen::map(rc::gen::inRange(0, 999), key_number), weight));
    const auto size = *rc::gen::inRange<size_t>(1, 20);
    const bool ranks = *rc::gen::arbitrary<bool>();
    const Weight bias = ranks ? 0 : *rc::gen::element(0, 0, 100, 256, 700);
    const Summary summary = sample(records, ranks, size, bias, *rc::gen::arbitrary<uint64_t>());

    Weights errors;
    add_errors(errors, records, summary);
    const double b = static_cast<double>(bias) / kBiasUnit;
    reference::Counts lowered;
    for (const auto& [key, count] : records) {
      if (static_cast<double>(count) > b)
        lowered[static_cast<int64_t>(key)] = static_cast<double>(count) - b;
    }
    const double h = reference::calc_t(lowered, size);
    RC_ASSERT(summary.entries.size() <= size);
    RC_ASSERT(contains(summary.local, extremes(errors, ranks)));
    RC_ASSERT(static_cast<double>(summary.local.magnitude()) <= (bias == 0 ? h : std::ceil(h) + b));
    if (ranks) RC_ASSERT(BatchView{summary.entries}.weight() == summary.total);
  }));
}

/// The mean weight of each key over many seeds, and how often it was there.
std::map<Key, std::pair<double, double>> means(const Weights& records, bool ranks, size_t size,
                                               Weight bias) {
  std::map<Key, std::pair<double, double>> sums;
  for (int seed = 0; seed < kTrials; ++seed) {
    for (const Entry& entry : sample(records, ranks, size, bias, seed).entries) {
      sums[entry.key].first += static_cast<double>(entry.weight) / kTrials;
      sums[entry.key].second += 1.0 / kTrials;
    }
  }
  return sums;
}

TEST(Pps, IncludesInProportionToSize) {
  // Two heavy values, and 120 records for the other six entries: the threshold is 20.
  Weights records = {{key_number(100), 500}, {key_number(101), 20}};
  for (int i = 0; i < 15; ++i) records[key_number(i * 7 % 15)] = i + 1;
  for (const bool ranks : {true, false}) {
    auto seen = means(records, ranks, 8, 0);
    for (const auto& [key, weight] : records) {
      EXPECT_NEAR(seen[key].second, std::min(1.0, static_cast<double>(weight) / 20), 0.015)
          << weight;
    }
  }
}

TEST(Pps, IsUnbiasedOrLowByAtMostItsBias) {
  std::mt19937_64 random(4);
  Weights records;
  for (int i = 0; i < 40; ++i) records[key_number(i)] = i % 13 == 0 ? 200 : 1 + random() % 12;
  for (const auto& [ranks, bias] : {std::pair{true, 0}, {false, 0}, {false, 2}}) {
    auto seen = means(records, ranks, 11, bias * kBiasUnit);
    for (const auto& [key, weight] : records) {
      EXPECT_LE(seen[key].first, static_cast<double>(weight) + 0.45);
      EXPECT_GE(seen[key].first, static_cast<double>(weight - bias) - 0.45);
      EXPECT_TRUE(weight > bias || seen[key].second == 0);
    }
  }
}

TEST(CellSizes, AreWhatHandingOutEntriesOneByOneGives) {
  EXPECT_TRUE(rc::check([] {
    std::vector<CellDemand> cells(*rc::gen::inRange(1, 30));
    int64_t budget = *rc::gen::inRange(0, 400);
    for (CellDemand& cell : cells) {
      cell.alpha = std::pow(3.0, *rc::gen::inRange(-20, 5));
      cell.least = *rc::gen::inRange(1, 4);
      cell.most = cell.least + *rc::gen::inRange(0, 60);
      budget += cell.least;
    }
    const auto error = [&](size_t i, int64_t size) { return cells[i].alpha / std::pow(size, 2); };
    std::vector<int64_t> greedy;
    int64_t left = budget;
    for (const CellDemand& cell : cells) left -= greedy.emplace_back(cell.least);
    for (; left > 0; --left) {
      std::pair<double, size_t> best = {0, 0};
      for (size_t i = 0; i < cells.size(); ++i) {
        const double gain = error(i, greedy[i]) - error(i, greedy[i] + 1);
        if (greedy[i] < cells[i].most && gain > best.first) best = {gain, i};
      }
      if (best.first > 0) ++greedy[best.second];
    }
    RC_ASSERT(allocate_sizes(cells, budget) == greedy);
  }));
}

double bias_objective(std::span<const CellCounts> cells, std::span<const double> biases,
                      std::span<double> gradient) {
  const double sum = std::accumulate(biases.begin(), biases.end(), 0.0);
  double value = sum * sum;
  for (size_t i = 0; i < cells.size(); ++i) {
    double remaining = 0;
    double items = 0;
    for (const Entry& level : cells[i].count_of_counts) {
      const double excess = static_cast<double>(level.key) - biases[i];
      if (excess <= 0) continue;
      remaining += excess * static_cast<double>(level.weight);
      items += static_cast<double>(level.weight);
    }
    const double squared_size = std::pow(cells[i].size, 2);
    value += remaining * remaining / (4 * squared_size);
    gradient[i] = 2 * sum - remaining * items / (2 * squared_size);
  }
  return value;
}

double minimum_by_lbfgsb(std::span<const CellCounts> cells) {
  const int n = static_cast<int>(cells.size());
  const int m = 10;
  const int quiet = -1;
  const double factr = 10;
  const double pgtol = 0;
  std::vector<double> x(n), lower(n), gradient(n), work((2 * m + 5) * n + 11 * m * m + 8 * m),
      dsave(29);
  std::vector<int> bounds(n, 1), iwork(3 * n), lsave(4), isave(44);
  std::string task = "START";
  task.resize(60, ' ');
  std::string csave(60, ' ');
  double value = 0;
  double least = INFINITY;
  do {
    setulb_(&n, &m, x.data(), lower.data(), lower.data(), bounds.data(), &value, gradient.data(),
            &factr, &pgtol, work.data(), iwork.data(), task.data(), &quiet, csave.data(),
            lsave.data(), isave.data(), dsave.data(), 60, 60);
    if (task.starts_with("FG")) least = std::min(least, value = bias_objective(cells, x, gradient));
  } while (task.starts_with("FG") || task.starts_with("NEW_X"));
  return least;
}

TEST(CellBiases, AreAtLeastAsGoodAsLbfgsb) {
  std::mt19937_64 random(1);
  int close = 0;
  for (int trial = 0; trial < 60; ++trial) {
    std::vector<std::vector<Entry>> levels(1 + random() % 80);
    std::vector<CellCounts> cells;
    for (auto& cell : levels) {
      const auto items = static_cast<Weight>(1 + random() % (trial % 2 == 0 ? 3000 : 30));
      for (Key count = 1; count < 200; count += 1 + random() % count)
        cell.emplace_back(count, 1 + items / (count * count));
      cells.push_back({static_cast<int64_t>(1 + random() % 100), cell});
    }
    const std::vector<double> biases = optimal_biases(cells);
    std::vector<double> unused(cells.size());
    const double ours = bias_objective(cells, biases, unused);
    const double theirs = minimum_by_lbfgsb(cells);
    EXPECT_GE(std::ranges::min(biases), 0);
    EXPECT_LE(ours, theirs * (1 + 1e-6));
    close += theirs < ours * 1.01 ? 1 : 0;
  }
  EXPECT_GT(close, 50);  // so the solver did its work
}

}  // namespace
}  // namespace storyboard
