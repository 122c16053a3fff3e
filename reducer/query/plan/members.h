#pragma once

#include <absl/functional/function_ref.h>

#include <map>

#include "common/store/runs.h"
#include "reducer/query/plan/cover.h"
#include "reducer/query/tally/memory.h"

namespace storyboard {

/// One value for each dimension that a query groups by.
using Group = std::vector<std::string>;

/// The pages of one series that meet a supply's pieces, from all runs.
struct Member {
  const Supply* supply;
  const std::string* series;
  std::vector<PageAt> pages;
  /// For moving windows: a number that no other member has, on any server.
  int64_t id;
};

using Groups = std::map<Group, std::vector<Member>>;

/// The series that pass the query's filters, by its groups. They point into the supplies.
Groups find_groups(std::span<const Supply> supplies, const idl::Query& query, Charge& charge);

/// A supply's pieces that meet a page, and go into the windows from `first` up to `end`.
std::span<const Piece> pieces_in(const Supply& supply, const PageInfo& page,
                                 int64_t first = INT64_MIN, int64_t end = INT64_MAX);

/// Shows `visit` a page's summaries that lie in the pieces, in the batches that are cheapest to
/// add.
void for_each_batch(const ReadyPage& page, std::span<const Piece> pieces,
                    absl::FunctionRef<void(int64_t window, size_t first, size_t count)> visit);

}  // namespace storyboard
