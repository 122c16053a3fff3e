#include "common/input/row_parser.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/text.h"
#include "common/input/number.h"

namespace storyboard {
namespace {

constexpr size_t kLongestText = 65'536;

/// Whether the `length` bytes at the top of `key` are ASCII and not zero.
bool is_plain_text(Key key, size_t length) {
  const Key filled = key | ((kEveryByte >> 8) >> (8 * length - 8));
  return (((filled - kEveryByte) | filled) & (0x80 * kEveryByte)) == 0;
}

/// Why `field` cannot be an item or a dimension value, or "".
std::string_view text_fault(std::string_view field) {
  if (field.size() > kLongestText) return "is longer than the limit of 65,536 bytes";
  const auto plain = [](char byte) { return static_cast<signed char>(byte) > 0; };
  if (std::ranges::all_of(field, plain) || is_text(field)) return "";
  return "is not UTF-8 text; save the file as UTF-8";
}

/// Whether two fields of padded text, of which the first has 1 to 16 bytes, are the same.
bool same_short_field(std::string_view left, std::string_view right) {
  if (left.size() != right.size()) return false;
  const uint64_t head = load_word(left.data()) ^ load_word(right.data());
  if (left.size() <= 8) return head << (64 - 8 * left.size()) == 0;
  return (head | (load_word(left.end() - 8) ^ load_word(right.end() - 8))) == 0;
}

}  // namespace

std::vector<int> ColumnRoles::wanted() const {
  std::vector<int> columns = {measure};
  if (time) columns.push_back(*time);
  if (weight) columns.push_back(*weight);
  columns.insert(columns.end(), dimensions.begin(), dimensions.end());
  return columns;
}

RowParser::RowParser(ColumnRoles roles, TimeParser time_parser, ItemTable& items)
    : roles_(std::move(roles)), time_parser_(std::move(time_parser)), items_(&items) {}

const ParsedRows& RowParser::parse(const CsvTokenizer& tokenizer) {
  tokenizer_ = &tokenizer;
  const size_t count = tokenizer.rows();
  rows_.keys.resize(count);
  rows_.times.resize(count);
  rows_.missing = 0;
  rows_.faults.assign(tokenizer.faults().begin(), tokenizer.faults().end());
  dropped_.assign(count, 0);
  any_dropped_ = false;

  size_t slot = 0;
  if (roles_.measure_is_item) {
    parse_items(tokenizer.column(slot++));
  } else {
    parse_values(tokenizer.column(slot++));
  }
  if (roles_.time) parse_times(tokenizer.column(slot++));
  if (roles_.weight) parse_weights(tokenizer.column(slot++));
  if (!roles_.dimensions.empty()) join_dimensions(slot);

  if (any_dropped_) close_gaps();
  std::ranges::sort(rows_.faults, {}, &RowFault::line);
  return rows_;
}

void RowParser::parse_values(Fields fields) {
  Key* const keys = rows_.keys.data();
  for (size_t row = 0; row < fields.size(); ++row) {
    double value = 0;
    if (!parse_short_number(fields[row], value)) {
      const ParsedNumber number = parse_number(fields[row]);
      if (number.status == ParsedNumber::Status::kMissing) skip_missing(row);
      if (number.status == ParsedNumber::Status::kBad) {
        reject(row, roles_.measure, fields[row], number.reason);
      }
      value = number.value;
    }
    keys[row] = key_of(value);
  }
}

void RowParser::parse_items(Fields fields) {
  Key* const keys = rows_.keys.data();
  for (size_t row = 0; row < fields.size(); ++row) {
    const std::string_view item = fields[row];
    if (item.size() - 1 < kShortItemBytes) {
      keys[row] = padded_item_key(item);
      if (is_plain_text(keys[row], item.size())) continue;
    }
    if (item.empty()) {
      skip_missing(row);
    } else if (const std::string_view fault = text_fault(item); !fault.empty()) {
      reject(row, roles_.measure, item, fault);
    } else {
      keys[row] = items_->key(item);
    }
  }
}

void RowParser::parse_times(Fields fields) {
  int64_t* const times = rows_.times.data();
  std::string_view last;  // the last field that was read, since neighbours often share their time
  int64_t seconds = 0;
  for (size_t row = 0; row < fields.size(); ++row) {
    const std::string_view field = fields[row];
    if (last.empty() || !(last.size() <= 16 ? same_short_field(last, field) : last == field)) {
      if (const auto time = time_parser_.parse(field)) {
        seconds = time->seconds;
        last = field;
      } else {
        reject(row, roles_.time.value_or(-1), field, time_parser_.refusal(field));
      }
    }
    times[row] = seconds;
  }
}

void RowParser::parse_weights(Fields fields) {
  rows_.weights.resize(fields.size());
  for (size_t row = 0; row < fields.size(); ++row) {
    const auto weight = parse_weight(fields[row]);
    if (!weight) {
      reject(row, roles_.weight.value_or(-1), fields[row],
             "is not a weight, which is a whole number from 0 to 2^53");
    }
    rows_.weights[row] = weight.value_or(0);
    if (weight == 0) drop(row);
  }
}

void RowParser::join_dimensions(size_t first_slot) {
  const size_t count = tokenizer_->rows();
  std::vector<const std::string_view*> columns;
  size_t bytes = 0;
  for (size_t i = 0; i < roles_.dimensions.size(); ++i) {
    columns.push_back(tokenizer_->column(first_slot + i).data());
    for (size_t row = 0; row < count; ++row) bytes += columns[i][row].size() + 1;
  }
  series_text_.resize(std::max(series_text_.size(), bytes + kTextPadding));
  rows_.series.resize(count);

  char* out = series_text_.data();
  for (size_t row = 0; row < count; ++row) {
    const char* const begin = out;
    for (size_t i = 0; i < columns.size(); ++i) {
      const std::string_view field = columns[i][row];
      if (field.size() - 1 < kShortItemBytes &&
          is_plain_text(padded_item_key(field), field.size())) {
        std::memcpy(out, field.data(), kShortItemBytes);
      } else {
        const std::string_view fault = text_fault(field);
        if (!fault.empty()) reject(row, roles_.dimensions[i], field, fault);
        std::ranges::copy(field, out);
      }
      out += field.size();
      *out++ = '\0';
    }
    rows_.series[row] = {begin, out};
  }
}

void RowParser::skip_missing(size_t row) {
  ++rows_.missing;
  drop(row);
}

void RowParser::reject(size_t row, int column, std::string_view field, std::string_view reason) {
  if (dropped_[row] != 0) return;
  rows_.faults.push_back(
      {tokenizer_->line_of(row), column, fmt::format("{} {}", in_quotes(field), reason)});
  drop(row);
}

void RowParser::drop(size_t row) {
  dropped_[row] = 1;
  any_dropped_ = true;
}

void RowParser::close_gaps() {
  const auto close = [&](auto& column) {
    size_t kept = 0;
    for (size_t row = 0; row < column.size(); ++row) {
      column[kept] = column[row];
      kept += 1 - dropped_[row];
    }
    column.resize(kept);
  };
  close(rows_.keys);
  close(rows_.times);
  close(rows_.weights);
  close(rows_.series);
}

}  // namespace storyboard
