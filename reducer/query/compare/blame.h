#pragma once

#include "reducer/query/compare/sides.h"

namespace storyboard {

/// Sets which of the groups into which all records were split are significant, and puts those
/// first. Each part is ordered by how much it adds to the change of the `whole`.
void rank_groups(std::vector<Contrast>& groups, const Contrast& whole, double tries);

/// Up to `limit` groups, without records in common, that account for the change of the `whole`. The
/// first is the narrowest that holds most of it, if any does.
std::vector<Contrast> find_blame(Sides& sides, const Contrast& whole,
                                 std::span<const std::string> dimensions, size_t limit);

}  // namespace storyboard
