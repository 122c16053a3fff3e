#include "common/input/json/records.h"

#include <fmt/core.h>

#include <algorithm>

namespace storyboard {
namespace {

constexpr std::string_view kSpace = " \t\r\n";

/// Where the value at the start of a text ends, going by its quotes and brackets alone.
struct Reach {
  size_t length = 0;  // 0 if the text ends first
  bool too_deep = false;
};

Reach reach_of(std::string_view text) {
  if (text[0] != '{' && text[0] != '[' && text[0] != '"') {
    const size_t end = text.find_first_of(",]{ \t\r\n", 1);
    return {end == std::string_view::npos ? 0 : end};
  }
  int depth = 0;
  for (size_t at = 0; at < text.size(); ++at) {
    const char byte = text[at];
    if (byte == '"') {
      for (++at; at < text.size() && text[at] != '"'; ++at) at += text[at] == '\\' ? 1 : 0;
      if (at >= text.size()) break;
    } else if (byte == '{' || byte == '[') {
      if (++depth > kDeepestJson) return {0, true};
    } else if (byte == '}' || byte == ']') {
      --depth;
    }
    if (depth == 0) return {at + 1};
  }
  return {};
}

std::string too_deep() {
  return fmt::format("the record is nested deeper than the limit of {}",
                     format_count(kDeepestJson));
}

}  // namespace

JsonRecords::JsonRecords(const Source& source, const idl::ScanTask& split, bool reads_ahead)
    : window_(source, split.layout, split.start - (split.aligned ? 0 : 1), reads_ahead),
      by_lines_(split.layout.format == idl::Format::JSONL),
      stop_(split.stop) {
  // A line that is too long fails the split in which it starts.
  for (bool found = split.aligned; !found && window_.position() < split.start + kLongestRow;) {
    const std::span<char> text = window_.peek(kPieceBytes);
    const auto end = std::ranges::find(text, '\n');
    found = end != text.end() || text.empty();
    window_.advance(end - text.begin() + (end == text.end() ? 0 : 1));
  }
  place_.start = place_.position = window_.position();
}

bool JsonRecords::next(std::vector<Record>& records) {
  records.clear();
  for (int64_t piece = kPieceBytes; place_.position < stop_ && !place_.fatal; piece *= 4) {
    const std::span<char> bytes = window_.peek(piece);
    const std::string_view text(bytes.data(), bytes.size());
    const size_t taken = by_lines_ ? take_lines(text, records) : take_values(text, records);
    window_.advance(taken);
    place_.position = window_.position();
    if (taken > 0) return true;
    if (place_.fatal) break;
    if (window_.shows_all()) {
      if (!text.empty() || in_array_)
        fail("the JSON is cut short, or a quote or bracket is never closed");
      break;
    }
    if (piece >= kLongestRow)
      fail(fmt::format("the record is longer than the limit of {}", format_bytes(kLongestRow)));
  }
  return false;
}

size_t JsonRecords::take_lines(std::string_view text, std::vector<Record>& records) {
  size_t at = 0;
  for (size_t end = 0; place_.position + static_cast<int64_t>(at) < stop_ &&
                       (end = text.find('\n', at)) != std::string_view::npos;
       at = end + 1, ++place_.lines) {
    std::string_view line = text.substr(at, end - at);
    if (!line.starts_with('{'))
      line.remove_prefix(std::min(line.find_first_not_of(kSpace), line.size()));
    if (line.ends_with('\r')) line.remove_suffix(1);
    if (line.size() > kDeepestJson && reach_of(line).too_deep) {
      fail(too_deep());
      break;
    }
    if (!line.empty()) records.push_back({line, place_.lines});
  }
  return at;
}

size_t JsonRecords::take_values(std::string_view text, std::vector<Record>& records) {
  size_t at = 0;
  while (at < text.size()) {
    const char byte = text[at];
    if (byte == (in_array_ ? ']' : '[')) {
      in_array_ = !in_array_;
      ++at;
    } else if (byte == ',' || kSpace.find(byte) != std::string_view::npos) {
      ++at;
    } else {
      const Reach reach = reach_of(text.substr(at));
      if (reach.too_deep) fail(too_deep());
      if (reach.length == 0) break;
      records.push_back({text.substr(at, reach.length), place_.lines++});
      at += reach.length;
    }
  }
  return at;
}

}  // namespace storyboard
