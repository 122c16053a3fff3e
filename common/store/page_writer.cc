#include "common/store/page_writer.h"

#include <algorithm>
#include <cassert>
#include <utility>

namespace storyboard {
namespace {

constexpr size_t kPageSegments = 1024;
}  // namespace

bool is_full(const Schema& schema, const PageInfo& info) {
  return static_cast<size_t>(info.segments) >= kPageSegments ||
         static_cast<size_t>(info.entries) >= kind_of(schema).page_entries();
}

void PageWriter::begin(std::string_view series) {
  if (series == series_) return;
  flush();
  series_ = series;
}

ItemTable& PageWriter::prepare(int64_t segment, Link link) {
  if (page_.size() >= kPageSegments || entries_ >= most_entries_ || annex_size_ >= kPageAnnexSize ||
      segment >= block_end_ || link != link_.after(std::ssize(page_.places))) {
    flush();
    link_ = link;
    block_end_ = (block_of(*schema_, segment) + 1) * schema_->max_interval;
  }
  assert(is_cube(*schema_) || page_.places.empty() || page_.places.back().segment <= segment);
  return page_.items;
}

void PageWriter::add(Summary summary) {
  entries_ += summary.entries.size();
  if (summary.annex) annex_size_ += summary.annex->size();
  page_.add(std::move(summary));
}

void PageWriter::add_exact(int64_t segment, Link link, const Records& records, ErrorRange prefix) {
  ItemTable& items = prepare(segment, link);
  if (records.distinct() <= kMaxSize) {
    append_records(records, items, page_.records);
    entries_ += records.distinct();
    return page_.end_summary(segment, records.total(), prefix);
  }
  Weight total = 0;
  size_t count = 0;
  for_each_entry(records, [&](const auto& entry) {
    if (count++ == kMaxSize) {
      page_.end_summary(segment, std::exchange(total, 0), prefix);
      link = link.after(1);
      prepare(segment, link);
      count = 1;
    }
    page_.records.emplace_back(items.key(entry.key), entry.weight);
    total += entry.weight;
    ++entries_;
  });
  page_.end_summary(segment, total, prefix);
}

void PageWriter::copy(Summary summary, const ItemTable& items, Link link) {
  ItemTable& own = prepare(summary.segment, link);
  for (Entry& entry : summary.entries) {
    if (items.has_long_items() && entry.key >= kFirstLongItem)
      entry.key = own.key(items.long_item(entry.key));
  }
  add(std::move(summary));
}

void PageWriter::copy(std::string_view series, const Page& page, Link link) {
  begin(series);
  for (size_t index = 0; index < page.size(); ++index, ++link.position)
    copy(page.summary(index), page.items, link);
}

void PageWriter::flush() {
  block_end_ = INT64_MIN;
  if (page_.places.empty()) return;
  sink_({series_, info_of(page_, link_), encode_page(*schema_, page_)});
  page_.clear();
  entries_ = annex_size_ = 0;
}

}  // namespace storyboard
