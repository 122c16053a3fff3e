#pragma once

#include <cstdint>
#include <ctime>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "common/base/file.h"
#include "common/base/units.h"
#include "idl/task_types.h"

namespace storyboard {

/// How far into a file's text to look for a field, or for what settles a doubt.
constexpr int64_t kFarthestLook = 64 * kMiB;

/// A file that has not been written to for so long has all the lines of its last record.
constexpr int64_t kQuietSeconds = 5;
inline bool is_quiet_since(int64_t written) {
  return std::time(nullptr) - written >= kQuietSeconds;
}

/// What a file's format says about one of its columns.
struct ColumnTraits {
  std::string unit = {};
  /// As in idl::Reading; empty if the times have to show it themselves.
  std::string time_format = {};
  /// As in idl::NumberForm.
  bool minus_one_is_missing = false;
  /// Whether the column cannot be read, as when it does not have one value for each row.
  bool is_unusable = false;
};

/// What has to be known of a file before its rows can be read in splits.
struct InspectedFile {
  /// All of its rows as one split.
  idl::ScanTask whole;
  /// Of the first row.
  int64_t first_line = 1;
  /// The lines before that row. Of a file that is_empty, all its lines.
  idl::OtherLines passed_over;
  /// Whether it has not even a header, or none that is finished.
  bool is_empty = false;
  /// Whether its text can be cut at any byte.
  bool is_splittable = false;
  /// About the bytes of text in a row.
  int64_t row_bytes = 64;
  /// For a table, the rows in each.
  std::vector<int64_t> row_groups;
  /// Unset if its first rows have no times: whether those look like a spreadsheet's days.
  std::optional<bool> has_spreadsheet_days;
  /// The columns that a JSON or Parquet file lacks, which are null in it. Each has the message for
  /// a job in which no file has it.
  std::map<std::string, std::string> absent;
  /// By the file's own names for its columns.
  std::map<std::string, ColumnTraits> traits;
  /// By the job's names: the measures whose numbers it writes without saying in what unit.
  std::set<std::string> bare;
  /// For an append, if it has a row.
  std::optional<idl::Taking> taking;
  /// For the job's report.
  std::vector<std::string> notes;
};

/// What a look at all of a job's files shows.
struct InspectedInput {
  /// Adds the file's lines and notes to `passed_over`, and keeps it unless it is empty.
  void add(InspectedFile file);

  std::vector<InspectedFile> files;
  /// The lines that Scan will not see, and the notes on all files.
  idl::ScanTotals passed_over;
  /// As in CommitTask.
  std::vector<int32_t> forgotten;
};

/// What a job asks of each of its files.
struct FileRequest {
  const idl::Reading& reading;
  const idl::Shaping& shaping;
  /// None, to learn only how a file is written.
  std::span<const idl::Schema> views;
  /// Whether files may be growing, so that a last row without its line end has to wait.
  bool may_grow = false;
  /// Of text that nothing else tells the format of.
  idl::Format::type usual_format = idl::Format::CSV;
  /// For a dataset of a release that knew no wrappers: lines that fit whole stay whole.
  bool keeps_whole_lines = false;
};

/// Finds out how a file is written, and where the views' columns are: in itself or in key=value
/// folders of its `path`. Throws an InputError that names it.
InspectedFile inspect(const Source& source, const std::string& path, const FileRequest& request);

}  // namespace storyboard
