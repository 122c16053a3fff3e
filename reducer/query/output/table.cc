#include "reducer/query/output/table.h"

#include <algorithm>

#include "common/base/text.h"
#include "common/base/units.h"

namespace storyboard {
namespace {

using Kind = NamedValue::Kind;

/// Text that neither a terminal nor a renderer of Markdown takes for anything else.
std::string harmless(std::string_view text, bool as_markdown) {
  std::string safe;
  for (const char byte : printable(text)) {
    if (as_markdown && std::string_view("\\`*_[]<>|&~$").find(byte) != kNotFound) safe += '\\';
    safe += byte;
  }
  return safe;
}

std::string shown(const NamedValue& value, bool as_markdown) {
  if (value.kind == Kind::kNull) return "-";
  if (value.kind == Kind::kCount) return format_count(std::stoll(value.text));
  if (value.kind == Kind::kNumber) return value.text;
  return value.text.empty() ? "(empty)" : harmless(value.text, as_markdown);
}

size_t width_of(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xc0) != 0x80; });
}

struct TableColumn {
  std::string name;
  size_t width = 0;  // 0 while it is blank
  bool is_left = false;
};

}  // namespace

void write_lines(absl::FunctionRef<void(LineVisitor)> lines, bool as_markdown, TextSink out) {
  std::vector<TableColumn> columns;
  lines([&](const NamedValues& values, size_t hidden) {
    for (size_t i = columns.size(); i < values.size(); ++i)
      columns.push_back({harmless(values[i].name, as_markdown)});
    for (size_t i = hidden; i < values.size(); ++i) {
      const size_t width = width_of(shown(values[i], as_markdown));
      if (width == 0) continue;
      columns[i].width = std::max(
          {columns[i].width, width, width_of(columns[i].name), size_t{as_markdown ? 3U : 0U}});
      columns[i].is_left |= values[i].kind == Kind::kText;
    }
  });
  const auto write = [&](auto text_of) {
    std::string line = as_markdown ? "| " : "";
    for (size_t i = 0; i < columns.size(); ++i) {
      if (columns[i].width == 0) continue;
      const std::string text = text_of(i);
      const std::string padding(columns[i].width - width_of(text), ' ');
      line += (columns[i].is_left ? text + padding : padding + text) + (as_markdown ? " | " : "  ");
    }
    out(line.erase(line.find_last_not_of(' ') + 1) += '\n');
  };
  write([&](size_t i) { return columns[i].name; });
  if (as_markdown) {
    write([&](size_t i) {
      return std::string(columns[i].width - 1, '-') + (columns[i].is_left ? '-' : ':');
    });
  }
  lines([&](const NamedValues& values, size_t hidden) {
    write([&](size_t i) {
      return i < hidden || i >= values.size() ? "" : shown(values[i], as_markdown);
    });
  });
}

std::string plain_table(const std::vector<NamedValues>& lines) {
  std::string text;
  const auto show = [&](LineVisitor visit) {
    for (const NamedValues& values : lines) visit(values, 0);
  };
  write_lines(show, false, [&](std::string_view line) { text += line; });
  return text;
}

void write_captions(std::span<const std::string> captions, bool as_markdown, TextSink out) {
  for (const std::string& caption : captions)
    out(harmless(caption, as_markdown) + (as_markdown ? "\n\n" : "\n"));
}

}  // namespace storyboard
