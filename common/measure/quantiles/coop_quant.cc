#include "common/measure/quantiles/coop_quant.h"

#include <cassert>

#include "common/measure/entry_code.h"
#include "common/summary/coding/decimal.h"

namespace storyboard {
namespace {

/// The ranks that are looked up for each chunk, in order.
enum Landmark : uint8_t { kFirst, kBelowMiddle, kAboveMiddle, kLast, kLandmarks };

/// With fewer distinct values, a segment is smaller than its counts on the grid.
constexpr size_t kProbesPerValue = 4;

}  // namespace

CoopQuant CoopQuant::load(Chunking chunking, std::string_view saved) {
  ByteReader in(saved);
  return {chunking, RankErrors::load(in)};
}

std::string CoopQuant::save() const {
  std::string out;
  errors_.save(out);
  return out;
}

Summary CoopQuant::summarize(const Records& records, ItemTable& /*items*/) {
  if (records.distinct() <= static_cast<size_t>(chunking_.size()))
    return exact_numbers(records, prefix_);
  records.for_each([&](const Batch& batch) { errors_.add(batch.entries); });
  return choose(outline_of(records));
}

std::string CoopQuant::draft(const Records& records, KeepRecords /*keep*/) const {
  if (records.distinct() <= std::max<size_t>(chunking_.size(), probes().size() / kProbesPerValue))
    return "";
  const Outline outline = outline_of(records);
  std::string draft = errors_.counts_of(records);
  put_varint(draft, outline.total);
  for (const double moment : {outline.moments.min, outline.moments.max, outline.moments.sum})
    put_fixed64(draft, std::bit_cast<uint64_t>(moment));
  put_array(draft, outline.landmarks);
  return draft;
}

Summary CoopQuant::finish(std::string_view draft, const Records& /*kept*/, ItemTable& /*items*/) {
  ByteReader in(draft);
  errors_.add_counts(in);
  const auto moment = [&] { return std::bit_cast<double>(in.fixed64()); };
  const Outline outline{
      checked_count(in.varint()), {moment(), moment(), moment()}, in.array<Key>()};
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
  MomentsBuilder moments;
  records.for_each([&](const Batch& batch) {
    picker.add(batch);
    moments.add(batch.entries);
  });
  return {records.total(), moments.moments(), picker.keys()};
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
  summary.before = prefix_;
  summary.after = prefix_ = errors_.range();
  assert(prefix_.low <= 0 && prefix_.high >= 0);
  return summary;
}

}  // namespace storyboard
