#pragma once

#include <span>
#include <string>
#include <vector>

#include "idl/query_types.h"

namespace storyboard {

/// Whether a query asks for its groups in another order than that of their values.
inline bool is_sorted(const idl::Query& query) {
  return query.__isset.sort || query.ascending || query.__isset.limit;
}

/// What a query orders its groups by.
class SortKey {
 public:
  /// Throws a UsageError for a name that is none of those in Query.sort.
  explicit SortKey(const idl::Query& query);

  const std::string& name() const { return name_; }
  bool needs_numbers() const { return name_ != "total" && !is_distinct(); }
  bool is_distinct() const { return name_ == "distinct"; }
  bool is_share() const { return name_ == "share"; }

  /// Makes the merged questions give the key, if that needs no value from the user.
  void add_to(idl::Question& questions) const;

  /// The key of a row that has records; negated, if the order ascends.
  idl::Estimate of(const idl::Row& row) const;

 private:
  std::string name_;
  double quantile_ = -1;
  bool ascends_;
};

/// Sorts rows of one window by their estimates, and rows that tie by their groups. Returns the
/// positions of those whose bounds leave it open which are the `listed` first, or in what order.
std::vector<size_t> sort_rows(std::vector<idl::Row>& rows, const SortKey& key, size_t listed);

}  // namespace storyboard
