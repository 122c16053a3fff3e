#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "common/store/schema.h"

namespace storyboard {

// Quantiles and values as a person writes them.

/// 0.999 for "p99.9". It may be out of range.
std::optional<double> read_percentile(std::string_view text);
/// The inverse.
std::string percentile_name(double quantile);

/// Whether numbers count bytes: by their unit, or without one by a word in their column's name.
bool counts_bytes(std::string_view unit, std::string_view column);

/// "300", "0.3s" or "1.5MiB" in the unit of a measure. Throws a UsageError that starts with
/// `option`.
double read_value(const std::string& text, const Schema& schema, std::string_view option);

}  // namespace storyboard
