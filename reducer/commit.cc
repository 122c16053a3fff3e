#include "common/job/job.h"
#include "common/store/manifest.h"
#include "common/store/transaction.h"
#include "reducer/tasks.h"

namespace storyboard {
namespace {

void write_pages(const idl::CommitTask& task, const TaskContext& context, PageFileWriter& file,
                 idl::CommitResult& result) {
  const Schema& schema = context.job.schema;
  // A block that was built in parts is cut into pages again, as it would have been in one piece.
  PageWriter joiner(schema, [&](const EncodedPage& page) { file.add(page); });
  for (size_t shard = 0; shard < task.partial.size(); ++shard) {
    if (!task.partial[shard]) joiner.flush();
    for (BlobReader in(context.inputs.at(shard)); !in.done();) {
      context.check_cancelled();
      const EncodedPage page = read_page(in);
      result.segments += page.info.segments;
      result.entries += page.info.entries;
      if (task.partial[shard]) {
        joiner.add(page.series, decode_page(schema, page.bytes));
      } else {
        file.add(page);
      }
    }
  }
  joiner.flush();
  result.series = file.series_count();
  for (const BlobView& input :
       std::span(context.inputs).subspan(task.partial.size(), task.indexes)) {
    for (BlobReader in(input); !in.done();) file.add(read_page(in));
  }
}

void write_states(std::span<const BlobView> inputs, Transaction& transaction,
                  idl::Manifest& manifest) {
  std::optional<PageFileWriter> file;
  for (const BlobView& input : inputs) {
    for (BlobReader in(input); !in.done();) {
      if (!file) file = transaction.begin_file();
      file->add(read_page(in));
    }
  }
  if (file) manifest.__set_state(transaction.end_file(*file, "state"));
}

}  // namespace

TaskOutput run_check(const TaskContext& context) {
  Transaction::check(context.files, context.job.output,
                     context.job.mode == idl::WriteMode::OVERWRITE);
  return {};
}

TaskOutput run_commit(const idl::CommitTask& task, const TaskContext& context) {
  const idl::Job& job = context.job;
  const bool overwrite = job.mode == idl::WriteMode::OVERWRITE;
  Transaction transaction(context.files, job.output, overwrite || task.repeated);
  idl::CommitResult result;
  idl::Manifest manifest;
  manifest.schema = job.schema;

  PageFileWriter file = transaction.begin_file();
  write_pages(task, context, file, result);
  idl::Run& run = manifest.runs.emplace_back();
  run.file = transaction.end_file(file, "run");
  run.rows = task.rows;
  write_states(std::span(context.inputs).subspan(task.partial.size() + task.indexes), transaction,
               manifest);

  context.check_cancelled();
  if (!overwrite && !transaction.holds(manifest))
    Transaction::check(context.files, job.output, false);
  transaction.commit(manifest);
  result.bytes = run.file.bytes + std::ssize(encode_manifest(manifest));
  result.state_bytes = manifest.state.bytes;
  TaskOutput output;
  output.result.__set_commit(result);
  return output;
}

}  // namespace storyboard
