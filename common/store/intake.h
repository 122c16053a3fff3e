#pragma once

#include <absl/functional/function_ref.h>

#include <span>

#include "common/store/dataset.h"
#include "common/store/transaction.h"
#include "idl/input_types.h"

namespace storyboard {

// The intake is all that a dataset knows of its input, and keeps any of it from being counted
// twice. It lists the files that appends have read, as common/input/intake/ knows them; a digest
// of each job's records, which is the same however they are saved; and a sample of the first job's.
// It is a state file with one page, which queries never read.

/// Releases before 0.3 kept the digests in a **ledger** in each run. This gathers those too.
idl::Intake read_intake(const Dataset& dataset, const std::string& path, FileTree& files);

/// Throws DamagedData unless the file's intake, or else any ledger that it has, can be read.
void verify_intake(const PageFile& file, bool is_intake);

idl::StoredFile write_intake(const idl::Intake& intake, Transaction& transaction);

idl::Stretch stretch_of(SegmentRange range);
inline SegmentRange range_of(const idl::Stretch& stretch) {
  return {stretch.first_segment, stretch.last_segment + 1};
}

/// Makes a file's first stretch take in these segments too.
void widen(idl::TakenFile& file, int64_t first_segment, int64_t last_segment);

/// Notes that the dataset no longer has the records of some segments, so that they may come again.
/// `has_records` is asked about what is left on either side. If the records have `expired`, so have
/// the files that had no others.
void trim_intake(idl::Intake& intake, SegmentRange removed, bool expired,
                 absl::FunctionRef<bool(SegmentRange)> has_records);

}  // namespace storyboard
