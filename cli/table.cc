#include "cli/table.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/text.h"
#include "common/base/units.h"
#include "reducer/query/cells.h"

namespace storyboard {
namespace {

using Kind = Cell::Kind;

std::string shown(const Cell& cell) {
  if (cell.kind == Kind::kNull) return "-";
  if (cell.kind == Kind::kCount) return format_count(std::stoll(cell.text));
  if (cell.kind == Kind::kText) return cell.text.empty() ? "(empty)" : printable(cell.text);
  if (cell.name != "mean") return cell.text;
  const std::string rounded = fmt::format("{:.6g}", std::strtod(cell.text.c_str(), nullptr));
  return rounded.find("e+") == std::string::npos ? rounded : cell.text;
}

size_t width_of(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xc0) != 0x80; });
}

/// Text is aligned left and numbers right.
class Table {
 public:
  /// The first `hidden` cells repeat the line above, and are left blank.
  void add(const Cells& cells, size_t hidden) {
    if (lines_.empty()) {
      lines_.emplace_back();
      for (const Cell& cell : cells) lines_[0].push_back(printable(cell.name));
      left_.resize(cells.size());
    }
    std::vector<std::string>& line = lines_.emplace_back();
    for (size_t i = 0; i < cells.size(); ++i) {
      line.push_back(i < hidden ? "" : shown(cells[i]));
      left_[i] = left_[i] || cells[i].kind == Kind::kText;
    }
  }

  std::string text() const {
    std::vector<size_t> widths(left_.size());
    for (const auto& line : lines_) {
      for (size_t i = 0; i < line.size(); ++i) widths[i] = std::max(widths[i], width_of(line[i]));
    }
    std::string out;
    for (const auto& line : lines_) {
      for (size_t i = 0; i < line.size(); ++i) {
        const std::string padding(widths[i] - width_of(line[i]), ' ');
        out += (i == 0 ? "" : "  ") + (left_[i] ? line[i] + padding : padding + line[i]);
      }
      out.erase(out.find_last_not_of(' ') + 1) += '\n';
    }
    return out;
  }

 private:
  std::vector<std::vector<std::string>> lines_;
  std::vector<bool> left_;
};

/// The cells that a row's lines start with.
Cells leading_cells(const idl::Query& query, const idl::Answer& answer, const idl::Row& row,
                    bool uncertain) {
  Cells cells;
  if (query.__isset.step_seconds && answer.has_times) cells.push_back(range_cells(row)[0]);
  for (Cell& cell : group_cells(query, row)) cells.push_back(std::move(cell));
  const bool stats = query.question.__isset.stats;
  for (Cell& cell : fact_cells(query, answer, row)) {
    if (cell.name == "total" || cell.name == "unlisted_upper" ||
        (cell.name == "confidence" ? uncertain : stats)) {
      cells.push_back(std::move(cell));
    }
  }
  return cells;
}

std::string caption(const idl::Query& query, const idl::Answer& answer) {
  if (!answer.has_times) return "";
  return fmt::format(
      "{} to {}{}\n", range_cells(answer.rows.front())[0].text,
      range_cells(answer.rows.back())[1].text,
      query.__isset.step_seconds ? ", every " + format_duration(query.step_seconds) : "");
}

}  // namespace

std::string plain_table(const std::vector<Cells>& lines) {
  Table table;
  for (const Cells& cells : lines) table.add(cells, 0);
  return table.text();
}

std::string answer_table(const idl::Query& query, const idl::Answer& answer) {
  if (answer.rows.empty()) return "No records match.\n";
  const bool uncertain =
      std::ranges::any_of(answer.rows, [](const idl::Row& row) { return row.confidence < 1; });
  Table table;
  for (const idl::Row& row : answer.rows) {
    const Cells leading = leading_cells(query, answer, row, uncertain);
    std::vector<Cells> results = result_cells(row);
    if (results.empty()) results.push_back(blank_result_cells(query.question));
    size_t hidden = 0;
    for (Cells& cells : results) {
      cells.insert(cells.begin(), leading.begin(), leading.end());
      table.add(cells, std::exchange(hidden, leading.size()));
    }
  }
  return caption(query, answer) + table.text();
}

}  // namespace storyboard
