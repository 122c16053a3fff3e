#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "common/store/view.h"

namespace storyboard {

// The ledger keeps the same records from being appended twice. Each ingest leaves one entry in its
// run: a digest of all its records, and their range of time. The digest is a sum of hashes, so it
// is the same however the records were saved, ordered or cut into files. An append whose digest is
// in any run's ledger is refused. Once all of an entry's range has been replaced or dropped, the
// entry goes, and those records may come again.

/// Stands for the digests of the many small jobs that follow a log, whose files the intake knows.
/// Such entries only mark a range, and neighbours are joined.
constexpr uint64_t kNoDigest = 0;

/// An ingest that a run has records of, so that it can be known if it comes again. One whose middle
/// was replaced has an entry for each side.
struct LedgerEntry {
  /// The sum of a hash of each record.
  uint64_t digest = 0;
  int64_t first_segment = 0;
  int64_t last_segment = 0;
};

/// What is left of the entries once the `removed` segments are gone: the stretches before and after
/// them, as far as those meet any of the ranges in which the run `still` has records.
std::vector<LedgerEntry> trim_ledger(std::span<const LedgerEntry> entries, SegmentRange removed,
                                     std::span<const SegmentRange> still);

/// Writes what the entries have of the range of the run's pages. Adds no page if that is nothing.
void write_ledger(std::span<const LedgerEntry> entries, PageFileWriter& run);

std::vector<LedgerEntry> read_ledger(const PageFile& run);

/// Of those of a view's own runs that meet a range of the finest segments.
std::vector<LedgerEntry> own_ledger_of(const View& view, SegmentRange range);

/// The own_ledger_of() each of a measure's parts.
std::vector<LedgerEntry> ledger_of(const View& view, SegmentRange range = kAllSegments);

}  // namespace storyboard
