#pragma once

#include <string>

#include "common/job/packets.h"
#include "common/store/page_writer.h"
#include "idl/task_types.h"

namespace storyboard {

/// How many bad rows are shown to the user; the rest are only counted.
constexpr size_t kBadRowsShown = 5;

/// Throws a UsageError that names the option at fault.
void validate(const idl::Job& job);
void validate(const idl::Reading& reading, const std::string& zone);

/// The columns whose numbers some views of one dataset read, and that --unit may thus name.
std::vector<std::string> columns_with_units(std::span<const Schema> views);

/// The schema of one of the job's views, with the sizing that a task has been given if any.
Schema schema_of(const idl::Job& job, size_t view, const idl::Sizing* sizing);
/// Sets the options of the schema that a sizing stands for.
void resize(Schema& schema, const idl::Sizing& sizing);

SegmentKey from_idl(const idl::SegmentKey& key);
idl::SegmentKey to_idl(const SegmentKey& key);
SegmentRange from_idl(const idl::SegmentSpan& span);
idl::SegmentSpan to_idl(SegmentRange range);

/// The number that tasks give a measure's finest view, and its fresh one. Its coarse views count
/// from 0.
constexpr int32_t kFinestView = -1;
constexpr int32_t kFreshView = -2;

/// The key of the first segment, with or without records, in the block of `key`.
SegmentKey block_start(const Schema& schema, const SegmentKey& key);

// What tasks pass to one another besides packets. Each blob is a sequence of one of these.

/// A bad row, on its way from Scan to the file of bad rows.
struct RejectedRow {
  int64_t line = 0;
  std::string column;
  std::string reason;
  std::string text;

  void save(BlobWriter& out) const { put_all(out, line, column, reason, text); }
  void load(BlobReader& in) { read_all(in, line, column, reason, text); }
};

/// A page on its way into a run, or into a coarse view.
inline void put_page(BlobWriter& out, const EncodedPage& page) {
  put_all(out, page.series, page.info, page.bytes);
}
inline EncodedPage read_page(BlobReader& in) {
  EncodedPage page;
  read_all(in, page.series, page.info, page.bytes);
  return page;
}
inline EncodedPage read_page_at(BlobView blob, int64_t offset) {
  blob.begin = offset;
  BlobReader in(std::move(blob), 256);
  return read_page(in);
}
void for_each_page(std::span<const BlobView> blobs, auto visit) {
  for (const BlobView& blob : blobs) {
    for (BlobReader in(blob); !in.done();) visit(read_page(in));
  }
}

}  // namespace storyboard
