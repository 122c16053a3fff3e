#pragma once

#include <span>
#include <string>
#include <string_view>

#include "common/summary/summary.h"

namespace storyboard {

/// The histograms of a page's inexact summaries, or no bytes if they have none. docs/format.md has
/// the layout.
std::string encode_histograms(std::span<const Summary> summaries);

/// Gives a page's inexact summaries, which are otherwise complete, their histograms. It stops at
/// the segment `end`. Throws DamagedData.
void decode_histograms(std::string_view bytes, std::span<Summary> summaries,
                       int64_t end = INT64_MAX);

}  // namespace storyboard
