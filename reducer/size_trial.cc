#include "common/store/manifest.h"
#include "reducer/tasks.h"
#include "reducer/view_writer.h"

namespace storyboard {
namespace {

void add_annexes(const Schema& schema, std::string_view bytes, idl::Footprint& footprint) {
  Page page = decode_page(schema, bytes);
  const int64_t annexes =
      std::ssize(kind_of(schema).new_entry_code(schema)->put_annexes(page.inexact));
  Page bare;
  bare.items = std::move(page.items);
  for (Summary& summary : page.inexact) {
    summary.annex.reset();
    bare.add(std::move(summary));
  }
  footprint.annex_bytes += annexes;
  footprint.annexed_bytes += annexes + std::ssize(encode_page(schema, bare));
}

idl::Footprint footprint_of(const ViewWriter& writer) {
  idl::Footprint footprint;
  Manifest manifest;
  idl::View& view = manifest.views.emplace_back();
  const idl::CommitResult result = writer.try_runs(view.runs, [&](const EncodedPage& page) {
    footprint.exact &= page.info.segment_error == 0;
    if (page.info.annex_grade > 0) add_annexes(writer.schema(), page.bytes, footprint);
  });
  footprint.segments = result.segments;
  footprint.entries = result.entries;

  // Each file is listed with the longest entry that it can have.
  view.schema = writer.schema();
  view.rows = writer.task().scan.rows;
  view.__isset.state = true;
  view.state.name = stored_file_name("state", 0);
  view.state.bytes = view.state.checksum = INT64_MAX;
  for (idl::Run& run : view.runs) footprint.bytes += std::exchange(run.file, view.state).bytes;
  view.__set_intake(view.state);
  footprint.bytes += std::ssize(encode_manifest(manifest));
  return footprint;
}

}  // namespace

TaskOutput run_size_trial(const idl::CommitTask& task, const TaskContext& context) {
  TaskOutput output;
  for (const ViewWriter& writer : ViewWriter::all_of(task, context))
    output.result.footprints.push_back(footprint_of(writer));
  return output;
}

}  // namespace storyboard
