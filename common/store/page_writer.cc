#include "common/store/page_writer.h"

#include <cassert>

#include "common/measure/quantiles/buckets/histogram.h"

namespace storyboard {
namespace {

constexpr size_t kPageSegments = 1024;
size_t page_entries(const Schema& schema) { return summarizer_of(schema).page_entries(); }

}  // namespace

void move_items(Summary& summary, const ItemTable& from, ItemTable& to) {
  if (!from.has_long_items()) return;
  for (Entry& entry : summary.entries) {
    if (entry.key >= kFirstLongItem) entry.key = to.key(from.long_item(entry.key));
  }
}

bool is_full(const Schema& schema, const PageInfo& info) {
  return static_cast<size_t>(info.segments) >= kPageSegments ||
         static_cast<size_t>(info.entries) >= page_entries(schema);
}

ItemTable& PageWriter::prepare(std::string_view series, int64_t segment, Link link) {
  if (page_.summaries.size() >= kPageSegments || entries_ >= page_entries(*schema_) ||
      buckets_ >= kPageBuckets || segment >= block_end_ || series != series_ ||
      link != link_.after(std::ssize(page_.summaries))) {
    flush();
  }
  if (page_.summaries.empty()) {
    series_ = series;
    link_ = link;
    block_end_ = (block_of(*schema_, segment) + 1) * schema_->max_interval;
  }
  return page_.items;
}

void PageWriter::add(Summary summary) {
  assert(is_cube(*schema_) || summary.segment < block_end_);
  assert(is_cube(*schema_) || page_.summaries.empty() ||
         page_.summaries.back().segment <= summary.segment);
  entries_ += summary.entries.size();
  if (summary.histogram) buckets_ += summary.histogram->buckets.size();
  page_.summaries.push_back(std::move(summary));
}

void PageWriter::add(std::string_view series, Page page, Link link) {
  for (Summary& summary : page.summaries) {
    move_items(summary, page.items, prepare(series, summary.segment, link));
    ++link.position;
    add(std::move(summary));
  }
}

void PageWriter::flush() {
  if (page_.summaries.empty()) return;
  sink_({series_, info_of(page_, link_), encode_page(*schema_, page_)});
  page_.summaries.clear();
  page_.items = {};
  entries_ = buckets_ = 0;
}

}  // namespace storyboard
