#pragma once

#include <absl/functional/function_ref.h>

#include <map>
#include <vector>

#include "reducer/cube/cell_table.h"

namespace storyboard {

/// The most sets of dimensions that a workload is reduced to. Eight dimensions have just this many.
constexpr size_t kMaxGroupings = 256;

/// The queries that a cube should answer well, as weights on its groups.
///
/// With filter probabilities, a query filters on each dimension independently, for a value chosen
/// uniformly. Past eight dimensions, the sets of two or more are a seeded sample. Of a listed
/// workload, the heaviest sets are kept. The whole cube always has some weight, so every cell has.
class Workload {
 public:
  /// Both outlive the workload.
  Workload(const Schema& schema, const CellTable& cells);

  /// Ascending.
  std::vector<DimensionSet> groupings() const;

  /// For each group, the sum of Pr[query] / |query|^2 over the queries that are made of it.
  std::vector<double> weights(const Grouping& grouping) const;

 private:
  struct Share {
    double probability = 0;
    std::vector<const idl::WorkloadQuery*> queries;
  };

  void add_filter_probabilities(const std::vector<double>& probabilities, uint64_t seed);
  void add_queries(const std::vector<idl::WorkloadQuery>& queries);
  void weigh_queries(const Grouping& grouping, const Share& share,
                     std::vector<double>& weights) const;

  const Schema* schema_;
  const CellTable* cells_;
  double query_weight_ = 0;
  std::map<DimensionSet, Share> shares_;
};

/// For each cell, the sum of the weights of the groups that contain it. Times the square of its
/// records, that is the paper's alpha. `pause` is called now and then.
std::vector<double> cell_weights(const Workload& workload, const CellTable& cells,
                                 absl::FunctionRef<void()> pause);

}  // namespace storyboard
