#include "common/input/shared_columns.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/input/values/number.h"

namespace storyboard {
namespace {

constexpr std::string_view kLacksTime = "is no time, and every row needs one";

/// Whether two fields of padded text, of which the first has 1 to 16 bytes, are the same.
bool same_short_field(std::string_view left, std::string_view right) {
  if (left.size() != right.size()) return false;
  const uint64_t head = load_word(left.data()) ^ load_word(right.data());
  if (left.size() <= 8) return head << (64 - 8 * left.size()) == 0;
  return (head | (load_word(left.end() - 8) ^ load_word(right.end() - 8))) == 0;
}

}  // namespace

void SharedColumns::parse(const Rows& rows) {
  marks_.reset(rows.lines);
  times_.resize(rows.lines.size());
  size_t slot = roles_->measures.size();
  if (roles_->time) {
    const Fields& times = rows.columns[slot++];
    times.kind == Fields::Kind::kText ? parse_times(times.texts) : convert_times(times);
    if (allowed_.begin != kEarliestTime || allowed_.end <= kLatestTime) check_times();
  }
  if (roles_->weight) parse_weights(rows.columns[slot++]);
  if (!roles_->dimensions.empty()) find_series(std::span(rows.columns).subspan(slot));
}

void SharedColumns::parse_times(std::span<const std::string_view> fields) {
  int64_t* const times = times_.data();
  std::string_view last;  // the last field that was read, since neighbours often share their time
  int64_t seconds = 0;
  for (size_t row = 0; row < fields.size(); ++row) {
    const std::string_view field = fields[row];
    if (last.empty() || !(last.size() <= 16 ? same_short_field(last, field) : last == field)) {
      if (const auto time = time_parser_.parse(field)) {
        seconds = time->seconds;
        last = field;
      } else {
        marks_.reject(row, roles_->time.value_or(-1), field,
                      field.empty() ? kLacksTime : time_parser_.refusal(field));
      }
    }
    times[row] = seconds;
  }
}

// A batch's times nearly always lie within days of its first. If both ends of that range stand for
// themselves, so does everything between them.
bool SharedColumns::are_plain_seconds(std::span<const int64_t> values, Fields::Kind kind) {
  constexpr int64_t kReach = 1 << 20;
  if (values.empty() || values[0] < kEarliestTime + kReach || values[0] > kLatestTime - kReach)
    return false;
  uint64_t offsets = 0;
  for (const int64_t value : values) offsets |= wrapping_add(value, kReach - values[0]);
  const auto is_itself = [&](int64_t value) {
    return time_parser_.parse(value).value_or(ParsedTime{kNoTime}).seconds == value;
  };
  return offsets < 2 * kReach && (kind == Fields::Kind::kInstants ||
                                  (is_itself(values[0] - kReach) && is_itself(values[0] + kReach)));
}

void SharedColumns::convert_times(const Fields& fields) {
  int64_t* const times = times_.data();
  const std::span<const int64_t> values = fields.integers;
  if (fields.kind != Fields::Kind::kLocalTimes && are_plain_seconds(values, fields.kind)) {
    std::ranges::copy(values, times);
    return;
  }
  for (size_t row = 0; row < values.size(); ++row) {
    const int64_t value = values[row];
    if (row > 0 && value == values[row - 1] && marks_.at(row - 1) == RowMarks::Mark::kKept) {
      times[row] = times[row - 1];
    } else if (value == kNoTime && fields.kind != Fields::Kind::kEpochTimes) {
      marks_.reject(row, roles_->time.value_or(-1), "", kLacksTime);
    } else if (fields.kind != Fields::Kind::kEpochTimes) {
      times[row] = fields.kind == Fields::Kind::kInstants ? value : time_parser_.from_local(value);
      if (times[row] < kEarliestTime || times[row] > kLatestTime)
        marks_.reject(row, roles_->time.value_or(-1), format_time(value),
                      "is not in the years 0 to 9999");
    } else if (const auto time = time_parser_.parse(value)) {
      times[row] = time->seconds;
    } else {
      const std::string text = std::to_string(value);
      marks_.reject(row, roles_->time.value_or(-1), text, time_parser_.refusal(text));
    }
  }
}

void SharedColumns::check_times() {
  for (size_t row = 0; row < times_.size(); ++row) {
    const int64_t time = times_[row];
    if (time < allowed_.begin || time >= allowed_.end)
      marks_.reject(row, roles_->time.value_or(-1), format_time(time),
                    "is outside the range of --replace");
  }
}

void SharedColumns::parse_weights(const Fields& fields) {
  const bool is_text = fields.kind == Fields::Kind::kText;
  weights_.resize(times_.size());
  for (size_t row = 0; row < weights_.size(); ++row) {
    const auto weight =
        is_text ? parse_weight(fields.texts[row], numbers_) : weight_of(fields.numbers[row]);
    if (!weight) {
      const std::string text =
          is_text ? std::string(fields.texts[row]) : fmt::format("{}", fields.numbers[row]);
      const bool in_doubt =
          parse_weight(text, NumberStyle::kPoint) || parse_weight(text, NumberStyle::kComma);
      const ParsedNumber number = parse_number(text, numbers_);
      marks_.reject(row, roles_->weight.value_or(-1), text,
                    in_doubt && number.status == ParsedNumber::Status::kBad
                        ? number.reason
                        : "is not a weight, which is a whole number from 0 to 2^53");
    }
    weights_[row] = weight.value_or(0);
    if (weight == 0) marks_.set(row, RowMarks::Mark::kWeightless);
  }
}

void SharedColumns::forget() {
  series_keys_ = {};
  memo_.forget();
  if (roles_->dimensions.empty()) series_keys_.enter(hashed(""));
}

bool SharedColumns::join(std::span<const Fields> dimensions, std::span<const uint32_t> rows) {
  constexpr size_t kCopied = 32;  // whatever the length, since fields are padded
  std::vector<const std::string_view*> columns;
  size_t bytes = 0;
  for (const Fields& dimension : dimensions) {
    columns.push_back(dimension.texts.data());
    for (const uint32_t row : rows) bytes += dimension.texts[row].size() + 1;
  }
  joined_text_.resize(std::max(joined_text_.size(), bytes + kCopied));
  joined_.resize(rows.size());
  char* out = joined_text_.data();
  bool has_long_field = false;
  for (size_t i = 0; i < rows.size(); ++i) {
    const char* const begin = out;
    for (const std::string_view* const column : columns) {
      const std::string_view field = column[rows[i]];
      if (field.size() - 1 < kCopied) {
        std::memcpy(out, field.data(), kCopied);
      } else {
        has_long_field |= field.size() > kLongestText;
        std::ranges::copy(field, out);
      }
      out += field.size();
      *out++ = '\0';
    }
    joined_[i].text = {begin, out};
  }
  // If all but the zero bytes that were put in is plain ASCII, no field needs a closer look.
  return !has_long_field &&
         count_unusual({joined_text_.data(), out}) == rows.size() * columns.size();
}

void SharedColumns::find_series(std::span<const Fields> dimensions) {
  series_.resize(times_.size());
  const std::span<const uint32_t> rows = memo_.recall(dimensions, series_);
  const bool is_plain = join(dimensions, rows);
  for (size_t i = 0; !is_plain && i < dimensions.size(); ++i) {
    for (const uint32_t row : rows) {
      const std::string_view field = dimensions[i].texts[row];
      const std::string_view fault = text_fault(field);
      if (!fault.empty()) marks_.reject(row, roles_->dimensions[i], field, fault);
    }
  }
  for (HashedText& key : joined_) key.hash = checksum(key.text);
  for (size_t i = 0; i < rows.size(); ++i) {
    series_keys_.look_ahead(i, rows.size(), [&](size_t index) { return joined_[index].hash; });
    if (marks_.at(rows[i]) != RowMarks::Mark::kKept) continue;
    memo_.note(rows[i], series_[rows[i]] = series_keys_.enter(joined_[i]));
  }
}

}  // namespace storyboard
