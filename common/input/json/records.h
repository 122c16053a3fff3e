#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "common/input/files/text_window.h"
#include "common/input/row_reader.h"

namespace storyboard {

constexpr int kDeepestJson = 1000;

/// Cuts JSON text into records without parsing them: into lines or, for the format JSON, into the
/// values at the top or in the arrays there.
class JsonRecords {
 public:
  struct Record {
    /// Padded.
    std::string_view text;
    int64_t line = 0;
  };

  /// Both outlive it. `reads_ahead` is as in ReadRequest.
  JsonRecords(const Source& source, const idl::ScanTask& split, bool reads_ahead = false);

  /// Valid until the next call. False at the end of the split or at a fatal fault.
  bool next(std::vector<Record>& records);

  const RowReader::Place& place() const { return place_; }

 private:
  /// Each returns the bytes that it is done with.
  size_t take_lines(std::string_view text, std::vector<Record>& records);
  size_t take_values(std::string_view text, std::vector<Record>& records);
  void fail(std::string reason) { place_.fatal = {place_.lines, -1, std::move(reason)}; }

  TextWindow window_;
  bool by_lines_;
  bool in_array_ = false;
  int64_t stop_;
  RowReader::Place place_;
};

}  // namespace storyboard
