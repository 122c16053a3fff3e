#include "common/store/ledger.h"

#include <algorithm>

namespace storyboard {

std::vector<LedgerEntry> trim_ledger(std::span<const LedgerEntry> entries, SegmentRange removed,
                                     std::span<const SegmentRange> still) {
  std::vector<LedgerEntry> kept;
  const auto keep = [&](uint64_t digest, int64_t first, int64_t last) {
    const auto meets = [&](SegmentRange range) { return range.meets(first, last); };
    if (first <= last && std::ranges::any_of(still, meets)) kept.push_back({digest, first, last});
  };
  for (const LedgerEntry& entry : entries) {
    if (removed.meets(entry.first_segment, entry.last_segment)) {
      keep(entry.digest, entry.first_segment, removed.begin - 1);
      keep(entry.digest, removed.end, entry.last_segment);
    } else {
      kept.push_back(entry);
    }
  }
  return kept;
}

void write_ledger(std::span<const LedgerEntry> entries, PageFileWriter& run) {
  const SegmentRange range{run.outline().first, run.outline().stop};
  std::vector<LedgerEntry> kept;
  for (const LedgerEntry& entry : entries) {
    SegmentRange part = overlap(range, {entry.first_segment, entry.last_segment + 1});
    if (part.empty()) continue;
    if (entry.digest == kNoDigest && !kept.empty() && kept.back().digest == kNoDigest &&
        part.meets(kept.back().first_segment - 1, kept.back().last_segment + 1)) {
      part = hull(part, {kept.back().first_segment, kept.back().last_segment + 1});
      kept.pop_back();
    }
    kept.push_back({entry.digest, part.begin, part.end - 1});
  }
  EncodedPage page;
  page.series = kLedgerKey;
  int64_t previous = 0;
  for (const LedgerEntry& entry : kept) {
    put_fixed64(page.bytes, entry.digest);
    put_signed(page.bytes, entry.first_segment - std::exchange(previous, entry.last_segment));
    put_varint(page.bytes, entry.last_segment - entry.first_segment);
  }
  if (!kept.empty()) run.add(page);
}

std::vector<LedgerEntry> read_ledger(const PageFile& run) {
  std::vector<LedgerEntry> entries;
  const std::string bytes = run.ledger() ? run.read(*run.ledger()) : "";
  run.within("in its ledger, ", [&] {
    int64_t previous = 0;
    for (ByteReader in(bytes); !in.done();) {
      LedgerEntry& entry = entries.emplace_back();
      entry.digest = in.fixed64();
      entry.first_segment = wrapping_add(previous, in.signed_varint());
      previous = entry.last_segment = wrapping_add(entry.first_segment, in.varint());
      if (!kAllSegments.contains(entry.first_segment) || !kAllSegments.contains(previous))
        throw DamagedData("a segment is out of range");
    }
  });
  return entries;
}

std::vector<LedgerEntry> own_ledger_of(const View& view, SegmentRange range) {
  std::vector<LedgerEntry> entries;
  for (const auto& run : view.runs()) {
    if (run->meets(view.in_own(range)))
      std::ranges::copy(read_ledger(*run->index()), std::back_inserter(entries));
  }
  return entries;
}

std::vector<LedgerEntry> ledger_of(const View& view, SegmentRange range) {
  std::vector<LedgerEntry> entries;
  for (const View* const part : view.parts())
    std::ranges::copy(own_ledger_of(*part, range), std::back_inserter(entries));
  return entries;
}

}  // namespace storyboard
