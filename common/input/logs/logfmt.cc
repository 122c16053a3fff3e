#include <absl/strings/ascii.h>

#include <algorithm>

#include "common/base/text.h"
#include "common/input/column_finder.h"
#include "common/input/columns.h"
#include "common/input/logs/formats.h"
#include "common/input/logs/named_fields.h"
#include "common/input/logs/syntax.h"

namespace storyboard {
namespace {

bool is_space(char byte) { return byte == ' ' || byte == '\t'; }

struct Pair {
  std::string_view key;
  std::string_view value;
  bool is_quoted = false;
};

/// Shows `visit` a padded line's pairs until it returns false. Returns the offset of the one at
/// which it has stopped or that is malformed, or else kNotFound. A key alone has an empty value.
template <typename Visit>
size_t for_each_pair(std::string_view line, Visit visit) {
  const auto is_gap = [](Bytes bytes) { return (bytes == ' ') | (bytes == '\t'); };
  const auto is_no_gap = [&](Bytes bytes) { return ~is_gap(bytes); };
  for (size_t at = 0, end = 0; (at = find_first(line, end, is_no_gap)) < line.size();) {
    end = find_first(line, at,
                     [&](Bytes bytes) { return is_gap(bytes) | (bytes == '=') | (bytes == '"'); });
    Pair pair{line.substr(at, end - at), line.substr(0, 0)};
    if (const size_t begin = end + 1; line.substr(end).starts_with("=\"")) {
      end = find_quote(line, begin + 1);
      if (end == line.size()) return at;
      pair = {pair.key, line.substr(begin + 1, end++ - begin - 1), true};
    } else if (line.substr(end).starts_with('=')) {
      end = find_first(line, begin, is_gap);
      pair.value = line.substr(begin, end - begin);
    }
    if (pair.key.empty() || (end < line.size() && !is_space(line[end])) || !visit(pair)) return at;
  }
  return kNotFound;
}

class LogfmtSyntax final : public LineSyntax {
 public:
  explicit LogfmtSyntax(std::vector<std::string> keys) : keys_(std::move(keys)) {}

  Fit split(std::string_view line, std::span<std::string_view> values) override {
    std::ranges::fill(values, line.substr(0, 0));
    bool is_repeated = false;
    const size_t stop = for_each_pair(line, [&](const Pair& pair) {
      const size_t position = std::ranges::find(keys_, pair.key) - keys_.begin();
      if (position == keys_.size()) return true;
      const std::string_view value =
          pair.is_quoted ? decoded(pair.value, Escapes::kBackslash) : pair.value;
      is_repeated = !values[position].empty() && values[position] != value;
      values[position] = value;
      return !is_repeated;
    });
    if (stop != kNotFound)
      return refuse(line, stop,
                    is_repeated ? "a key that it has not had yet" : R"(key=value or key="value")");
    return line.find('=') == kNotFound ? refuse(line, 0, "key=value") : Fit::kRow;
  }

 private:
  std::vector<std::string> keys_;
};

bool is_logfmt_line(std::string_view line) {
  const auto in_key = [](char byte) {
    return absl::ascii_isalnum(byte) || std::string_view("_.-/@#").find(byte) != kNotFound;
  };
  const size_t end = std::ranges::find_if_not(line, in_key) - line.begin();
  int pairs = 0;
  const auto count = [&](const Pair& pair) {
    pairs += pair.value.empty() ? 0 : 1;
    return true;
  };
  return line.substr(end).starts_with('=') && for_each_pair(line, count) == kNotFound && pairs >= 2;
}

bool is_logfmt(std::string_view start, const InputFormat* /*named*/) {
  const std::vector<std::string_view> lines = first_lines(start);
  return !lines.empty() && 2 * std::ranges::count_if(lines, is_logfmt_line) >= std::ssize(lines);
}

void inspect_logfmt(const InputFormat::Request& request, InspectedFile& file) {
  RecordCutter text(request.source, file.whole);
  find_columns(text, request.expected, file, [](std::string_view line, ColumnFinder& finder) {
    for_each_pair(line, [&](const Pair& pair) {
      // A word of prose is not worth listing.
      if (pair.key.end() != line.end() && *pair.key.end() == '=') finder.see(std::string(pair.key));
      return true;
    });
  });
}

std::unique_ptr<RowReader> open_logfmt(const ReadRequest& request) {
  return open_lines(request, std::make_unique<LogfmtSyntax>(
                                 names_of(distinct_columns(request.wanted), request.split.layout)));
}

}  // namespace

InputFormat logfmt_format() {
  InputFormat format = log_format(idl::Format::LOGFMT, "logfmt", "logfmt");
  format.endings = {"logfmt"};
  format.lack = InputFormat::Lack::kNotSoFar;
  format.recognizes = is_logfmt;
  format.inspect = inspect_logfmt;
  format.open = open_logfmt;
  return format;
}

}  // namespace storyboard
