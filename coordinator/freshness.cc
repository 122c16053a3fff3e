#include "coordinator/freshness.h"

#include "common/job/base.h"

namespace storyboard {
namespace {

/// Every query of their time reads a measure's fresh records, so there are never more than these.
constexpr int64_t kMostFresh = 1 << 23;

/// Prefix states of this size take longer to load and save than the rest of a small append.
constexpr int64_t kLargeState = 2 * kMiB;
/// Such states are left alone until a record waits for every so many of their bytes. That keeps the
/// cost of a record constant, however large they grow.
constexpr int64_t kStateBytesPerRecord = 4;

/// Whether the appends to a measure seem to cut its segments into pieces.
bool cuts_segments(const idl::Job& job, const idl::BaseView& base, const idl::ScanTotals& scan) {
  const bool is_brief = scan.last_time - scan.first_time < job.schema.segment_seconds;
  // A stray row does not make a backlog of an append that is no larger than the last ones.
  if (base.fresh.total > 0) return is_brief || scan.weight <= 2 * base.fresh.total;
  return is_brief && (job.keeps_fresh ||
                      (base.__isset.last_segment && scan.first_segment == base.last_segment));
}

}  // namespace

Freshness freshness_of(const idl::Job& job, size_t view, const idl::ScanTotals& scan) {
  const idl::BaseView base = base_of(job.base, view);
  if (job.mode != idl::WriteMode::APPEND || is_cube(job.schema) ||
      chooses_size(views_of(job)[view], base))
    return {};
  const SegmentRange all{base.fresh.first, base.fresh.stop};
  if (job.__isset.keeps_fresh ? !job.keeps_fresh : job.base.format_version < int{kFreshFormat})
    return {false, all};
  if (scan.weight == 0) return {};

  const int64_t waiting = base.fresh.entries + std::min(scan.rows.total, scan.weight);
  if (waiting > kMostFresh) return {false, all};
  if (base.state_bytes >= kLargeState && waiting < base.state_bytes / kStateBytesPerRecord)
    return {true, {}};
  if (!cuts_segments(job, base, scan)) return {false, all};
  // A segment is over once an append brings nothing for it, nor for any before it.
  return {true, overlap(all, {kAllSegments.begin, scan.first_segment})};
}

}  // namespace storyboard
