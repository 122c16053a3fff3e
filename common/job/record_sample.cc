#include "common/job/record_sample.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "common/base/integers.h"
#include "common/store/intake.h"

namespace storyboard {
namespace {

/// On average. It is enough to find a file that had a hundredth of the records, 96 times in 100.
constexpr int64_t kSampledRecords = 512;
/// The odds against chance that make a repeat, as a power of two.
constexpr double kEnoughBits = 16;

}  // namespace

int64_t RecordSample::expect(int64_t records) {
  sample_.population = std::min(sample_.population + records, kNoLimit / 2);
  if (sample_.population > kSampledRecords)
    sample_.limit = std::min(sample_.limit, kNoLimit / sample_.population * kSampledRecords);
  return sample_.limit;
}

void RecordSample::add(int64_t hash, int64_t segment, int64_t count) {
  if (hash >= sample_.limit) return;
  std::vector<idl::SampledRecord>& records = sample_.records;
  // Room grows only if it is still needed once what is no longer sampled has gone.
  if (records.size() == records.capacity()) {
    trim();
    records.reserve(std::max<size_t>(2 * records.size(), 4 * kSampledRecords));
  }
  idl::SampledRecord& record = records.emplace_back();
  record.hash = hash;
  record.segment = segment;
  record.count = count;
}

void RecordSample::reach(int64_t first, int64_t last) {
  const SegmentRange reached = sample_.__isset.stretch ? range_of(sample_.stretch) : SegmentRange();
  sample_.__set_stretch(stretch_of(hull(reached, {first, last + 1})));
}

void RecordSample::absorb(const idl::Sample& other) {
  sample_.limit =
      std::min(expect(std::clamp<int64_t>(other.population, 0, kNoLimit / 2)), other.limit);
  for (const idl::SampledRecord& each : other.records) add(each.hash, each.segment, each.count);
  if (other.__isset.stretch) reach(other.stretch.first_segment, other.stretch.last_segment);
}

void RecordSample::trim() {
  std::vector<idl::SampledRecord>& records = sample_.records;
  std::erase_if(records,
                [&](const idl::SampledRecord& each) { return each.hash >= sample_.limit; });
  std::ranges::sort(records, {},
                    [](const auto& each) { return std::pair(each.hash, each.segment); });
  size_t kept = 0;
  for (const idl::SampledRecord& each : records) {
    if (kept > 0 && records[kept - 1].hash == each.hash) {
      records[kept - 1].count = wrapping_add(records[kept - 1].count, each.count);
    } else {
      records[kept++] = each;
    }
  }
  records.resize(kept);
}

idl::Sample RecordSample::save() {
  trim();
  return sample_;
}

bool repeats(const idl::Sample& added, const idl::Sample& known, bool has_times) {
  const idl::Stretch& range = known.stretch;
  // Where the added records go on past the known ones, they may share a segment and differ in it.
  const int64_t first =
      range.first_segment + (added.stretch.first_segment < range.first_segment ? 1 : 0);
  const int64_t last =
      range.last_segment - (added.stretch.last_segment > range.last_segment ? 1 : 0);
  size_t equal = 0;
  for (const idl::SampledRecord& record : added.records) {
    if (record.hash >= known.limit || record.segment < first || record.segment > last) continue;
    const auto found =
        std::ranges::lower_bound(known.records, record.hash, {}, &idl::SampledRecord::hash);
    if (found == known.records.end() || found->hash != record.hash || found->count < record.count)
      return false;
    equal += found->count == record.count ? 1 : 0;
  }
  if (added.limit == RecordSample::kNoLimit && equal == added.records.size() &&
      equal >= (has_times ? 1 : 3))
    return true;
  // Other records agree with the known ones about as often as those do among themselves.
  const auto common =
      std::ranges::count_if(known.records, [](const auto& each) { return each.count > 1; });
  const double chance = std::min(
      static_cast<double>(common + 1) / static_cast<double>(known.records.size() + 1), 0.5);
  return static_cast<double>(equal) * -std::log2(chance) >= kEnoughBits;
}

}  // namespace storyboard
