#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/base/file.h"

namespace storyboard {

/// The start of a CSV file.
struct CsvHeader {
  char delimiter = ',';
  /// Without surrounding spaces. Empty if the file has no rows at all.
  std::vector<std::string> names;
  /// The bytes and line breaks before the first data row.
  int64_t bytes = 0;
  int64_t lines = 0;
};

/// Reads the first row that has the `expected` names, after any UTF-8 byte-order mark and title.
/// Without a `delimiter`, takes the one of comma, tab, semicolon and pipe that reveals most of the
/// `expected` names, and then most columns. Throws an InputError for a file that is not CSV text in
/// UTF-8.
CsvHeader read_csv_header(const Source& source, const std::string& path,
                          std::optional<char> delimiter, std::span<const std::string> expected);

/// The index of the one column called `name`, if need be ignoring case, spaces, hyphens and
/// underscores. Otherwise throws an InputError that lists the real names and suggests one.
int find_column(std::span<const std::string> names, const std::string& name,
                const std::string& path);

}  // namespace storyboard
