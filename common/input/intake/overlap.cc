#include "common/input/intake/overlap.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <vector>

#include "common/base/text.h"
#include "common/input/intake/fingerprint.h"

namespace storyboard {

std::optional<Overlap> find_overlap(const Source& source, const idl::ScanTask& whole,
                                    std::span<const idl::TakenFile* const> earlier,
                                    bool reads_all) {
  // A line that comes so often says nothing of where a file ended, and each look at it costs.
  constexpr int kMostProbes = 256;
  const idl::Layout& layout = whole.layout;
  absl::flat_hash_map<int32_t, std::vector<const idl::TakenFile*>> by_last_line;
  int64_t reach = 0;
  for (const idl::TakenFile* const file : earlier) {
    if (!file->__isset.last_line) continue;
    by_last_line[file->last_line].push_back(file);
    reach = reads_all ? INT64_MAX : std::max(reach, file->bytes);
  }

  std::optional<Overlap> found;
  std::vector<const idl::TakenFile*> met;
  int probes = 0;
  const auto consider = [&](const idl::TakenFile* file, int64_t offset, int64_t lines) {
    const bool is_short = offset - whole.start < kTailBytes;
    if (!is_short && (++probes > kMostProbes ||
                      probe(source, layout, offset).value_or(Probe()).tail != file->tail))
      return;
    found = {offset, lines, !is_short && std::ranges::count(met, file) == 0, offset >= file->bytes};
    if (!is_short) met.push_back(file);
  };
  TextWindow window(source, as_it_is(layout), whole.start);
  for (int64_t lines = 0; window.position() < reach && probes <= kMostProbes;) {
    const std::span<char> bytes = window.peek(kPieceBytes);
    const std::string_view text(bytes.data(), bytes.size());
    size_t at = 0;
    for (size_t end = 0; (end = text.find('\n', at)) != kNotFound; at = end + 1) {
      ++lines;
      const size_t length = std::min<size_t>(end - at, kTailBytes - 1);
      const auto files =
          by_last_line.find(last_line_of(text.substr(end - length, length), layout.seed));
      if (files == by_last_line.end() || length <= 1) continue;
      for (const idl::TakenFile* const file : files->second)
        consider(file, window.position() + static_cast<int64_t>(end + 1), lines);
    }
    window.advance(at);
    if (at > 0) continue;
    if (!window.skip_line()) break;
    ++lines;
  }
  return found;
}

}  // namespace storyboard
