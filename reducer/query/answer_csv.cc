#include "common/base/text.h"
#include "reducer/query/answer_text.h"
#include "reducer/query/cells.h"

namespace storyboard {
namespace {

Cells shared_cells(const idl::Query& query, const idl::Answer& answer, const idl::Row& row) {
  Cells cells = range_cells(row);
  for (const Cells& more : {group_cells(query, row), fact_cells(query, answer, row)}) {
    cells.insert(cells.end(), more.begin(), more.end());
  }
  return cells;
}

void put_line(std::string& out, const Cells& shared, const Cells& result, bool names) {
  for (const Cells* cells : {&shared, &result}) {
    for (const Cell& cell : *cells) {
      const bool is_text = names || cell.kind == Cell::Kind::kText;
      out += is_text ? csv_field(names ? cell.name : cell.text) : cell.text;
      out += ',';
    }
  }
  out.back() = '\n';
}

}  // namespace

std::string answer_csv(const idl::Query& query, const idl::Answer& answer) {
  std::string out;
  const Cells blank = blank_result_cells(query.question);
  idl::Row heading;
  heading.__isset.from_time = answer.has_times;
  put_line(out, shared_cells(query, answer, heading), blank, true);
  for (const idl::Row& row : answer.rows) {
    const Cells shared = shared_cells(query, answer, row);
    const std::vector<Cells> results = result_cells(row);
    for (const Cells& result : results) put_line(out, shared, result, false);
    if (results.empty()) put_line(out, shared, blank, false);
  }
  return out;
}

}  // namespace storyboard
