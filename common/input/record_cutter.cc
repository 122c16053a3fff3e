#include "common/input/record_cutter.h"

#include <fmt/core.h>

#include <algorithm>

namespace storyboard {

RecordCutter::RecordCutter(const Source& source, const idl::ScanTask& split, StreamOptions stream)
    : window_(source, split.layout, split.start - (split.aligned ? 0 : 1), stream),
      stop_(split.stop) {
  // A line that is too long fails the split in which it starts.
  if (!split.aligned) window_.skip_line();
  place_.start = place_.position = window_.position();
}

bool RecordCutter::next(std::vector<Record>& records) {
  records.clear();
  for (int64_t piece = kPieceBytes; place_.position < stop_ && !place_.fatal; piece *= 4) {
    const std::span<char> bytes = window_.peek(piece);
    const std::string_view text(bytes.data(), bytes.size());
    const size_t taken = take(text, records);
    window_.advance(taken);
    place_.position = window_.position();
    if (taken > 0) return true;
    if (place_.fatal) break;
    if (window_.shows_all()) {
      finish(text);
      break;
    }
    if (piece >= kLongestRow)
      fail(place_.lines,
           fmt::format("the record is longer than the limit of {}", format_bytes(kLongestRow)));
  }
  return false;
}

size_t RecordCutter::take(std::string_view text, std::vector<Record>& records) {
  size_t at = 0;
  for (size_t end = 0; place_.position + static_cast<int64_t>(at) < stop_ &&
                       (end = text.find('\n', at)) != std::string_view::npos;
       at = end + 1, ++place_.lines) {
    std::string_view line = text.substr(at, end - at);
    if (line.starts_with(kByteOrderMark)) line.remove_prefix(kByteOrderMark.size());  // after `cat`
    while (line.ends_with('\r')) line.remove_suffix(1);
    const auto is_space = [](char byte) { return byte == ' ' || byte == '\t' || byte == '\r'; };
    if (std::ranges::all_of(line, is_space)) {
      ++place_.other_lines.blank;
    } else {
      records.push_back({line, place_.lines});
    }
  }
  return at;
}

std::string text_on(std::span<const RecordCutter::Record> records, int64_t line) {
  return std::string(
      std::ranges::lower_bound(records, line, {}, &RecordCutter::Record::line)->text);
}

}  // namespace storyboard
