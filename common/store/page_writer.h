#pragma once

#include <functional>
#include <string>

#include "common/store/page.h"

namespace storyboard {

/// A page, or a saved prefix state, on its way into a file.
struct EncodedPage {
  std::string series;
  PageInfo info;
  std::string bytes;
};

/// Whether a page has as much as one takes.
bool is_full(const Schema& schema, const PageInfo& info);

/// Cuts summaries into pages. Where a block's pages end depends on that block alone.
class PageWriter {
 public:
  /// `schema` outlives the writer.
  PageWriter(const Schema& schema, std::function<void(const EncodedPage&)> sink)
      : schema_(&schema), sink_(std::move(sink)), most_entries_(kind_of(schema).page_entries()) {}

  /// Says which series the next summaries are of. They come in the order of a run.
  void begin(std::string_view series);
  /// Call before making a summary; returns the table for its long items.
  ItemTable& prepare(int64_t segment, Link link);
  void add(Summary summary);
  /// In place of those two calls, stores a segment's records exactly. `prefix` is the chain's
  /// error. Fresh records that are too many for one summary become several summaries.
  void add_exact(int64_t segment, Link link, const Records& records, ErrorRange prefix);
  /// Adds a summary whose long items are in `items`.
  void copy(Summary summary, const ItemTable& items, Link link);
  /// Adds the summaries of a page that was cut elsewhere.
  void copy(std::string_view series, const Page& page, Link link);

  /// Ends the current page.
  void flush();

 private:
  const Schema* schema_;
  std::function<void(const EncodedPage&)> sink_;
  size_t most_entries_;
  std::string series_;
  int64_t block_end_ = INT64_MIN;  // of the page at hand, if there is one
  Link link_;
  Page page_;
  size_t entries_ = 0;
  size_t annex_size_ = 0;
};

}  // namespace storyboard
