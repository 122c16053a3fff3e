#include "common/input/csv_header.h"

#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/base/units.h"
#include "common/input/csv_tokenizer.h"

namespace storyboard {
namespace {

using namespace std::string_view_literals;

constexpr int64_t kFirstRead = 16 * kKiB;
constexpr int kMostTitleRows = 20;
constexpr int64_t kLongestHeader = kMiB;
constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";

/// Why a file that starts like this cannot be read, or "".
std::string_view foreign_format(std::string_view start) {
  constexpr std::string_view kWide = "is UTF-16 or UTF-32 text; save it as UTF-8";
  constexpr auto kSignatures = std::to_array<std::pair<std::string_view, std::string_view>>({
      {"\xff\xfe", kWide},
      {"\xfe\xff", kWide},
      {"\x1f\x8b", "is compressed with gzip; decompress it first"},
      {"\x28\xb5\x2f\xfd", "is compressed with zstd; decompress it first"},
      {"PK\x03\x04", "is a zip archive or a spreadsheet; extract it or save it as CSV"},
      {"PAR1\x15", "is a Parquet file; convert it to CSV"},
      {"{\"", "is JSON; convert it to CSV"},
      {"[{", "is JSON; convert it to CSV"},
  });
  for (const auto& [signature, reason] : kSignatures) {
    if (start.starts_with(signature)) return reason;
  }
  const std::string_view line = start.substr(0, start.find('\n'));
  if (line.find('\0') != std::string_view::npos) {
    return "has zero bytes in its first line, so it is binary or UTF-16; save it as UTF-8";
  }
  const bool bare_returns = line.size() == start.size() && line.find('\r') < line.size() - 1;
  return bare_returns ? "ends its lines with CR alone; save it with LF or CRLF" : "";
}

/// A name as it is compared if no column has it exactly: "Dep Delay" is "dep_delay".
std::string loosened(std::string_view name) {
  std::string loose;
  for (const char byte : name) {
    if (byte != ' ' && byte != '_' && byte != '-') loose += absl::ascii_tolower(byte);
  }
  return loose;
}

/// The positions of the columns that have the name or, if none has, a name like it.
std::vector<int> columns_called(std::span<const std::string> names, const std::string& name) {
  std::vector<int> exact;
  std::vector<int> alike;
  const std::string loose = loosened(name);
  for (int column = 0; column < std::ssize(names); ++column) {
    if (names[column] == name) exact.push_back(column);
    if (!loose.empty() && loosened(names[column]) == loose) alike.push_back(column);
  }
  return exact.empty() ? alike : exact;
}

size_t count_found(const CsvHeader& header, std::span<const std::string> expected) {
  return std::ranges::count_if(expected, [&](const std::string& name) {
    return !columns_called(header.names, name).empty();
  });
}

/// The first row from `offset` on; without names if `start` does not hold all of it.
CsvHeader parse_row(std::string_view start, size_t offset, char delimiter) {
  std::string text(start.substr(offset));
  text.append(kTextPadding, '\0');
  CsvHeader header;
  header.delimiter = delimiter;
  const size_t length =
      CsvTokenizer::first_row({text.data(), start.size() - offset}, delimiter, header.names);
  for (std::string& name : header.names) name = std::string(trimmed(name));
  header.bytes = static_cast<int64_t>(offset + length);
  header.lines = std::ranges::count(start.substr(0, header.bytes), '\n');
  return header;
}

/// The header under one delimiter: the first row that has all the `expected` names, which may stand
/// under a title, or else the first row.
CsvHeader parse_header(std::string_view start, char delimiter,
                       std::span<const std::string> expected) {
  CsvHeader first =
      parse_row(start, start.starts_with(kByteOrderMark) ? kByteOrderMark.size() : 0, delimiter);
  CsvHeader row = first;
  for (int skipped = 0; skipped <= kMostTitleRows && !row.names.empty(); ++skipped) {
    if (count_found(row, expected) == expected.size()) return row;
    row = parse_row(start, row.bytes, delimiter);
  }
  return first;
}

}  // namespace

CsvHeader read_csv_header(const Source& source, const std::string& path,
                          std::optional<char> delimiter, std::span<const std::string> expected) {
  const auto merit = [&](const CsvHeader& header) {
    return std::pair(count_found(header, expected), header.names.size());
  };
  const int64_t size = source.size();
  for (int64_t length = kFirstRead; length <= kLongestHeader; length *= 4) {
    std::string start = source.read_string(0, std::min(length, size));
    if (const std::string_view reason = foreign_format(start); !reason.empty()) {
      throw InputError(fmt::format("{} {}", printable(path), reason));
    }
    if (length >= size) start += '\n';

    CsvHeader best;
    for (const char candidate : delimiter ? std::string_view(&*delimiter, 1) : ",\t;|"sv) {
      CsvHeader header = parse_header(start, candidate, expected);
      if (merit(header) > merit(best)) best = std::move(header);
    }
    best.bytes = std::min(best.bytes, size);
    if (!best.names.empty()) return best;
    if (length < size) continue;
    if (start.find('"') == std::string::npos) return best;
    throw InputError(fmt::format("{}: a quote in the header is never closed", printable(path)));
  }
  throw InputError(fmt::format("{}: the header is longer than the limit of {}", printable(path),
                               format_bytes(kLongestHeader)));
}

int find_column(std::span<const std::string> names, const std::string& name,
                const std::string& path) {
  const std::vector<int> columns = columns_called(names, name);
  const size_t count = columns.size();
  if (count == 1) return columns[0];
  if (count > 1) {
    throw InputError(fmt::format("{} has {} columns called {}; rename all but one", printable(path),
                                 count, in_quotes(name)));
  }
  throw InputError(fmt::format("{} has no column {}.{}\nIts header names {}.", printable(path),
                               in_quotes(name), suggestion(name, names), name_list(names)));
}

}  // namespace storyboard
