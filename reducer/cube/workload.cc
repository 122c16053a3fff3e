#include "reducer/cube/workload.h"

#include <algorithm>

#include "common/base/random.h"

namespace storyboard {
namespace {

constexpr double kLeastProbability = 1e-9;
constexpr int kMostDraws = 1'000'000;

double probability_of(DimensionSet set, const std::vector<double>& probabilities) {
  double product = 1;
  for (size_t i = 0; i < probabilities.size(); ++i) {
    product *= (set >> i) % 2 == 1 ? probabilities[i] : 1 - probabilities[i];
  }
  return product;
}

/// For each dimension that a query filters on, the codes that pass.
using Conditions = std::vector<std::pair<size_t, std::vector<uint32_t>>>;

Conditions conditions_of(const idl::WorkloadQuery& query, const Schema& schema,
                         const CellTable& cells) {
  Conditions conditions;
  for (const auto& [name, wanted] : query.filters) {
    auto& [dimension, codes] = conditions.emplace_back(find_dimension(schema, name), 0);
    const std::vector<std::string>& values = cells.values(dimension);
    for (const std::string& value : std::set(wanted.begin(), wanted.end())) {
      const auto found = std::ranges::lower_bound(values, value);
      if (found != values.end() && *found == value)
        codes.push_back(static_cast<uint32_t>(found - values.begin()));
    }
  }
  // The dimension with most values comes first, as it is likely to leave the fewest groups.
  std::ranges::stable_sort(conditions, std::greater(), [&](const auto& condition) {
    return cells.values(condition.first).size();
  });
  return conditions;
}

}  // namespace

Workload::Workload(const Schema& schema, const CellTable& cells)
    : schema_(&schema), cells_(&cells) {
  if (schema.cube.workload.empty()) {
    add_filter_probabilities(schema.cube.filter_probabilities, schema.seed);
  } else {
    add_queries(schema.cube.workload);
  }
  std::erase_if(shares_, [](const auto& entry) {
    return entry.second.probability == 0 && entry.second.queries.empty();
  });
  shares_[0].probability = std::max(shares_[0].probability, kLeastProbability);
}

void Workload::add_filter_probabilities(const std::vector<double>& probabilities, uint64_t seed) {
  const size_t dimensions = probabilities.size();
  if (uint64_t{1} << dimensions <= kMaxGroupings) {
    for (DimensionSet set = 0; set < 1U << dimensions; ++set) {
      shares_[set].probability = probability_of(set, probabilities);
    }
    return;
  }
  double rest = 1 - (shares_[0].probability = probability_of(0, probabilities));
  for (size_t i = 0; i < dimensions; ++i) {
    rest -= shares_[1U << i].probability = probability_of(1U << i, probabilities);
  }
  // Keeping only the likeliest sets would leave out those with many filters, which err most.
  Random random(seed);
  std::vector<DimensionSet> drawn;
  for (int draw = 0; draw < kMostDraws && shares_.size() + drawn.size() < kMaxGroupings; ++draw) {
    DimensionSet set = 0;
    for (size_t i = 0; i < dimensions; ++i) {
      if (static_cast<double>(random.next() >> 11) < probabilities[i] * 0x1p53) set |= 1U << i;
    }
    if (std::popcount(set) > 1) drawn.push_back(set);
  }
  for (const DimensionSet set : drawn) {
    shares_[set].probability += std::max(rest, 0.0) / static_cast<double>(drawn.size());
  }
}

void Workload::add_queries(const std::vector<idl::WorkloadQuery>& queries) {
  std::map<DimensionSet, double> weights;
  for (const idl::WorkloadQuery& query : queries) {
    DimensionSet set = 0;
    for (const auto& [name, values] : query.filters) set |= 1U << find_dimension(*schema_, name);
    for (const std::string& name : query.group_by) set |= 1U << find_dimension(*schema_, name);
    shares_[set].queries.push_back(&query);
    weights[set] += query.weight;
    query_weight_ += query.weight;
  }
  std::vector<std::pair<DimensionSet, double>> ranking(weights.begin(), weights.end());
  std::ranges::stable_sort(ranking, std::greater(), &std::pair<DimensionSet, double>::second);
  for (size_t i = kMaxGroupings - 1; i < ranking.size(); ++i) shares_.erase(ranking[i].first);
}

std::vector<DimensionSet> Workload::groupings() const {
  std::vector<DimensionSet> sets;
  sets.reserve(shares_.size());
  for (const auto& [set, share] : shares_) sets.push_back(set);
  return sets;
}

std::vector<double> Workload::weights(const Grouping& grouping) const {
  const Share& share = shares_.at(grouping.dimensions);
  double each = share.probability;
  for (size_t i = 0; i < cells_->dimensions(); ++i) {
    if ((grouping.dimensions >> i) % 2 == 1) each /= static_cast<double>(cells_->values(i).size());
  }
  std::vector<double> weights;
  weights.reserve(grouping.total.size());
  for (const Weight total : grouping.total) {
    weights.push_back(each / (static_cast<double>(total) * static_cast<double>(total)));
  }
  weigh_queries(grouping, share, weights);
  return weights;
}

void Workload::weigh_queries(const Grouping& grouping, const Share& share,
                             std::vector<double>& weights) const {
  const auto code_of = [&](uint32_t group, size_t dimension) {
    return cells_->codes(dimension)[grouping.first_cell[group]];
  };
  std::map<size_t, std::vector<std::vector<uint32_t>>> groups_by_code;
  const auto groups_with = [&](size_t dimension, uint32_t code) -> const std::vector<uint32_t>& {
    const auto [lists, is_new] =
        groups_by_code.try_emplace(dimension, cells_->values(dimension).size());
    for (uint32_t group = 0; is_new && group < weights.size(); ++group) {
      lists->second[code_of(group, dimension)].push_back(group);
    }
    return lists->second[code];
  };

  for (const idl::WorkloadQuery* query : share.queries) {
    const Conditions conditions = conditions_of(*query, *schema_, *cells_);
    std::vector<size_t> grouped;
    grouped.reserve(query->group_by.size());
    for (const std::string& name : query->group_by)
      grouped.push_back(find_dimension(*schema_, name));
    std::map<std::vector<uint32_t>, std::vector<uint32_t>> rows;
    const auto consider = [&](uint32_t group) {
      for (const auto& [dimension, codes] : conditions) {
        if (!std::ranges::binary_search(codes, code_of(group, dimension))) return;
      }
      std::vector<uint32_t> row;
      row.reserve(grouped.size());
      for (const size_t dimension : grouped) row.push_back(code_of(group, dimension));
      rows[row].push_back(group);
    };
    if (conditions.empty()) {
      for (uint32_t group = 0; group < weights.size(); ++group) consider(group);
    } else {
      for (const uint32_t code : conditions[0].second) {
        std::ranges::for_each(groups_with(conditions[0].first, code), consider);
      }
    }

    for (const auto& [row, groups] : rows) {
      double total = 0;
      for (const uint32_t group : groups) total += static_cast<double>(grouping.total[group]);
      const double probability = query->weight / query_weight_ / static_cast<double>(rows.size());
      for (const uint32_t group : groups) weights[group] += probability / (total * total);
    }
  }
}

std::vector<double> cell_weights(const Workload& workload, const CellTable& cells,
                                 absl::FunctionRef<void()> pause) {
  std::vector<double> sums(cells.size());
  for (const DimensionSet set : workload.groupings()) {
    pause();
    const Grouping grouping = cells.group_by(set);
    const std::vector<double> weights = workload.weights(grouping);
    for (size_t cell = 0; cell < sums.size(); ++cell)
      sums[cell] += weights[grouping.group_of_cell[cell]];
  }
  return sums;
}

}  // namespace storyboard
