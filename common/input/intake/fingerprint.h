#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/file.h"
#include "idl/task_types.h"

namespace storyboard {

// What a file is known by, whatever its name. All of it comes from a few KiB at fixed places, so
// that nothing has to be read whole to be recognised. These checksums are stored.

/// Of a file as it is saved: its length, and its first and last 8 KiB.
int64_t stamp_of(const Source& source, int64_t seed = 0);

/// Throws the UnsettledInput for an input that is no longer what the job began with.
[[noreturn]] void throw_input_changed(const std::string& name);

/// What a file that may have grown had when it was inspected. Throws as above if it is shorter.
std::unique_ptr<Source> inspected_part(std::unique_ptr<Source> file, const idl::Layout& layout);
/// Throws as above unless that part still has the layout's stamp.
void check_stamp(const Source& part, const idl::Layout& layout);

/// The `head` and the `marks` of a text file; nothing if it has no row. The marks are checksums of
/// its first 2, 3, 4, 6, 8, 16, 32 and 64 rows, as far as it has so many.
std::optional<idl::TakenFile> first_rows_of(const Source& source, const idl::ScanTask& whole);

/// Whether they have the same rows as far as both have marks.
bool start_alike(const idl::TakenFile& left, const idl::TakenFile& right);

/// Of a text that ends like this, in kTailBytes unless it is shorter.
int64_t tail_of(std::string_view ending, int64_t seed);

/// Of the last line of such an ending, as far as that has it.
int32_t last_line_of(std::string_view ending, int64_t seed);

/// What a file's text is like around an offset.
struct Probe {
  /// The kTailBytes before the offset, and their tail_of().
  std::string ending;
  int64_t tail = 0;
  /// Where the first row after it starts, unless nothing comes.
  std::optional<int64_t> next_row;
  /// Whether the offset is inside a line that goes on with more than its line end.
  bool cuts_line = false;
};

/// Nothing if the text ends before the offset. A compressed file is decompressed up to there.
std::optional<Probe> probe(const Source& source, const idl::Layout& layout, int64_t offset);

/// The length of a text, and its tail_of().
using Ending = std::pair<int64_t, int64_t>;

/// Those of the `endings` that some start of a file's text has. It goes over the file only once.
std::set<Ending> endings_in(const Source& source, const idl::Layout& layout,
                            std::vector<Ending> endings);

}  // namespace storyboard
