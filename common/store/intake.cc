#include "common/store/intake.h"

#include "common/base/wire.h"
#include "common/summary/coding/compression.h"

namespace storyboard {
namespace {

/// `scale` is that of the run's view.
void read_ledger(const PageFile& run, int64_t scale, std::vector<idl::JobRecords>& jobs) {
  const std::string bytes = run.ledger() ? run.read(*run.ledger()) : "";
  run.within("in its ledger, ", [&] {
    int64_t last = 0;
    for (ByteReader in(bytes); !in.done();) {
      idl::JobRecords& job = jobs.emplace_back();
      job.digest = static_cast<int64_t>(in.fixed64());
      const int64_t first = wrapping_add(last, in.signed_varint());
      last = wrapping_add(first, in.varint());
      const SegmentRange valid{kAllSegments.begin / scale, kAllSegments.end / scale};
      if (!valid.contains(first) || !valid.contains(last))
        throw DamagedData("a segment is out of range");
      job.stretch = stretch_of({first * scale, (last + 1) * scale});
    }
  });
}

idl::Intake decode_intake(const PageFile& file) {
  if (!file.ledger()) file.throw_damaged("it lists no files");
  const std::string bytes = file.read(*file.ledger());
  idl::Intake intake;
  ByteReader in(bytes);
  file.within("in its list of files, ", [&] { from_wire(read_packed(in), intake); });
  return intake;
}

}  // namespace

idl::Intake read_intake(const Dataset& dataset, const std::string& path, FileTree& files) {
  const idl::View& first = dataset.manifest().views.at(0);
  idl::Intake intake;
  if (first.__isset.intake) {
    intake = decode_intake(PageFile(open_stored(files, path, first.intake),
                                    path_in(path, first.intake.name), first.intake));
  }
  if (intake.__isset.listed) return intake;
  intake.__isset.listed = true;
  for (const View& view : dataset.views()) {
    for (const View* const part : view.base()) {
      for (const auto& run : part->runs())
        read_ledger(*run->index(), part->scale(),
                    first.__isset.intake ? intake.listed : intake.unlisted);
    }
  }
  return intake;
}

void verify_intake(const PageFile& file, bool is_intake) {
  std::vector<idl::JobRecords> jobs;
  is_intake ? static_cast<void>(decode_intake(file)) : read_ledger(file, 1, jobs);
}

idl::StoredFile write_intake(const idl::Intake& intake, Transaction& transaction) {
  EncodedPage page;
  page.series = kLedgerKey;
  put_packed(page.bytes, to_wire(intake));
  PageFileWriter file = transaction.begin_file();
  file.add(page);
  return transaction.end_file(file, "state").file;
}

idl::Stretch stretch_of(SegmentRange range) {
  idl::Stretch stretch;
  stretch.first_segment = range.begin;
  stretch.last_segment = range.end - 1;
  return stretch;
}

void widen(idl::TakenFile& file, int64_t first_segment, int64_t last_segment) {
  const SegmentRange range{first_segment, last_segment + 1};
  if (file.stretches.empty()) file.stretches = {stretch_of(range)};
  file.stretches[0] = stretch_of(hull(range_of(file.stretches[0]), range));
}

void trim_intake(idl::Intake& intake, SegmentRange removed, bool expired,
                 absl::FunctionRef<bool(SegmentRange)> has_records) {
  const auto keep_rest = [&](const idl::Stretch& stretch, auto keep) {
    const SegmentRange all = range_of(stretch);
    if (overlap(all, removed).empty()) return keep(stretch);
    for (const SegmentRange side :
         {SegmentRange{all.begin, removed.begin}, {removed.end, all.end}}) {
      if (!side.empty() && has_records(side)) keep(stretch_of(side));
    }
  };
  for (idl::TakenFile& file : intake.files) {
    const std::vector<idl::Stretch> before = std::exchange(file.stretches, {});
    for (const idl::Stretch& stretch : before)
      keep_rest(stretch, [&](const idl::Stretch& rest) { file.stretches.push_back(rest); });
    if (expired && !before.empty() && file.stretches.empty()) file.__set_is_expired(true);
  }
  for (std::vector<idl::JobRecords>* const jobs : {&intake.unlisted, &intake.listed}) {
    for (const idl::JobRecords& job : std::exchange(*jobs, {}))
      keep_rest(job.stretch,
                [&](const idl::Stretch& rest) { jobs->emplace_back(job).stretch = rest; });
  }
  std::erase_if(intake.sample.records,
                [&](const idl::SampledRecord& each) { return removed.contains(each.segment); });
  intake.__isset.sample = !intake.sample.records.empty();
}

}  // namespace storyboard
