#pragma once

#include <vector>

#include "common/store/page.h"
#include "idl/task_types.h"

namespace storyboard {

/// How the pages of one feed go into a coarse view.
class FeedMap {
 public:
  FeedMap(const idl::Feed& feed, const Schema& coarse);

  /// The schema of the finer view.
  const Schema& schema() const { return schema_; }
  /// The coarse series that a finer one is part of.
  std::string series_of(std::string_view finer) const;
  /// How many finer segments make a coarse one.
  int64_t scale() const { return scale_; }
  /// The ranges of finer segments that the feed takes, as far as they meet a page.
  std::span<const SegmentRange> ranges_in(const PageInfo& page) const;
  /// The coarse segments that the page may have summaries for; empty if the feed takes none.
  SegmentRange segments_of(const PageInfo& page) const;

 private:
  Schema schema_;
  int64_t scale_;
  std::vector<size_t> dimensions_;  // where the finer view has those of the coarse one
  std::vector<SegmentRange> ranges_;
};

}  // namespace storyboard
