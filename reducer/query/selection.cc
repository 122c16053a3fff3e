#include "reducer/query/selection.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/errors.h"
#include "common/base/text.h"

namespace storyboard {

Selection::Selection(const idl::Query& query, const Schema& schema) {
  for (const idl::Filter& filter : query.filters) {
    allowed_[find_dimension(schema, filter.dimension)].insert(filter.values.begin(),
                                                              filter.values.end());
  }
  for (const std::string& name : query.group_by) {
    const size_t dimension = find_dimension(schema, name);
    if (std::ranges::count(grouped_, dimension) > 0) {
      throw UsageError(fmt::format("--group-by lists {} twice", in_quotes(name)));
    }
    grouped_.push_back(dimension);
  }
}

DimensionSet Selection::grouped_set() const {
  DimensionSet set = 0;
  for (const size_t dimension : grouped_) set |= 1U << dimension;
  return set;
}

DimensionSet Selection::named_set() const {
  DimensionSet set = grouped_set();
  for (const auto& [dimension, values] : allowed_) set |= 1U << dimension;
  return set;
}

bool Selection::passes(std::string_view series) const {
  size_t position = 0;
  for (const auto& [dimension, allowed] : allowed_) {
    for (; position < dimension; ++position) series.remove_prefix(series.find('\0') + 1);
    if (!allowed.contains(series.substr(0, series.find('\0')))) return false;
  }
  return true;
}

std::vector<std::string> Selection::group_of(std::span<const std::string_view> values) const {
  std::vector<std::string> group;
  group.reserve(grouped_.size());
  for (const size_t dimension : grouped_) group.emplace_back(values[dimension]);
  return group;
}

}  // namespace storyboard
