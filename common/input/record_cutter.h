#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "common/input/row_reader.h"

namespace storyboard {

/// Cuts the text of a split into records without parsing them. Unless a format knows better, those
/// are its lines that are not blank.
class RecordCutter {
 public:
  struct Record {
    /// Padded, and without its line end.
    std::string_view text;
    int64_t line = 0;
  };

  /// Both outlive it.
  RecordCutter(const Source& source, const idl::ScanTask& split, StreamOptions stream = {});
  virtual ~RecordCutter() = default;

  /// Valid until the next call. False at the end of the split or at a fatal fault.
  bool next(std::vector<Record>& records);

  const RowReader::Place& place() const { return place_; }
  /// Counts one of the records as a header, which is no row.
  void count_header() { ++place_.other_lines.headers; }

 protected:
  /// Adds the whole records at the start of `text`, and returns the bytes that it is done with.
  virtual size_t take(std::string_view text, std::vector<Record>& records);
  /// Is shown what is left at the end of the file.
  virtual void finish(std::string_view rest) { place_.other_lines.waiting = rest.empty() ? 0 : 1; }

  int64_t count_line() { return place_.lines++; }
  void fail(int64_t line, std::string reason) { place_.fatal = {line, -1, std::move(reason)}; }

 private:
  TextWindow window_;
  int64_t stop_;
  RowReader::Place place_;
};

/// The text of the record on that line, which is among them.
std::string text_on(std::span<const RecordCutter::Record> records, int64_t line);

}  // namespace storyboard
