#include "common/store/intake.h"

#include "common/base/wire.h"
#include "common/store/ledger.h"
#include "common/summary/coding/compression.h"

namespace storyboard {
namespace {

idl::Stretch stretch_of(const LedgerEntry& entry) {
  idl::Stretch stretch;
  stretch.first_segment = entry.first_segment;
  stretch.last_segment = entry.last_segment;
  return stretch;
}

LedgerEntry entry_of(const idl::Stretch& stretch, int64_t digest = 0) {
  return {static_cast<uint64_t>(digest), stretch.first_segment, stretch.last_segment};
}

void add_unlisted(std::span<const LedgerEntry> entries, idl::Intake& intake) {
  for (const LedgerEntry& entry : entries) {
    idl::UnlistedRecords& records = intake.unlisted.emplace_back();
    records.digest = static_cast<int64_t>(entry.digest);
    records.stretch = stretch_of(entry);
  }
}

}  // namespace

idl::Intake read_intake(const Dataset& dataset, const std::string& path, FileTree& files) {
  const idl::View& first = dataset.manifest().views.at(0);
  if (first.__isset.intake) {
    return decode_intake(PageFile(open_stored(files, path, first.intake),
                                  path_in(path, first.intake.name), first.intake));
  }
  idl::Intake intake;
  for (const View& view : dataset.views()) add_unlisted(ledger_of(view), intake);
  return intake;
}

idl::Intake decode_intake(const PageFile& file) {
  if (!file.ledger()) file.throw_damaged("it lists no files");
  const std::string bytes = file.read(*file.ledger());
  idl::Intake intake;
  ByteReader in(bytes);
  file.within("in its list of files, ", [&] { from_wire(read_packed(in), intake); });
  return intake;
}

idl::StoredFile write_intake(const idl::Intake& intake, Transaction& transaction) {
  EncodedPage page;
  page.series = kLedgerKey;
  put_packed(page.bytes, to_wire(intake));
  PageFileWriter file = transaction.begin_file();
  file.add(page);
  return transaction.end_file(file, "state").file;
}

void widen(idl::TakenFile& file, int64_t first_segment, int64_t last_segment) {
  if (file.stretches.empty()) file.stretches = {stretch_of({0, first_segment, last_segment})};
  idl::Stretch& stretch = file.stretches[0];
  stretch.first_segment = std::min(stretch.first_segment, first_segment);
  stretch.last_segment = std::max(stretch.last_segment, last_segment);
}

void trim_intake(idl::Intake& intake, SegmentRange removed, std::span<const SegmentRange> still) {
  for (idl::TakenFile& file : intake.files) {
    for (const idl::Stretch& stretch : std::exchange(file.stretches, {})) {
      const LedgerEntry entry = entry_of(stretch);
      std::ranges::transform(trim_ledger({&entry, 1}, removed, still),
                             std::back_inserter(file.stretches), stretch_of);
    }
  }
  for (const idl::UnlistedRecords& each : std::exchange(intake.unlisted, {})) {
    const LedgerEntry entry = entry_of(each.stretch, each.digest);
    add_unlisted(trim_ledger({&entry, 1}, removed, still), intake);
  }
}

}  // namespace storyboard
