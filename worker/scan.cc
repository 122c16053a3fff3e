#include <fmt/core.h>

#include "common/base/text.h"
#include "common/input/csv_header.h"
#include "common/input/csv_split.h"
#include "common/job/file_stamp.h"
#include "common/job/job.h"
#include "worker/partitioner.h"
#include "worker/tasks.h"

namespace storyboard {
namespace {

ColumnRoles find_roles(const Schema& schema, const idl::ScanTask& task) {
  const auto find = [&](const std::string& name) {
    return find_column(task.header, name, task.path);
  };
  ColumnRoles roles;
  roles.measure = find(schema.column);
  roles.measure_is_item = holds_items(schema);
  if (!is_cube(schema)) roles.time = find(schema.time_column);
  if (!schema.weight_column.empty()) roles.weight = find(schema.weight_column);
  for (const std::string& name : schema.dimensions) roles.dimensions.push_back(find(name));
  return roles;
}

idl::BadRow to_bad_row(const RowFault& fault, const idl::ScanTask& task) {
  idl::BadRow row;
  row.line = fault.line;
  if (fault.column >= 0) row.column = task.header[fault.column];
  row.reason = fault.reason;
  return row;
}

}  // namespace

TaskOutput run_scan(const idl::ScanTask& task, const TaskContext& context) {
  const idl::Job& job = context.job;
  const auto source =
      context.open_input ? context.open_input(task.path) : context.files.open(task.path);
  if (source->size() != task.file_bytes) {
    throw_input_changed(task.path);
  }
  const auto delimiter = static_cast<char>(task.delimiter);
  const auto columns = static_cast<int>(task.header.size());
  const ColumnRoles roles = find_roles(job.schema, task);

  idl::ScanResult result;
  result.start =
      task.aligned ? task.start : guess_row_start(*source, task.start, delimiter, columns);
  CsvTokenizer tokenizer(delimiter, columns, roles.wanted());
  CsvSplitReader reader(*source, tokenizer, result.start, task.stop);
  ItemTable items;
  RowParser parser(roles, TimeParser(job.schema.timezone, job.time_format), items);
  // A cube's records all have the time 0, so each cell is a series of one segment.
  Partitioner partitioner(std::max<int64_t>(job.schema.segment_seconds, 1));

  while (result.rows.bad <= job.max_bad_rows && reader.next()) {
    context.check_cancelled();
    const ParsedRows& rows = parser.parse(tokenizer);
    if (result.rows.total == 0) {
      const int64_t pieces = (task.stop - result.start) / (reader.position() - result.start) + 1;
      partitioner.reserve(rows.keys.size() * (pieces + pieces / 8));
    }
    partitioner.add(rows);
    result.rows.total += static_cast<int64_t>(tokenizer.rows() + tokenizer.faults().size());
    result.rows.missing += rows.missing;
    result.rows.bad += std::ssize(rows.faults);
    for (const RowFault& fault : rows.faults) {
      if (result.bad_rows.size() < kBadRowsShown)
        result.bad_rows.push_back(to_bad_row(fault, task));
    }
  }
  if (const auto& fatal = reader.fatal()) result.__set_fatal(to_bad_row(*fatal, task));
  result.stop = reader.position();
  result.lines = tokenizer.lines();

  FrameWriter frames(context.pool);
  partitioner.write(items, std::max(task.extents, 1), frames, result);
  TaskOutput output;
  output.result.__set_scan(result);
  output.blobs = {std::move(frames).finish()};
  return output;
}

}  // namespace storyboard
