#include "common/input/csv/tokenizer.h"

#include <fmt/core.h>

#include <algorithm>
#include <cassert>
#include <cstring>

#include "common/base/text.h"
#include "common/base/units.h"
#include "common/input/files/text_window.h"

namespace storyboard {

namespace {

std::string_view without_spaces(std::string_view text) {
  while (text.starts_with(' ')) text.remove_prefix(1);
  while (text.ends_with(' ')) text.remove_suffix(1);
  return text;
}

/// Whether an odd number of backslashes come last.
bool ends_in_escape(std::string_view text) {
  return (text.size() - (text.find_last_not_of('\\') + 1)) % 2 == 1;
}

/// Whether a field is its column's name. The first may follow the byte-order mark of a further
/// file.
bool repeats_name(std::string_view field, std::string_view name) {
  if (field.starts_with(kByteOrderMark)) field.remove_prefix(kByteOrderMark.size());
  field = trimmed(field);
  const bool is_quoted = field.size() == name.size() + 2 && field[0] == '"' && field.back() == '"';
  return field.substr(is_quoted ? 1 : 0, is_quoted ? name.size() : field.size()) == name;
}

}  // namespace

CsvTokenizer::CsvTokenizer(char delimiter, int columns, std::vector<int> wanted, bool backslashes)
    : delimiter_(delimiter),
      columns_(columns),
      wanted_(std::move(wanted)),
      backslashes_(backslashes),
      fields_(wanted_.size()) {}

void CsvTokenizer::pass_over_header(std::span<const std::string> names) {
  if (names.size() > 1) header_ = names;
}

size_t CsvTokenizer::tokenize(std::span<char> text, size_t stop) {
  find_marks({text.data(), text.size()}, delimiter_, marks_);
  has_spaces_ = std::memchr(text.data(), ' ', text.size()) != nullptr;
  rows_ = 0;
  faults_.clear();
  tangled_.clear();
  tall_rows_.clear();
  if (const size_t most = marks_.all_count / columns_ + 1; row_lines_.size() < most) {
    row_lines_.resize(most);
    for (auto& column : fields_) column.resize(most);
  }

  Cursor cursor;
  while (true) {
    take_plain_rows(text.data(), stop, cursor);
    const Cursor start = cursor;
    if (cursor.offset >= stop || !split_row(text.data(), cursor)) return cursor.offset;
    if (row_breaks_ > 1 && spans_other_rows(text.data(), start, cursor)) tangled_.push_back(lines_);
    keep_row(text.data());
    if (row_breaks_ > 1) tall_rows_.emplace_back(lines_, row_breaks_);
    lines_ += row_breaks_;
  }
}

// A row has no quote and the right number of fields just if the mark that should end it is the
// next break and a line feed. A stretch of such rows has its marks in a grid. One that may be
// blank or a header is left to split_row().
void CsvTokenizer::take_plain_rows(const char* text, size_t stop, Cursor& cursor) {
  if (columns_ == 1) return;  // an empty line would pass for a row
  const size_t columns = columns_;
  const uint32_t* const marks = marks_.all.data() + cursor.mark;
  const uint32_t* const breaks = marks_.breaks.data() + cursor.line_break;
  const size_t marks_left = marks_.all_count - cursor.mark;
  const size_t breaks_left = marks_.break_count - cursor.line_break;
  size_t count = 0;
  uint32_t offset = cursor.offset;
  while (count < breaks_left && (count + 1) * columns <= marks_left && offset < stop &&
         marks[(count + 1) * columns - 1] == breaks[count] && text[breaks[count]] == '\n' &&
         breaks[count] - offset > columns &&
         !may_be_header(text, offset, marks + count * columns)) {
    offset = breaks[count++] + 1;
  }
  if (count == 0) return;

  for (size_t slot = 0; slot < wanted_.size(); ++slot) {
    const size_t column = wanted_[slot];
    std::string_view* const out = fields_[slot].data() + rows_;
    const uint32_t* end = marks + column;
    out[0] = {text + (column == 0 ? cursor.offset : end[-1] + 1), text + *end};
    for (size_t row = 1; row < count; ++row) {
      end += columns;
      out[row] = {text + end[-1] + 1, text + *end};
    }
    if (column + 1 < columns && !has_spaces_) continue;
    for (std::string_view& field : std::span(out, count)) {
      if (column + 1 == columns && field.ends_with('\r')) field.remove_suffix(1);
      field = without_spaces(field);
    }
  }
  for (size_t row = 0; row < count; ++row)
    row_lines_[rows_ + row] = lines_ + static_cast<int64_t>(row);
  rows_ += count;
  lines_ += static_cast<int64_t>(count);
  cursor = {offset, cursor.mark + count * columns, cursor.line_break + count};
}

/// For a row without quotes that starts at `offset`, and whose fields end at `marks`. Nearly all
/// rows differ from the header in the last byte of their first field.
inline bool CsvTokenizer::may_be_header(const char* text, uint32_t offset,
                                        const uint32_t* marks) const {
  if (header_.empty()) return false;
  const char last = marks[0] == offset ? ' ' : text[marks[0] - 1];
  if (last != ' ' && !header_[0].empty() && last != header_[0].back()) return false;
  return repeats_name({text + offset, text + marks[0]}, header_[0]) &&
         repeats_name({text + marks[0] + 1, text + marks[1] - (text[marks[1] - 1] == '\r' ? 1 : 0)},
                      header_[1]);
}

bool CsvTokenizer::is_header(char* text) {
  for (size_t column = 0; column < header_.size(); ++column) {
    if (!repeats_name(unescape(text, row_[column]), header_[column])) return false;
  }
  return !header_.empty();
}

/// Reads any row into row_. False, and the cursor stays, if the text ends before the row does.
bool CsvTokenizer::split_row(const char* text, Cursor& cursor) {
  row_.clear();
  row_breaks_ = 0;
  stray_text_column_ = -1;
  has_quote_after_backslash_ = false;
  enum class In : uint8_t { kPlain, kQuotes, kAfterQuotes } state = In::kPlain;
  Field field{.begin = cursor.offset};
  size_t breaks = 0;
  bool blank = true;
  const auto between = [&](uint32_t begin, uint32_t end) {
    return without_spaces({text + begin, text + end});
  };
  for (size_t mark = cursor.mark; mark < marks_.all_count; ++mark) {
    const uint32_t at = marks_.all[mark];
    const char byte = text[at];
    breaks += static_cast<size_t>(byte != delimiter_);
    row_breaks_ += static_cast<int64_t>(byte == '\n');
    if (byte == '"') {
      if (state == In::kQuotes) {
        const bool after_backslash = ends_in_escape({text + field.begin, text + at});
        has_quote_after_backslash_ |= after_backslash;
        if (backslashes_ && after_backslash) continue;
        state = In::kAfterQuotes;
        field.end = at;
        field.escaped |= backslashes_;
      } else if (state == In::kAfterQuotes && at == field.end + 1) {
        state = In::kQuotes;
        field.escaped = true;
      } else if (state == In::kPlain && between(field.begin, at).empty()) {
        state = In::kQuotes;
        field.begin = at + 1;
      }
      continue;
    }
    if (state == In::kQuotes) continue;

    const uint32_t end = byte == '\n' && at > field.begin && text[at - 1] == '\r' ? at - 1 : at;
    if (state == In::kPlain) {
      const std::string_view bare = between(field.begin, end);
      field = {static_cast<uint32_t>(bare.begin() - text),
               static_cast<uint32_t>(bare.end() - text)};
    } else if (!between(field.end + 1, end).empty() && stray_text_column_ < 0) {
      stray_text_column_ = static_cast<int>(row_.size());
    }
    blank = blank && state == In::kPlain && field.begin == field.end;
    if (row_.size() <= kMostColumns) row_.push_back(field);
    if (byte == '\n') {
      if (blank) row_.clear();
      cursor = {at + 1, mark + 1, cursor.line_break + breaks};
      return true;
    }
    field = {.begin = at + 1};
    state = In::kPlain;
  }
  return false;
}

// A quote that is left open takes in all lines up to the next stray one. Those lines still have the
// delimiters of a row each, which the lines of a real field seldom have.
bool CsvTokenizer::spans_other_rows(const char* text, Cursor from, Cursor to) const {
  bool first = false;
  bool middle = false;
  bool last = false;
  size_t line = 0;
  size_t fields = 1;
  for (size_t mark = from.mark; mark < to.mark; ++mark) {
    const char byte = text[marks_.all[mark]];
    if (byte == delimiter_) ++fields;
    if (byte != '\n') continue;
    if (line++ == 0) {
      first = fields >= columns_;
    } else if (mark + 1 < to.mark) {
      middle |= fields == columns_;
    } else {
      last = fields >= columns_;
    }
    fields = 1;
  }
  return is_well_formed() ? last && (first || middle) : last || middle;
}

std::string_view CsvTokenizer::advice() const {
  return has_quote_after_backslash_ && !backslashes_
             ? R"(; if \" stands for a quote, as Spark writes it, pass --escape backslash)"
             : "";
}

void CsvTokenizer::keep_row(char* text) {
  if (row_.empty() || (is_well_formed() && is_header(text))) {
    (row_.empty() ? other_lines_.blank : other_lines_.headers) += row_breaks_;
    return;
  }
  other_lines_.continued += row_breaks_ - 1;
  if (is_well_formed()) {
    for (size_t slot = 0; slot < wanted_.size(); ++slot) {
      fields_[slot][rows_] = unescape(text, row_[wanted_[slot]]);
    }
    assert(rows_ < row_lines_.size());
    row_lines_[rows_++] = lines_;
    return;
  }

  RowFault fault{lines_, stray_text_column_, "text follows the closing quote"};
  if (stray_text_column_ < 0 || static_cast<size_t>(stray_text_column_) >= columns_) {
    fault.column = row_.size() < columns_ ? static_cast<int>(row_.size()) : -1;
    fault.reason = row_.size() > kMostColumns
                       ? fmt::format("the row has more than the limit of {} fields",
                                     format_count(kMostColumns))
                       : fmt::format("the row has {} but the header has {}",
                                     format_count(std::ssize(row_), "field"), columns_);
  }
  if (row_breaks_ > 1) fault.reason += fmt::format(" (quotes make it span {} lines)", row_breaks_);
  fault.reason += advice();
  faults_.push_back(std::move(fault));
}

int64_t CsvTokenizer::lines_in_row(int64_t line) const {
  const auto found = std::ranges::lower_bound(tall_rows_, std::pair<int64_t, int64_t>(line, 0));
  return found != tall_rows_.end() && found->first == line ? found->second : 1;
}

std::string_view CsvTokenizer::unescape(char* text, Field& field) const {
  if (!field.escaped) return {text + field.begin, text + field.end};
  char* out = text + field.begin;
  for (uint32_t at = field.begin; at < field.end; ++at) {
    const bool after_backslash =
        backslashes_ && text[at] == '\\' && (text[at + 1] == '"' || text[at + 1] == '\\');
    if (text[at] == '"' || after_backslash) ++at;
    *out++ = text[at];
  }
  field = {field.begin, static_cast<uint32_t>(out - text)};
  return {text + field.begin, out};
}

size_t CsvTokenizer::first_row(std::span<char> text, char delimiter,
                               std::vector<std::string>& fields) {
  CsvTokenizer tokenizer(delimiter, 1, {});
  find_marks({text.data(), text.size()}, delimiter, tokenizer.marks_);
  Cursor cursor;
  while (tokenizer.row_.empty()) {
    if (!tokenizer.split_row(text.data(), cursor)) return 0;
  }
  fields.clear();
  for (Field& field : tokenizer.row_) fields.emplace_back(tokenizer.unescape(text.data(), field));
  return cursor.offset;
}

}  // namespace storyboard
