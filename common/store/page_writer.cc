#include "common/store/page_writer.h"

namespace storyboard {
namespace {

// Larger pages share their dictionary and index entry further; smaller ones make a short query
// decode less.
constexpr size_t kPageSegments = 1024;
constexpr size_t kPageEntries = 32'768;

}  // namespace

ItemTable& PageWriter::prepare(std::string_view series, int64_t segment) {
  if (page_.summaries.size() >= kPageSegments || entries_ >= kPageEntries ||
      segment >= block_end_ || series != series_) {
    flush();
  }
  if (page_.summaries.empty()) {
    series_ = series;
    block_end_ = (block_of(*schema_, segment) + 1) * schema_->max_interval;
  }
  return page_.items;
}

void PageWriter::add(Summary summary) {
  entries_ += summary.entries.size();
  page_.summaries.push_back(std::move(summary));
}

void PageWriter::add(std::string_view series, Page page) {
  for (Summary& summary : page.summaries) {
    ItemTable& items = prepare(series, summary.segment);
    if (page.items.has_long_items()) {
      for (Entry& entry : summary.entries) entry.key = items.key(page.items.item(entry.key));
    }
    add(std::move(summary));
  }
}

void PageWriter::flush() {
  if (page_.summaries.empty()) return;
  sink_({series_, describe(page_), encode_page(*schema_, page_)});
  page_ = {};
  entries_ = 0;
}

}  // namespace storyboard
