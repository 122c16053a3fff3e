#include "common/job/record_sample.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "common/base/text.h"

namespace storyboard {
namespace {

/// Enough to find a file that had a hundredth of the records, 96 times in 100.
constexpr size_t kSampledRecords = 512;
/// The odds against chance that make a repeat, as a power of two.
constexpr double kEnoughBits = 16;

}  // namespace

void RecordSample::add(int64_t hash, int64_t segment, int64_t count) {
  if (!takes(hash)) return;
  idl::SampledRecord& record = records_[hash];
  record.hash = hash;
  record.segment = segment;
  record.count += count;
  if (records_.size() > 2 * kSampledRecords) trim();
}

void RecordSample::reach(int64_t first, int64_t last) {
  idl::Stretch& stretch = reach_.stretch;
  const bool is_first = !reach_.__isset.stretch;
  stretch.first_segment = is_first ? first : std::min(stretch.first_segment, first);
  stretch.last_segment = is_first ? last : std::max(stretch.last_segment, last);
  reach_.__isset.stretch = true;
}

void RecordSample::absorb(const idl::Sample& other) {
  limit_ = std::min(limit_, other.limit);
  for (const idl::SampledRecord& each : other.records) add(each.hash, each.segment, each.count);
  if (other.__isset.stretch) reach(other.stretch.first_segment, other.stretch.last_segment);
}

void RecordSample::trim() {
  if (records_.size() > kSampledRecords) {
    std::vector<int64_t> hashes;
    hashes.reserve(records_.size());
    for (const auto& [hash, record] : records_) hashes.push_back(hash);
    std::ranges::nth_element(hashes, hashes.begin() + kSampledRecords);
    limit_ = std::min(limit_, hashes[kSampledRecords]);
  }
  absl::erase_if(records_, [&](const auto& each) { return !takes(each.first); });
}

idl::Sample RecordSample::save() {
  trim();
  idl::Sample sample = reach_;
  sample.limit = limit_;
  for (const auto& [hash, record] : records_) sample.records.push_back(record);
  std::ranges::sort(sample.records, {}, &idl::SampledRecord::hash);
  return sample;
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

std::string already_has(const std::string& dataset, const std::string& input,
                        const std::string& advice) {
  return fmt::format(
      "{} already has the records of {}, so nothing was appended.\n{}If they really occurred "
      "twice, pass --allow-duplicate.",
      printable(dataset), input, advice);
}

}  // namespace storyboard
