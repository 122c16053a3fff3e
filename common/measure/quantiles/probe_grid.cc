#include "common/measure/quantiles/probe_grid.h"

#include <algorithm>

#include "common/base/random.h"
#include "common/summary/coding/decimal.h"
#include "common/summary/records/sort.h"

namespace storyboard {
namespace {

constexpr size_t kMinProbes = 4096;
constexpr size_t kMaxProbes = size_t{1} << 18;
constexpr size_t kMaxSamples = size_t{1} << 21;

/// In a full block this makes eight samples for each probe. With fewer, the gaps between probes
/// vary more, and the widest gap sets the bounds.
constexpr size_t kSamplesPerChunk = 4;

/// A sparing grid has one probe for so many samples, which keeps a coarse view quick to build.
constexpr size_t kSamplesPerProbe = 12;

/// Places a probe after every `gap` of the sorted samples' weight.
ProbeGrid spaced_probes(const std::vector<Entry>& samples, Weight gap) {
  ProbeGrid probes;
  Weight since_probe = 0;
  Key earliest = 0;  // the next probe may move down to here to become a round number
  for (size_t i = 0; i < samples.size();) {
    const size_t first = i;
    const Key key = samples[i].key;
    Weight weight = 0;
    for (; i < samples.size() && samples[i].key == key; ++i) weight += samples[i].weight;

    if (2 * since_probe < gap) earliest = first == 0 ? key : samples[first - 1].key + 1;
    since_probe += weight;
    // Records that lie on a probe leave no doubt about the error around it.
    const bool frequent = i - first > 1 && 2 * weight >= gap;
    if (frequent || since_probe >= gap) {
      probes.push_back(frequent ? key : round_number_between(earliest, key));
      since_probe = frequent ? 0 : std::min(since_probe - gap, (gap - 1) / 2);
    }
  }
  return probes;
}

}  // namespace

GridSampler::GridSampler(Chunking chunking, int max_interval, uint64_t seed, size_t few)
    : chunking_(chunking),
      max_interval_(max_interval),
      phase_(Random(seed).next()),
      max_probes_(std::clamp(static_cast<size_t>(chunking.size()) * max_interval / 2, kMinProbes,
                             kMaxProbes)),
      samples_per_segment_(
          std::min(kSamplesPerChunk * chunking.size(), kMaxSamples / max_interval)),
      most_distinct_(few > 0 ? std::min(few, max_probes_) : max_probes_),
      is_sparing_(few > 0) {}

std::span<const Key> GridSampler::distinct() {
  if (!new_values_.empty()) {
    sort_keys(new_values_);
    ProbeGrid all;
    std::ranges::merge(distinct_.probes(), std::exchange(new_values_, {}), std::back_inserter(all));
    distinct_ = GapFinder(std::span(all.begin(), std::unique(all.begin(), all.end())));
  }
  return distinct_.probes();
}

void GridSampler::add(int64_t segment, const Records& records) {
  const Weight total = records.total();
  const auto count = std::min<uint64_t>(samples_per_segment_, total);
  // Each segment samples at another offset, or similar segments would all sample the same values.
  const uint64_t stride = (uint64_t{1} << 32) / count;
  const uint64_t fraction = (phase_ + static_cast<uint64_t>(segment) * Random::kGoldenStep) >> 32;
  const uint64_t offset = (stride * fraction) >> 32;
  std::vector<Weight> ranks(count);
  for (uint64_t i = 0; i < count; ++i) ranks[i] = chunking_.rank_at(total, i * stride + offset);

  RankPicker picker(std::move(ranks));
  records.for_each([&](BatchView batch) {
    picker.add(batch);
    lowest_ = std::min(lowest_, batch.entries.front().key);
    highest_ = std::max(highest_, batch.entries.back().key);
    if (distinct_.probes().size() > most_distinct_) return;
    distinct_.for_each_gap(batch.entries, [&](Entry entry, size_t /*gap*/, bool is_new) {
      if (is_new) new_values_.push_back(entry.key);
    });
    if (new_values_.size() > distinct_.probes().size() / 2) distinct();
  });
  // In sixteenths of a record. Samples weigh the same on any scale, so probes follow the chunks.
  const Weight weight = 16 * total / static_cast<Weight>(count);
  for (const Key key : picker.keys()) samples_.emplace_back(key, weight);
}

void GridSampler::save(std::string& out) { put_all(out, samples_, distinct(), lowest_, highest_); }

void GridSampler::absorb(ByteReader& in) {
  std::vector<Entry> samples;
  std::vector<Key> values;
  Key lowest = 0;
  Key highest = 0;
  read_all(in, samples, values, lowest, highest);
  samples_.insert(samples_.end(), samples.begin(), samples.end());
  if (distinct().size() <= most_distinct_) new_values_ = std::move(values);
  lowest_ = std::min(lowest_, lowest);
  highest_ = std::max(highest_, highest);
}

ProbeGrid GridSampler::choose() {
  Weight total = 0;
  for (const Entry& sample : samples_) total += sample.weight;
  const std::span<const Key> values = distinct();
  const bool values_repeat = 4 * 16 * std::ssize(values) <= total;  // weights are in sixteenths
  if (values.size() <= most_distinct_ && (values_repeat || !is_sparing_))
    return {values.begin(), values.end()};
  sort_entries(samples_);
  size_t count = std::min(max_probes_, samples_.size());
  if (is_sparing_)
    count = std::min(count, std::max(kMinProbes, samples_.size() / kSamplesPerProbe));
  return spaced_probes(samples_, ceil_div(total, static_cast<Weight>(count)));
}

}  // namespace storyboard
