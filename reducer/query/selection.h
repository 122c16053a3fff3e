#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "common/input/regex.h"
#include "common/input/shaping/rules.h"
#include "common/input/values/quantity.h"
#include "common/store/cube_index.h"
#include "idl/query_types.h"

namespace storyboard {

/// Tests values of one dimension against a query's filters and conditions on it.
class ValueFilter {
 public:
  void allow(std::span<const std::string> values);
  /// Throws a UsageError if the condition's value does not fit its test.
  void require(Condition condition);

  bool operator()(std::string_view value) const;

 private:
  struct Required {
    Condition condition;
    std::optional<Regex> regex;
    /// With the nanoseconds of its unit, or 0 for a bare number.
    Duration limit;
  };

  std::optional<std::set<std::string, std::less<>>> allowed_;
  std::vector<Required> required_;
};

/// A query's filters, conditions and grouping, with dimensions found in the schema.
class Selection {
 public:
  /// Throws a UsageError, which lists the real dimensions, for one that the schema lacks.
  Selection(const idl::Query& query, const Schema& schema);

  /// The values that a series has in the query's groups.
  std::vector<std::string> group_of(std::span<const std::string_view> values) const;

  /// Whether the filters keep the series with this key.
  bool passes(std::string_view series) const;

  /// The dimensions that are filtered on.
  const std::map<size_t, ValueFilter>& filtered() const { return filtered_; }
  /// In the order of the query.
  const std::vector<size_t>& grouped() const { return grouped_; }
  DimensionSet grouped_set() const;
  /// The dimensions that are filtered on or grouped by.
  DimensionSet named_set() const;

 private:
  std::map<size_t, ValueFilter> filtered_;
  std::vector<size_t> grouped_;
};

/// The dimensions that a query filters on or groups by.
std::vector<std::string> dimensions_named(const idl::Query& query);

/// Keeps, of the records that a query selects, those whose dimension has one of the values.
void restrict_to(idl::Query& query, const std::string& dimension, std::set<std::string> values);

}  // namespace storyboard
