#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <vector>

namespace storyboard {

/// Removes those of a dataset's `unused` files that have been so for an hour, since until then a
/// reader may be at an older manifest. A small object beside them says since when each has been
/// known to be unused. If two sweeps overlap, the worst is that some files stay longer.
///
/// No manifest may ever list those files again. `now` is in epoch seconds, by the store's clock.
/// What it fails to remove is left for the next sweep.
void sweep(const std::string& directory, std::set<std::string> unused, int64_t now) noexcept;

/// Removes such files now. Throws an Error if it cannot.
void erase(const std::string& directory, const std::vector<std::string>& unused);

}  // namespace storyboard
