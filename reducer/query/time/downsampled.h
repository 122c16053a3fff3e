#pragma once

#include <span>
#include <string>
#include <vector>

#include "reducer/query/time/windows.h"

namespace storyboard {

/// Moves the edges that fall inside a segment of a tier to where such a segment starts, or for the
/// last edge to where it ends, and adds a note if any moved. Throws a UsageError instead if the
/// edge is one of a calendar, which would then be wrong.
Windows with_whole_segments(Windows windows, const idl::Query& query, const Schema& finest,
                            std::span<const idl::ViewInfo> tiers, std::vector<std::string>& notes);

/// Throws a UsageError if any edge would have to move.
void check_whole_segments(const Windows& windows, const Schema& finest,
                          std::span<const idl::ViewInfo> tiers);

}  // namespace storyboard
