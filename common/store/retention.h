#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/store/view.h"
#include "idl/job_types.h"

namespace storyboard {

/// Reads the value of --retain, of which "off" has no steps. Throws a UsageError.
std::vector<idl::Retention> parse_retention(std::string_view text);
std::string retention_text(const Schema& schema);
/// Throws a UsageError unless the steps fit one another and the dataset's segments.
void validate_retention(const Schema& schema);

/// The time from which the ages of a dataset's records count: where they end, or the end of the
/// segment that it is now if that is earlier. A few records that are a year or more ahead of all
/// others do not count. Nothing for a cube, or without records.
std::optional<int64_t> present_of(std::span<const View> measures);

/// What the dataset's retention asks for now, from the oldest records on. Its limits move in
/// strides of up to a day, so most appends find nothing. They then read no index.
std::vector<idl::Expiry> expiries_of(std::span<const View> measures);

}  // namespace storyboard
