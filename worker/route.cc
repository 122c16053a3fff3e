#include "worker/route.h"

#include <algorithm>
#include <map>

#include "common/job/extent_writer.h"
#include "worker/tasks.h"

namespace storyboard {

FeedMap::FeedMap(const idl::Feed& feed, const Schema& coarse)
    : schema_(schema_of(feed.view, coarse)),
      scale_(coarse.segment_seconds / schema_.segment_seconds) {
  for (const std::string& name : coarse.dimensions)
    dimensions_.push_back(find_dimension(schema_, name));
  for (const idl::SegmentSpan& span : feed.spans) ranges_.push_back(from_idl(span));
}

std::string FeedMap::series_of(std::string_view finer) const {
  const std::vector<std::string_view> values = dimension_values(finer);
  std::string series;
  for (const size_t dimension : dimensions_) series.append(values.at(dimension)).push_back('\0');
  return series;
}

std::span<const SegmentRange> FeedMap::ranges_in(const PageInfo& page) const {
  return {std::ranges::upper_bound(ranges_, page.first_segment, {}, &SegmentRange::end),
          std::ranges::upper_bound(ranges_, page.last_segment, {}, &SegmentRange::begin)};
}

SegmentRange FeedMap::segments_of(const PageInfo& page) const {
  const std::span<const SegmentRange> ranges = ranges_in(page);
  if (ranges.empty()) return {};
  return {floor_div(std::max(ranges.front().begin, page.first_segment), scale_),
          floor_div(std::min(ranges.back().end - 1, page.last_segment), scale_) + 1};
}

// Each page becomes a note, which has its feed, series and info, and then its bytes.
TaskOutput run_route(const idl::RouteTask& task, const TaskContext& context) {
  const FeedMap feed(context.coarse->feeds.at(task.feed), context.schema);
  const BlobView& input = context.inputs.at(0);
  std::map<std::string, std::vector<std::pair<int64_t, int64_t>>> places;  // segments and offsets
  for (BlobReader in(input); !in.done();) {
    const int64_t offset = in.position();
    const EncodedPage page = read_page(in);
    const SegmentRange segments = feed.segments_of(page.info);
    if (!segments.empty()) places[feed.series_of(page.series)].emplace_back(segments.begin, offset);
  }
  ExtentWriter out(context.pool, input.end - input.begin, std::max(task.extents, 1));
  for (auto& [series, pages] : places) {
    context.check_cancelled();
    std::ranges::sort(pages);
    out.begin_series(series);
    for (const auto& [segment, offset] : pages) {
      const EncodedPage page = read_page_at(input, offset);
      std::string head;
      put_all(head, task.feed, page.series, page.info);
      out.begin(segment, page.bytes.size()).write_note(head, page.bytes);
      out.reach(feed.segments_of(page.info).end - 1);
    }
  }
  TaskOutput output;
  output.blobs = {std::move(out).finish(output.result.routed)};
  return output;
}

}  // namespace storyboard
