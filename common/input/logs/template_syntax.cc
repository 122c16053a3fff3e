#include <fmt/format.h>

#include <algorithm>

#include "common/base/text.h"
#include "common/input/logs/line_template.h"
#include "common/input/logs/search.h"
#include "common/input/values/number.h"

namespace storyboard {
namespace {

/// How often the values of one line may be tried with a later end.
constexpr int kMostRetries = 64;
constexpr size_t kLongestLogTime = 36;

auto is_between(Bytes bytes, uint8_t first, uint8_t last) {
  return bytes - first <= static_cast<uint8_t>(last - first);
}

auto in_number(Bytes bytes) {
  return is_between(bytes, '0', '9') | is_between(bytes, '-', '.') | (bytes == '+');
}

auto in_host(Bytes bytes) {
  return in_number(bytes) | is_between(bytes | ' ', 'a', 'z') | (bytes == '_');
}

auto in_address(Bytes bytes) {
  return in_host(bytes) | (bytes == ':') | (bytes == '/') | (bytes == '%') | (bytes == '[') |
         (bytes == ']');
}

auto in_iso_time(Bytes bytes) {
  return in_number(bytes) | (bytes == ':') | (bytes == 'T') | (bytes == 'Z');
}

template <auto kIsInside>
size_t end_of_run(std::string_view line, size_t at) {
  return find_first(line, at, [](Bytes bytes) { return ~kIsInside(bytes); });
}

size_t end_of_list(std::string_view line, size_t at) {
  while (true) {
    const size_t end = find_byte(line, at, ' ');
    const bool after_comma = end > at && end < line.size() && line[end - 1] == ',';
    if (!after_comma && !line.substr(end).starts_with(" : ")) return end;
    at = end + (after_comma ? 1 : 3);
  }
}

/// Of those that are numbers, to the microsecond. A list that has anything else stays as it is.
std::string sum_of(std::string_view list) {
  std::optional<double> sum;
  for (size_t at = 0, end = 0; at < list.size(); at = end + 1) {
    end = std::min(list.find_first_of(",: ", at), list.size());
    const ParsedNumber number = parse_number(list.substr(at, end - at));
    if (number.status == ParsedNumber::Status::kBad) return std::string(list);
    if (number.status == ParsedNumber::Status::kNumber) sum = sum.value_or(0) + number.value;
  }
  return sum ? fmt::format("{:.6f}", *sum) : "-";
}

class TemplateSyntax final : public LineSyntax {
 public:
  TemplateSyntax(LineTemplate line, std::span<const int> columns) : line_(std::move(line)) {
    for (const auto& [variable, after] : line_.fields) {
      Step& step =
          steps_.emplace_back(Step{after, 0, 0, variable.shape, variable.may_end, variable.spaces});
      if (step.shape == Shape::kAny) {
        step.shape = after.starts_with(' ') ? Shape::kWord : Shape::kText;
        if (after.starts_with('"') && line_.escapes != Escapes::kNone) step.shape = Shape::kQuoted;
      }
      after.copy(reinterpret_cast<char*>(&step.first_bytes), sizeof step.first_bytes);
      step.mask = after.size() >= 8 ? ~uint64_t{0} : (uint64_t{1} << (8 * after.size())) - 1;
    }
    const std::vector<LineTemplate::Column> all = line_.columns();
    for (const int column : columns) wanted_.push_back(all.at(column));
  }

  Fit split(std::string_view line, std::span<std::string_view> values) override {
    const size_t count = match(line);
    if (count == 0) return refuse(line, farthest_.offset, expected());
    size_t parted = kNotFound;
    for (size_t i = 0; i < wanted_.size(); ++i) {
      const auto& [name, unit, field, part] = wanted_[i];
      const Step& step = steps_[field];
      std::string_view value =
          field < count ? line.substr(step.begin, step.end - step.begin) : line.substr(0, 0);
      if (step.shape == Shape::kWordOrQuoted && value.starts_with('"'))
        value = value.substr(1, value.size() - 2);
      if (part >= 0 && std::exchange(parted, field) != field) {
        const Parts& parts = line_.fields[field].variable.parts;
        parts_.assign(parts.names.size(), value.substr(0, 0));
        parts.split(value, parts_);
      }
      if (part >= 0) value = parts_[part];
      if (step.shape == Shape::kSum && value.find(' ') != kNotFound) value = keep(sum_of(value));
      values[i] = step.shape == Shape::kNumber || step.shape == Shape::kLogTime
                      ? value
                      : decoded(value, line_.escapes);
    }
    return Fit::kRow;
  }

 private:
  struct Step {
    std::string_view after;
    // Its first eight bytes, to be compared at once.
    uint64_t first_bytes;
    uint64_t mask;
    Shape shape;
    bool may_end;
    size_t spaces;
    // Of its value in the line at hand.
    size_t begin = 0;
    size_t end = 0;
  };

