#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "common/base/text.h"
#include "common/input/account.h"
#include "common/input/format.h"
#include "common/input/intake/fingerprint.h"
#include "common/job/base.h"
#include "common/job/job.h"
#include "worker/split_sorter.h"
#include "worker/tasks.h"

namespace storyboard {
namespace {

idl::BadRow to_bad_row(const RowFault& fault, const idl::Layout& layout) {
  idl::BadRow row;
  row.line = fault.line;
  if (fault.column >= 0) row.column = layout.columns.at(fault.column);
  row.reason = fault.reason;
  return row;
}

TimeRange allowed_times(const idl::Job& job) {
  if (job.mode != idl::WriteMode::REPLACE) return {};
  return {job.base.removed_begin * job.schema.segment_seconds,
          job.base.removed_end * job.schema.segment_seconds};
}

/// The parser's tables take twice their size while they grow.
int64_t bytes_of(const RowParser& parser, const std::deque<SplitSorter>& sorters) {
  int64_t bytes = 2 * parser.bytes();
  for (const SplitSorter& sorter : sorters) bytes += sorter.bytes();
  return bytes;
}

/// The last kTailBytes of the text up to where the reader has come. `ending` is as in
/// StreamOptions.
std::string ending_at(const RowReader::Place& place, const std::string& ending,
                      const Source& source, const idl::Layout& layout) {
  if (!is_verbatim(layout) && place.other_lines.waiting == 0) return ending;
  return probe(source, layout, place.position).value_or(Probe()).ending;
}

/// Throws unless each line that the reader has gone over is in the account.
void check_account(const idl::ScanResult& result, const idl::Layout& layout) {
  const int64_t counted = all_lines(result.rows, result.other_lines) - result.other_lines.waiting -
                          result.other_lines.further_rows;
  if (counted != result.lines) {
    throw std::logic_error(fmt::format("of {} lines in a part of {}, {} are accounted for",
                                       result.lines, printable(layout.path), counted));
  }
}

TaskOutput scan(const Source& source, const idl::ScanTask& task, const TaskContext& context) {
  const idl::Job& job = context.job;
  const idl::Layout& layout = task.layout;
  const std::vector<Schema> views = views_of(job);
  RowParser parser(views, layout, allowed_times(job));
  std::deque<SplitSorter> sorters;
  const int64_t capacity = std::max(job.tuning.task_memory, 256 * kKiB * std::ssize(views));
  for (size_t view = 0; view < views.size(); ++view) {
    sorters.emplace_back(context, parser, view, std::max(task.extents, 1))
        .reserve(std::min(task.expected_rows, capacity / 16 / std::ssize(views)));
  }
  RecordSample sample(has_dataset(job) ? job.base.sample.limit : RecordSample::kNoLimit);
  RecordSample no_sample(0);
  const bool keeps_bad_rows = !job.bad_rows_file.empty();
  std::string ending;
  const StreamOptions stream{
      job.tuning.parallelism > 1 && job.tuning.task_memory >= 8 * kMiB,
      layout.__isset.stamp ? &ending : nullptr,
      context.scans_onward ? StreamOptions::Reach::kOnward : StreamOptions::Reach::kSplit};
  const auto reader = open_rows({source, task, parser.wanted(), keeps_bad_rows, stream});
  BlobWriter rejected(context.pool);
  TaskOutput output;
  output.result.__isset.scan = true;
  idl::ScanResult& result = output.result.scan;
  result.left_out.resize(layout.shaping.keep.size());

  while (result.rows.bad <= job.max_bad_rows && !result.__isset.fatal &&
         std::ranges::none_of(sorters, &SplitSorter::is_hopeless)) {
    context.check_cancelled();
    const Rows* const fields = reader->next();
    if (fields == nullptr) break;
    parser.parse(*fields);
    // The dataset's sample has nothing of a measure that was added later.
    for (size_t view = 0; view < views.size(); ++view)
      sorters[view].add(parser.records(view), is_added(views[view]) ? no_sample : sample);
    if (bytes_of(parser, sorters) > capacity) {
      for (SplitSorter& sorter : sorters) sorter.spill();
      parser.forget();
    }
    idl::RowCounts counts = parser.counts();
    counts.bad = 0;  // they are counted below, up to a fatal one
    result.rows += counts;
    std::ranges::transform(fields->left_out, result.left_out, result.left_out.begin(), std::plus());
    int64_t last_line = -1;
    for (const RowFault& fault : parser.faults()) {
      idl::BadRow row = to_bad_row(fault, layout);
      if (std::ranges::binary_search(fields->tangled, fault.line)) {
        row.reason +=
            ".\nIt seems to have taken in the rows after it, so it cannot be skipped as one "
            "bad row; is a quote left open?";
        result.__set_fatal(row);
        break;
      }
      ++result.rows.bad;
      if (result.bad_rows.size() < kBadRowsShown) result.bad_rows.push_back(row);
      // A line may have thousands of records, and is kept with the first of them that is bad.
      const bool is_again = std::exchange(last_line, row.line) == row.line;
      if (keeps_bad_rows) {
        RejectedRow{row.line, row.column, row.reason, is_again ? "" : reader->text_of(row.line)}
            .save(rejected);
      }
    }
  }
  const RowReader::Place& place = reader->place();
  if (place.fatal && !result.__isset.fatal) result.__set_fatal(to_bad_row(*place.fatal, layout));
  result.start = place.start;
  result.stop = place.position;
  result.lines = place.lines;
  result.state = reader->state();
  result.sample = sample.save();
  result.other_lines = place.other_lines;
  if (!result.__isset.fatal) check_account(result, layout);
  if (layout.__isset.stamp && format_of(layout).is_text) {
    ending = ending_at(place, ending, source, layout);
    result.tail = tail_of(ending, layout.seed);
    result.last_line = last_line_of(ending, layout.seed);
  }

  output.blobs.push_back(std::move(rejected).finish());
  for (SplitSorter& sorter : sorters) std::move(sorter).finish(output);
  return output;
}

}  // namespace

TaskOutput run_scan(const idl::ScanTask& task, const TaskContext& context) {
  const idl::Layout& layout = task.layout;
  auto source = context.open_input
                    ? context.open_input(layout)
                    : context.files.reopen(layout.path, layout.file_bytes, layout.version);
  if (!context.job.new_only) {
    if (source->size() != layout.file_bytes) throw_input_changed(layout.path);
    return scan(*source, task, context);
  }

  // A log may have grown. It may also have been rotated, before it was opened or since.
  source = inspected_part(std::move(source), layout);
  try {
    TaskOutput output = scan(*source, task, context);
    check_stamp(*source, layout);
    return output;
  } catch (const InputError&) {
    check_stamp(*source, layout);
    throw;
  }
}

}  // namespace storyboard
