#include "common/input/json/format.h"

#include <algorithm>

#include "common/base/text.h"
#include "common/input/column_finder.h"
#include "common/input/json/fields.h"
#include "common/input/json/records.h"

namespace storyboard {
namespace {

/// Whether the text starts with `first` and then one of `second`, space aside.
bool opens_with(std::string_view text, char first, std::string_view second) {
  text = skip_json_space(text);
  return text.starts_with(first) && skip_json_space(text.substr(1)).find_first_of(second) == 0;
}

bool opens_array(std::string_view text) { return opens_with(text, '[', "{]"); }
bool opens_object(std::string_view text) { return opens_with(text, '{', "\"}"); }

/// Whether at least half of the lines are an object each, so that no single one decides.
bool has_object_lines(std::string_view text) {
  int64_t lead = 0;
  bool any = false;
  for (size_t at = 0, end = 0; at < text.size(); at = end + 1) {
    end = std::min(text.find('\n', at), text.size());
    std::string_view line = text.substr(at, end - at);
    line = line.substr(0, line.find_last_not_of(kJsonSpace) + 1);
    const bool is_object =
        line.starts_with('{') && line.ends_with('}') && trimmed(line.substr(1)).starts_with('"');
    any |= is_object;
    if (!line.empty()) lead += is_object ? 1 : -1;
  }
  return any && lead >= 0;
}

/// Whether the text is one line on which a second object follows the first, as Firehose writes
/// them.
bool is_line_of_objects(std::string_view text) {
  text = skip_json_space(text);
  const size_t line_end = std::min(text.find('\n'), text.size());
  return opens_object(text) && skip_json_space(text.substr(line_end)).empty() &&
         !first_value(text).empty() &&
         skip_json_space(text.substr(first_value(text).size())).starts_with('{');
}

bool is_json_lines(std::string_view text, const InputFormat* named) {
  if (opens_array(text) || is_line_of_objects(text)) return false;
  if (!opens_object(text))
    return has_object_lines(text) && (named == nullptr || named->open == open_json);
  std::string_view line = skip_json_space(text).substr(1);
  line = line.substr(0, line.find('\n'));
  line = line.substr(0, line.find_last_not_of(kJsonSpace) + 1);
  return line.ends_with('}') || has_object_lines(text) ||
         (!line.empty() && named != nullptr && named->id == idl::Format::JSONL);
}

bool is_json(std::string_view text, const InputFormat* /*named*/) {
  return opens_array(text) || opens_object(text);
}

/// How many of the expected columns the objects have that `text` starts with, which is padded.
size_t count_in_first(std::string_view text, std::span<const std::string> expected) {
  constexpr int kRecords = 100;
  ColumnFinder finder(expected);
  JsonFields fields({});
  for (int i = 0; i < kRecords && text.starts_with('{') && !first_value(text).empty(); ++i) {
    const std::string_view record = first_value(text);
    fields.list(record, [&](const std::string& path) { finder.see(path); });
    text = skip_json_space(text.substr(record.size()));
    if (text.starts_with(',')) text = skip_json_space(text.substr(1));
  }
  return expected.size() - finder.lacking().size();
}

/// The keys that lead to the records, if the objects at the top only wrap an array of them. The
/// wanted columns show that; without any, that the file is one object.
std::vector<std::string> find_wrapper(const InputFormat::Request& request,
                                      const idl::ScanTask& whole) {
  TextWindow window(request.source, whole.layout, whole.start);
  std::span<char> bytes = window.peek(kPieceBytes);
  const auto start = [&] { return skip_json_space({bytes.data(), bytes.size()}); };
  if (!start().starts_with('{')) return {};
  if (first_value(start()).empty()) bytes = window.peek(kMiB);
  const std::string_view top = first_value(start());
  const bool is_alone = top.empty() || skip_json_space(start().substr(top.size())).empty();
  const std::vector<InnerArray> arrays = inner_arrays(start());
  if (arrays.empty()) return {};

  const size_t outside = count_in_first(start(), request.expected);
  for (const InnerArray& array : arrays) {
    const size_t inside = count_in_first(array.records, request.expected);
    const bool is_it =
        request.expected.empty()
            ? is_alone && array.records.starts_with('{')
            : inside > outside && (outside == 0 || (is_alone && inside == request.expected.size()));
    if (is_it) return array.keys;
  }
  const bool has_none =
      is_alone && outside == 0 && arrays.size() == 1 && arrays[0].records.starts_with(']');
  return has_none ? arrays[0].keys : std::vector<std::string>();
}

/// An array is taken only whole. Until its last bracket has come, all its records wait.
void wait_for_array(const Source& source, InspectedFile& file) {
  JsonRecords text(source, file.whole);
  for (std::vector<JsonRecords::Record> records; text.next(records);) continue;
  file.is_empty = text.is_cut_short();
  if (file.is_empty) file.passed_over.waiting = std::max<int64_t>(text.place().lines, 1);
}

void inspect_json(const InputFormat::Request& request, InspectedFile& file) {
  idl::Layout& layout = file.whole.layout;
  layout.wrapper = find_wrapper(request, file.whole);
  if (!layout.wrapper.empty()) layout.format = idl::Format::JSON;
  if (layout.waits && layout.format == idl::Format::JSON && is_in_array(request.source, file.whole))
    wait_for_array(request.source, file);
  if (file.is_empty) return;
  JsonRecords text(request.source, file.whole);
  JsonFields fields({});
  find_columns(text, request.expected, file, [&](std::string_view record, ColumnFinder& finder) {
    fields.list(record, [&](const std::string& path) { finder.see(path); });
  });
}

}  // namespace

InputFormat jsonl_format() {
  return {.id = idl::Format::JSONL,
          .name = "jsonl",
          .title = "JSON Lines",
          .row_unit = "line",
          .endings = {"jsonl", "ndjson"},
          .is_text = true,
          .has_local_numbers = false,
          .splits = InputFormat::Splits::kAnyByte,
          .lack = InputFormat::Lack::kNotSoFar,
          .recognizes = is_json_lines,
          .inspect = inspect_json,
          .open = open_json};
}

InputFormat json_format() {
  return {.id = idl::Format::JSON,
          .name = "json",
          .title = "JSON",
          .row_unit = "record",
          .endings = {"json"},
          .is_text = true,
          .has_local_numbers = false,
          .splits = InputFormat::Splits::kNowhere,
          .lack = InputFormat::Lack::kNotSoFar,
          .recognizes = is_json,
          .inspect = inspect_json,
          .open = open_json};
}

}  // namespace storyboard
