#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "common/base/text.h"
#include "common/job/job.h"
#include "reducer/tasks.h"

namespace storyboard {
namespace {

constexpr std::string_view kHeader = "file,line,column,reason,row\n";

void append_rows(const idl::BadRowsTask& task, const TaskContext& context, Sink& file) {
  for (size_t split = 0; split < task.origins.size(); ++split) {
    const idl::Origin& origin = task.origins[split];
    for (BlobReader in(context.inputs.at(split)); !in.done();) {
      context.check_cancelled();
      RejectedRow row;
      row.load(in);
      // The reason starts with a quote, which a spreadsheet would take for its own escape.
      const std::string reason =
          row.reason.starts_with('\'') ? "the value " + row.reason : row.reason;
      file.append(fmt::format("{},{},{},{},{}\n", csv_field(origin.path), origin.line + row.line,
                              csv_field(row.column), csv_field(reason), csv_field(row.text)));
    }
  }
}

}  // namespace

void check_bad_rows_file(const TaskContext& context) {
  const std::string& path = context.job.bad_rows_file;
  if (path.empty()) return;
  const std::string folder = std::filesystem::path(path).parent_path();
  if (!folder.empty() && !is_in_s3(path) &&
      context.files.kind(folder) != FileTree::Kind::kDirectory) {
    throw Error(fmt::format("--bad-rows: there is no directory {}", printable(folder)));
  }
  const FileTree::Kind kind = context.files.kind(path);
  if (kind == FileTree::Kind::kMissing) return;
  if (kind == FileTree::Kind::kFile) {
    const auto file = context.files.open(path);
    if (kHeader.starts_with(file->read_string(0, std::min(file->size(), std::ssize(kHeader)))))
      return;
  }
  throw Error(fmt::format("--bad-rows: {} exists, and is not a file of bad rows; choose another",
                          printable(path)));
}

TaskOutput run_bad_rows(const idl::BadRowsTask& task, const TaskContext& context) {
  check_bad_rows_file(context);
  // Rows that --new-only has passed never come again, so its file keeps those of earlier jobs.
  const std::string& path = context.job.bad_rows_file;
  if (!context.job.new_only || context.files.kind(path) != FileTree::Kind::kFile) {
    const auto file = context.files.create(path);
    file->append(kHeader);
    append_rows(task, context, *file);
    file->sync();
  } else if (!task.origins.empty()) {
    context.files.rewrite(path, [&](Sink& file) {
      file.append(kHeader);
      const auto earlier = context.files.open(path);
      for (int64_t at = std::ssize(kHeader); at < earlier->size(); at += kMiB)
        file.append(earlier->read_string(at, std::min(kMiB, earlier->size() - at)));
      append_rows(task, context, file);
    });
  }
  return {{}, {BlobWriter(context.pool).finish()}};
}

}  // namespace storyboard
