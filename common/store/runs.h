#pragma once

#include <absl/functional/function_ref.h>

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "common/store/run.h"

namespace storyboard {

// Several runs, seen as one.

using Indexes = std::vector<std::shared_ptr<const PageFile>>;

/// The pages that one run has of a series.
struct SeriesPages {
  const PageFile* run;
  std::span<const PageFile::PageRef> pages;
};

struct PageAt {
  const PageFile* run;
  const PageFile::PageRef* ref;
};

/// Shows `visit` each series once, in the order of their keys.
void for_each_series(
    const Indexes& runs,
    absl::FunctionRef<void(const std::string& key, std::span<const SeriesPages>)> visit);

/// The pages that meet `range`, as sorts_before() orders them.
std::vector<PageAt> pages_in(const Schema& schema, std::span<const SeriesPages> in_runs,
                             SegmentRange range);

}  // namespace storyboard
