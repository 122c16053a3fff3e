#pragma once

#include <optional>
#include <string>
#include <vector>

#include "reducer/query/time/windows.h"

namespace storyboard {

/// A time of the schema's History, in that zone: "since 2024-03-01T00:00:00Z".
std::string since_text(const Schema& schema, int64_t since, const std::string& zone);

/// Ways in which the windows may not be what the query's author meant, each with its remedy.
/// `stored` is as for windows_of().
std::vector<std::string> notes_on(const idl::Query& query, const Schema& schema,
                                  std::optional<SegmentRange> stored, const Windows& windows);

}  // namespace storyboard
