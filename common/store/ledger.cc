#include "common/store/ledger.h"

#include <fmt/core.h>

namespace storyboard {

void write_ledger(std::span<const LedgerEntry> entries, PageFileWriter& run) {
  EncodedPage page;
  page.series = kLedgerKey;
  int64_t previous = 0;
  for (const LedgerEntry& entry : entries) {
    put_fixed64(page.bytes, entry.digest);
    put_signed(page.bytes, entry.first_segment - std::exchange(previous, entry.last_segment));
    put_varint(page.bytes, entry.last_segment - entry.first_segment);
  }
  if (!entries.empty()) run.add(page);
}

std::vector<LedgerEntry> read_ledger(const PageFile& run) {
  std::vector<LedgerEntry> entries;
  const std::string bytes = run.ledger() ? run.read(*run.ledger()) : "";
  try {
    int64_t previous = 0;
    for (ByteReader in(bytes); !in.done();) {
      LedgerEntry& entry = entries.emplace_back();
      entry.digest = in.fixed64();
      entry.first_segment = wrapping_add(previous, in.signed_varint());
      previous = entry.last_segment = wrapping_add(entry.first_segment, in.varint());
    }
  } catch (const DamagedData& error) {
    run.throw_damaged(fmt::format("in its ledger, {}", error.what()));
  }
  return entries;
}

}  // namespace storyboard