  /// The fields that the line has, or 0 if it does not fit.
  size_t match(std::string_view line) {
    farthest_ = {0, kNotFound};
    if (!line.starts_with(line_.opening)) return 0;
    size_t index = 0;
    size_t from = steps_[0].begin = line_.opening.size();
    for (int retries = 0; retries <= kMostRetries;) {
      Step& step = steps_[index];
      step.end = find_end(step, line, from);
      if (step.end == kNotFound) {
        if (from == step.begin) note(step.begin, index);
        if (index == 0) break;
        from = steps_[--index].end + 1;
        continue;
      }
      if (step.end == line.size()) return index + 1;
      retries += from > step.begin ? 1 : 0;
      const size_t next = step.end + step.after.size();
      if (index + 1 < steps_.size()) {
        from = steps_[++index].begin = next;
      } else if (next == line.size() || (line_.allows_more && line[next] == ' ') ||
                 trimmed(line.substr(next)).empty()) {
        return steps_.size();
      } else {
        note(next, steps_.size());
        from = step.end + 1;
      }
    }
    return 0;
  }

  /// The first place from `from` on where the value can end, or kNotFound.
  size_t find_end(const Step& step, std::string_view line, size_t from) const {
    if (from > line.size()) return kNotFound;
    size_t last = line.size();  // that its shape allows
    switch (step.shape) {
      case Shape::kQuoted:
        last = line_.escapes == Escapes::kBackslash ? find_quote(line, step.begin)
                                                    : find_byte(line, step.begin, '"');
        return from <= last && can_end(step, line, last) ? last : kNotFound;
      case Shape::kWordOrQuoted:
        if (line.substr(step.begin).starts_with('"')) return find_own_quote(step, line, from);
        last = find_first(line, step.begin,
                          [](Bytes bytes) { return (bytes == ' ') | (bytes == '"'); });
        break;
      case Shape::kWord:
        last = find_byte(line, step.begin, ' ');
        break;
      case Shape::kNumber:
        last = end_of_run<in_number>(line, step.begin);
        break;
      case Shape::kUser:
        last = find_byte(line, step.begin, ' ');
        if (from <= last && step.after.starts_with(' ') && can_end(step, line, last)) return last;
        return find_after(step, line, from, std::max(last, find_byte(line, step.begin, ':')));
      case Shape::kHost:
        last = end_of_run<in_host>(line, step.begin);
        break;
      case Shape::kAddress:
        last = end_of_run<in_address>(line, step.begin);
        break;
      case Shape::kIsoTime:
        last = end_of_run<in_iso_time>(line, step.begin);
        if (last < step.begin + 19 || line[step.begin + 10] != 'T') return kNotFound;
        break;
      case Shape::kLogTime:
        if (last < step.begin + 20 || line[step.begin + 2] != '/' || line[step.begin + 6] != '/')
          return kNotFound;
        last = std::min(last, step.begin + kLongestLogTime);
        from = std::max(from, step.begin + 20 + step.spaces);
        return find_after(step, line, from, last);
      case Shape::kList:
      case Shape::kSum:
        last = end_of_list(line, step.begin);
        break;
      case Shape::kAny:
      case Shape::kText:
        for (size_t spaces = 0, at = step.begin; spaces < step.spaces && at < last; ++spaces)
          from = std::max(from, at = find_byte(line, at, ' ') + 1);
        return find_after(step, line, from, last);
    }
    // Those shapes have no spaces, or none at which they end.
    if (step.after.empty() || step.after[0] == ' ')
      return from <= last && can_end(step, line, last) ? last : kNotFound;
    return find_after(step, line, from, last);
  }

  static bool can_end(const Step& step, std::string_view line, size_t at) {
    if (at == line.size()) return step.may_end || step.after.empty();
    return (load_word(line.data() + at) & step.mask) == step.first_bytes &&
           at + step.after.size() <= line.size() &&
           (step.after.size() <= 8 || line.substr(at).starts_with(step.after));
  }

  static size_t find_after(const Step& step, std::string_view line, size_t from, size_t last) {
    for (size_t at = from; at <= last; ++at) {
      at = step.after.empty() ? line.size() : find_byte(line, at, step.after[0]);
      if (at <= last && can_end(step, line, at)) return at;
    }
    return kNotFound;
  }

  /// AWS leaves some quotes within quotes as they are.
  static size_t find_own_quote(const Step& step, std::string_view line, size_t from) {
    for (size_t at = std::max(from, step.begin + 2) - 1; (at = line.find('"', at)) != kNotFound;) {
      if (can_end(step, line, ++at)) return at;
    }
    return kNotFound;
  }

  void note(size_t offset, size_t index) {
    if (farthest_.index == kNotFound || index > farthest_.index) farthest_ = {offset, index};
  }

  std::string expected() const {
    if (farthest_.index == kNotFound) return in_quotes(line_.opening);
    if (farthest_.index == steps_.size()) return "its end";
    const auto& [variable, after] = line_.fields[farthest_.index];
    const std::vector<std::string>& parts = variable.parts.names;
    const std::string name = variable.name.empty() && !parts.empty()
                                 ? fmt::to_string(fmt::join(parts, ", "))
                                 : variable.name;
    return fmt::format("{}{}", name.empty() ? "a field" : "the field " + in_quotes(name),
                       after.empty() ? "" : " and then " + in_quotes(after));
  }

  LineTemplate line_;
  std::vector<Step> steps_;
  std::vector<LineTemplate::Column> wanted_;
  std::vector<std::string_view> parts_;
  struct {
    size_t offset = 0;
    size_t index = kNotFound;  // of the step that failed there
  } farthest_;
};

}  // namespace

std::unique_ptr<LineSyntax> template_syntax(LineTemplate line, std::span<const int> columns) {
  return std::make_unique<TemplateSyntax>(std::move(line), columns);
}

}  // namespace storyboard
