#pragma once

#include "common/store/dataset.h"
#include "idl/service_types.h"
#include "reducer/query/limits.h"

namespace storyboard {

/// An answer has at most this many rows, and ten times as many results.
constexpr int64_t kMaxRows = 1'000'000;
/// Throws the UsageError for an answer past that.
[[noreturn]] void throw_too_many_rows(int64_t windows, int64_t groups);

class PageCache;

/// Answers from the pages that the query needs, and no others. The `cache`, if any, changes no
/// answer. Every bound holds, whatever the range, the series and the accumulator's size. Throws a
/// UsageError or DamagedData, or past a limit TooLarge or DeadlineExceeded.
idl::Answer answer(const Dataset& dataset, const idl::Query& query, PageCache* cache = nullptr,
                   const QueryLimits& limits = {});

/// No less than the binary protocol takes.
int64_t bytes_of(const idl::Row& row);
int64_t bytes_of(const idl::PartialRow& row);
int64_t bytes_of(const std::vector<std::string>& texts);

}  // namespace storyboard
