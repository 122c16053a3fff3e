#include "common/measure/quantiles/coop_quant.h"

#include <cassert>

#include "common/measure/entry_code.h"
#include "common/summary/coding/decimal.h"

namespace storyboard {
namespace {

/// The ranks that are looked up for each chunk, in order.
enum Landmark : uint8_t { kFirst, kBelowMiddle, kAboveMiddle, kLast, kLandmarks };

/// A segment with fewer values than one for every so many probes is smaller than its draft would
/// be.
constexpr size_t kProbesPerValue = 4;

}  // namespace

std::string CoopQuant::save() const {
  std::string out;
  errors_.save(out);
  return out;
}

Summary CoopQuant::summarize(const Records& records, ItemTable& /*items*/) {
  records.for_each([&](BatchView batch) { errors_.add(batch.entries); });
  return choose(outline_of(records));
}

std::string CoopQuant::draft(const Records& records, KeepRecords /*keep*/) const {
  if (records.distinct() <= probes().size() / kProbesPerValue) return "";
  const Outline outline = outline_of(records);
  std::string draft = errors_.counts_of(records);
  put_all(draft, outline.total, outline.moments, outline.landmarks);
  return draft;
}

Summary CoopQuant::finish(std::string_view draft, const Records& /*kept*/, ItemTable& /*items*/) {
  ByteReader in(draft);
  errors_.add_counts(in);
  Outline outline;
  read_all(in, outline.total, outline.moments, outline.landmarks);
  if (outline.landmarks.size() != size_t{kLandmarks} * chunking_.size())
    throw DamagedData("a draft has a wrong length");
  return choose(outline);
}

CoopQuant::Outline CoopQuant::outline_of(const Records& records) const {
  std::vector<Entry> chunks(chunking_.size());
  chunking_.set_weights(records.total(), chunks);
  std::vector<Weight> ranks;
  ranks.reserve(chunks.size() * kLandmarks);
  Weight placed = 0;
  for (const Entry& chunk : chunks) {
    const Weight end = placed + chunk.weight;
    const Weight margin = chunk.weight * 3 / 8;
    ranks.insert(ranks.end(), {placed + 1, placed + 1 + margin, end - margin, end});
    placed = end;
  }
  assert(placed == records.total());
  RankPicker picker(std::move(ranks));
  records.for_each([&](BatchView batch) { picker.add(batch); });
  return {records.total(), moments_of(records), picker.keys()};
}

Summary CoopQuant::choose(const Outline& outline) {
  Summary summary;
  summary.form = Summary::Form::kChunked;
  summary.total = outline.total;
  summary.moments = outline.moments;
  summary.entries.resize(chunking_.size());
  chunking_.set_weights(summary.total, summary.entries);

  std::vector<RankErrors::Chunk> chunks(summary.entries.size());
  const auto landmark = [&](size_t chunk, Landmark which) {
    return outline.landmarks[chunk * kLandmarks + which];
  };
  for (size_t i = 0; i < chunks.size(); ++i)
    chunks[i] = {landmark(i, kFirst), landmark(i, kLast), summary.entries[i].weight};
  const std::vector<std::optional<Key>> probes = errors_.best_probes(chunks);
  for (size_t i = 0; i < chunks.size(); ++i) {
    const Key key = summary.entries[i].key =
        probes[i] ? *probes[i]
                  : round_number_between(landmark(i, kBelowMiddle), landmark(i, kAboveMiddle));
    // The bound on the error holds only if each entry lies within its own chunk.
    assert(chunks[i].first <= key && key <= chunks[i].last);
    summary.local =
        hull(summary.local, chunk_error(chunks[i].first, key, chunks[i].last, chunks[i].weight));
  }

  errors_.subtract(summary.entries);
  prefix_ = errors_.range();
  assert(prefix_.low <= 0 && prefix_.high >= 0);
  return summary;
}

}  // namespace storyboard
