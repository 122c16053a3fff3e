#pragma once

#include <functional>
#include <string>

#include "reducer/query/limits.h"
#include "reducer/service/catalog.h"

namespace storyboard {

/// A server's datasets and those of its peers, for the length of one call. Its queries share the
/// call's deadline and memory, and see one commit of each of the server's own datasets.
struct Asker {
  /// Those of the queries that are asked next.
  QueryLimits& limits;
  /// As Reducer::list() and Reducer::ask().
  std::function<idl::Listing(const NameFilter&)> list;
  std::function<idl::Answer(const std::string& dataset, const idl::Query&)> ask;
};

}  // namespace storyboard
