#pragma once

#include <functional>
#include <map>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "common/store/cube_index.h"
#include "idl/query_types.h"

namespace storyboard {

/// A query's filters and grouping, with dimensions found in the schema.
class Selection {
 public:
  /// Throws a UsageError, which lists the real dimensions, for one that the schema lacks.
  Selection(const idl::Query& query, const Schema& schema);

  /// The values that a series has in the query's groups.
  std::vector<std::string> group_of(std::span<const std::string_view> values) const;

  /// Whether the filters keep the series with this key.
  bool passes(std::string_view series) const;

  /// For each dimension that is filtered on, the values that pass.
  const std::map<size_t, std::set<std::string, std::less<>>>& allowed() const { return allowed_; }
  /// In the order of the query.
  const std::vector<size_t>& grouped() const { return grouped_; }
  DimensionSet grouped_set() const;
  /// The dimensions that are filtered on or grouped by.
  DimensionSet named_set() const;

 private:
  std::map<size_t, std::set<std::string, std::less<>>> allowed_;
  std::vector<size_t> grouped_;
};

}  // namespace storyboard
