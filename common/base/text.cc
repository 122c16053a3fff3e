#include "common/base/text.h"

#include <absl/strings/ascii.h>
#include <fmt/core.h>
#include <simdjson.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <numeric>
#include <set>
#include <utility>

namespace storyboard {
namespace {

constexpr size_t kLongestQuote = 60;

uint32_t code_point(std::string_view character) {
  uint32_t point = static_cast<unsigned char>(character[0]);
  if (character.size() > 1) point &= 0x7fU >> character.size();
  for (const char byte : character.substr(1)) point = point << 6 | (byte & 0x3f);
  return point;
}

/// Control characters, line separators, and the marks that change the direction of text.
bool steers_terminal(std::string_view character) {
  const uint32_t point = code_point(character);
  return point < 0x20 || (point >= 0x7f && point <= 0x9f) || (point >= 0x2028 && point <= 0x202e) ||
         (point >= 0x2066 && point <= 0x2069);
}

std::string escape(char byte) {
  if (byte == '\n') return "\\n";
  if (byte == '\r') return "\\r";
  if (byte == '\t') return "\\t";
  return fmt::format("\\x{:02x}", static_cast<unsigned char>(byte));
}

/// Edits that turn one into the other, where swapping two neighbours is one edit and case is free.
size_t edit_distance(std::string_view left, std::string_view right) {
  const auto same = [&](size_t i, size_t j) {
    return absl::ascii_tolower(left[i - 1]) == absl::ascii_tolower(right[j - 1]);
  };
  std::vector<size_t> row(right.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<size_t> above = row;
  for (size_t i = 1; i <= left.size(); ++i) {
    const std::vector<size_t> two_above = std::exchange(above, row);
    row[0] = i;
    for (size_t j = 1; j <= right.size(); ++j) {
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (same(i, j) ? 0 : 1)});
      if (i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j)) {
        row[j] = std::min(row[j], two_above[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

bool is_utf8(std::string_view text) { return simdjson::validate_utf8(text.data(), text.size()); }

bool is_text(std::string_view text) {
  return text.find('\0') == std::string_view::npos && is_utf8(text);
}

std::string_view first_character(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return text.substr(0, 1);
  const std::string_view bytes = text.substr(0, std::countl_one(lead));
  return is_text(bytes) ? bytes : std::string_view();
}

std::string_view trimmed(std::string_view text) {
  const size_t first = text.find_first_not_of(" \t");
  if (first == std::string_view::npos) return text.substr(0, 0);
  return text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

std::string printable(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const std::string_view character = first_character(text);
    const size_t length = std::max<size_t>(character.size(), 1);
    if (character.empty() || steers_terminal(character)) {
      for (const char byte : text.substr(0, length)) out += escape(byte);
    } else {
      out += character;
    }
    text.remove_prefix(length);
  }
  return out;
}

std::string printable_lines(std::string_view text) {
  std::string out;
  for (size_t end = 0; (end = text.find('\n')) != std::string_view::npos;
       text.remove_prefix(end + 1)) {
    out += printable(text.substr(0, end)) + '\n';
  }
  return out + printable(text);
}

std::string in_quotes(std::string_view text) {
  size_t length = 0;
  while (length < std::min(text.size(), kLongestQuote)) {
    length += std::max<size_t>(first_character(text.substr(length)).size(), 1);
  }
  return fmt::format("'{}{}'", printable(text.substr(0, length)),
                     length < text.size() ? "..." : "");
}

std::string json_string(std::string_view text) {
  std::string out = "\"";
  while (!text.empty()) {
    const std::string_view character = first_character(text);
    if (character.empty()) {
      out += "\\ufffd";
    } else if (steers_terminal(character)) {
      out += fmt::format("\\u{:04x}", code_point(character));
    } else {
      if (character == "\"" || character == "\\") out += '\\';
      out += character;
    }
    text.remove_prefix(std::max<size_t>(character.size(), 1));
  }
  return out + '"';
}

std::string json_strings(std::span<const std::string> texts) {
  std::string out;
  for (const std::string& text : texts) out += (out.empty() ? "" : ", ") + json_string(text);
  return '[' + out + ']';
}

std::string csv_field(std::string_view text) {
  constexpr std::string_view kActive = "=+-@\t\r'";
  const std::string_view start = text.substr(std::min(text.find_first_not_of(' '), text.size()));
  const bool is_number = text.size() > 1 && (text[0] == '-' || text[0] == '+') &&
                         text.find_first_not_of("0123456789.", 1) == std::string_view::npos;
  const bool active = !start.empty() && kActive.find(start[0]) != std::string_view::npos;
  std::string field = active && !is_number ? "'" : "";
  if (text.find_first_of(",;\t\"\r\n") == std::string_view::npos) return field.append(text);
  for (const char byte : text) field.append(byte == '"' ? 2 : 1, byte);
  return '"' + field + '"';
}

std::string suggestion(std::string_view typed, std::span<const std::string> names) {
  if (typed.size() > kLongestQuote) return "";
  const std::string* best = nullptr;
  const size_t tolerated = std::max<size_t>(1, typed.size() / 3);
  size_t least = tolerated + 2;
  for (const std::string& name : names) {
    if (name.size() > kLongestQuote) continue;
    size_t distance = edit_distance(typed, name);
    if (distance > tolerated) {
      if (typed.size() < 3 || name.find(typed) == std::string::npos) continue;
      distance = tolerated + 1;
    }
    if (distance < least) {
      least = distance;
      best = &name;
    }
  }
  return best == nullptr ? "" : fmt::format(" Did you mean {}?", in_quotes(*best));
}

std::vector<std::string> nearest(std::string_view typed, std::span<const std::string> names,
                                 size_t count) {
  std::set<std::pair<size_t, std::string_view>> best;
  for (const std::string_view name : names) {
    best.emplace(edit_distance(typed.substr(0, kLongestQuote), name.substr(0, kLongestQuote)),
                 name);
    if (best.size() > count) best.erase(std::prev(best.end()));
  }
  std::vector<std::string> found;
  found.reserve(best.size());
  for (const auto& [distance, name] : best) found.emplace_back(name);
  return found;
}

std::string name_list(std::span<const std::string> names, size_t most) {
  std::string out;
  for (const std::string& name : names.first(std::min(names.size(), most))) {
    out += (out.empty() ? "" : ", ") + in_quotes(name);
  }
  if (names.size() > most) out += fmt::format(" and {} more", names.size() - most);
  return out;
}

std::string percent_decoded(std::string_view text) {
  std::string out;
  for (size_t at = 0; at < text.size(); ++at) {
    uint8_t byte = 0;
    const char* const digits = text.data() + at + 1;
    const bool escaped = text[at] == '%' && at + 2 < text.size() &&
                         std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2;
    out += escaped ? static_cast<char>(byte) : text[at];
    if (escaped) at += 2;
  }
  return out;
}

std::vector<std::string_view> zero_ended(std::string_view bytes) {
  std::vector<std::string_view> texts;
  for (size_t end = 0; (end = bytes.find('\0')) != std::string_view::npos;) {
    texts.push_back(bytes.substr(0, end));
    bytes.remove_prefix(end + 1);
  }
  return texts;
}

}  // namespace storyboard
