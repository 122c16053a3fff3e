#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "common/store/page_file.h"

namespace storyboard {

/// An ingest that a run has records of, so that it can be known if it comes again.
struct LedgerEntry {
  /// The sum of a hash of each record.
  uint64_t digest = 0;
  int64_t first_segment = 0;
  int64_t last_segment = 0;
};

/// Adds nothing if there are no entries.
void write_ledger(std::span<const LedgerEntry> entries, PageFileWriter& run);

std::vector<LedgerEntry> read_ledger(const PageFile& run);

}  // namespace storyboard
