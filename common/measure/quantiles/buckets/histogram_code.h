#pragma once

#include <span>
#include <string>
#include <string_view>

#include "common/summary/summary.h"

namespace storyboard {

/// The histograms of a page's inexact summaries, or no bytes if they have none. docs/format.md has
/// the layout. If it `may_sum` and they are many, their sum comes first.
std::string encode_histograms(std::span<const Summary> summaries, bool may_sum = false);

/// Gives a page's inexact summaries, which are otherwise complete, their histograms.
/// Throws DamagedData.
void decode_histograms(std::string_view bytes, std::span<Summary> summaries, AnnexPart part = {});

}  // namespace storyboard
