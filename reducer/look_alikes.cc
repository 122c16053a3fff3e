#include "reducer/look_alikes.h"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>
#include <absl/strings/ascii.h>
#include <fmt/core.h>
#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>
#include <memory>

#include "common/base/text.h"
#include "common/store/cube_index.h"

namespace storyboard {
namespace {

using ValueSets = std::vector<absl::flat_hash_set<std::string>>;

/// The value in lower case and Unicode's compatibility form, with single spaces between its words.
std::string folded(std::string_view value) {
  std::string text(value);
  if (!std::ranges::all_of(value, absl::ascii_isascii)) {
    utf8proc_uint8_t* mapped = nullptr;
    const auto length = utf8proc_map(
        reinterpret_cast<const utf8proc_uint8_t*>(value.data()), std::ssize(value), &mapped,
        static_cast<utf8proc_option_t>(UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD |
                                       UTF8PROC_IGNORE));
    const std::unique_ptr<void, decltype(&std::free)> owner(mapped, std::free);
    if (length >= 0) text.assign(reinterpret_cast<const char*>(mapped), length);
  }
  absl::AsciiStrToLower(&text);
  absl::RemoveExtraAsciiWhitespace(&text);
  return text;
}

void add_values(const Schema& schema, const PageFile& run, ValueSets& sets) {
  if (is_cube(schema)) {
    for (const CubeLayer& layer : CubeLayer::all_of(run)) {
      for (size_t i = 0; i < sets.size(); ++i) {
        const DimensionIndex index(layer, i);
        sets[i].insert(index.values().begin(), index.values().end());
      }
    }
    return;
  }
  for (const PageFile::Series& series : run.series()) {
    const std::vector<std::string_view> values = dimension_values(series.key);
    for (size_t i = 0; i < std::min(values.size(), sets.size()); ++i)
      sets[i].insert(std::string(values[i]));
  }
}

}  // namespace

std::vector<std::string> notes_on_look_alikes(const View& added, const View* old) {
  const Schema& schema = added.schema();
  ValueSets earlier(schema.dimensions.size());
  ValueSets brought(schema.dimensions.size());
  for (const auto& run : added.indexes()) add_values(schema, *run, brought);
  for (const View* const part : {old, old == nullptr ? old : old->fresh()}) {
    if (part == nullptr) continue;
    const int64_t end = part->own_range().end;
    for (const auto& run : part->runs()) {
      if (run->meets({end - 1, end}) || run->meets(added.own_range()))
        add_values(schema, *run->index(), earlier);
    }
  }

  std::vector<std::string> notes;
  for (size_t i = 0; i < brought.size(); ++i) {
    std::vector<std::string_view> fresh;
    for (const std::string& value : brought[i]) {
      if (!earlier[i].contains(value)) fresh.emplace_back(value);
    }
    if (fresh.empty()) continue;
    // In the order of their bytes, so that the note does not depend on a hash table's.
    std::vector<std::string_view> all(earlier[i].begin(), earlier[i].end());
    std::ranges::sort(all);
    std::ranges::sort(fresh);
    absl::flat_hash_map<std::string, std::string_view> first;
    for (const std::string_view value : all) first.try_emplace(folded(value), value);
    for (const std::string_view value : fresh) {
      const auto [other, is_alone] = first.try_emplace(folded(value), value);
      if (is_alone) continue;
      notes.push_back(fmt::format(
          "{} has values that differ only in case, spaces or Unicode form, such as {} and {}. Each "
          "is a group of its own",
          in_quotes(schema.dimensions[i]), in_quotes(other->second), in_quotes(value)));
      break;
    }
  }
  return notes;
}

}  // namespace storyboard
