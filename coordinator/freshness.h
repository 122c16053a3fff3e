#pragma once

#include "common/store/schema.h"
#include "idl/job_types.h"

namespace storyboard {

// An append that summarises its records at once pays twice. Its segment gets one more summary, and
// the prefix states of its series have to be loaded and saved, however few its records are. So it
// may store them exactly instead, as **fresh** records. A later append recalls them, and summarises
// each segment as if it had come whole.

/// What a job does with the fresh records of one measure.
struct Freshness {
  /// Whether its own records become fresh ones.
  bool keeps = false;
  /// The segments whose fresh records it summarises; empty if there are none.
  SegmentRange recalled;
};

/// `scan` is what the job has read for the measure at that position.
Freshness freshness_of(const idl::Job& job, size_t view, const idl::ScanTotals& scan);

}  // namespace storyboard
