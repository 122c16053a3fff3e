#include "common/store/grain.h"

#include <absl/strings/str_split.h>
#include <fmt/format.h>

#include <algorithm>

#include "common/base/text.h"
#include "common/base/units.h"

namespace storyboard {

std::string grain_text(const Grain& grain) {
  return fmt::format("{}@{}", fmt::join(grain.dimensions, ","),
                     format_duration(grain.segment_seconds));
}

std::optional<Grain> parse_grain(std::string_view text) {
  const size_t at = text.rfind('@');
  const auto seconds = at == text.npos ? std::nullopt : parse_duration(text.substr(at + 1));
  if (!seconds) return std::nullopt;
  Grain grain;
  grain.segment_seconds = *seconds;
  if (at > 0) grain.dimensions = absl::StrSplit(absl::string_view(text.data(), at), ',');
  return grain;
}

Grain grain_of(const Schema& schema) {
  Grain grain;
  grain.dimensions = schema.dimensions;
  grain.segment_seconds = schema.segment_seconds;
  return grain;
}

Grain fitted(Grain grain, const Schema& finest) {
  if (is_cube(finest)) throw UsageError("a cube has no times, and so no longer segments");
  if (grain.segment_seconds < 1 || grain.segment_seconds > kLongestSegment ||
      grain.segment_seconds % finest.segment_seconds != 0) {
    throw UsageError(
        fmt::format("a coarser segment must be a multiple of the dataset's, {}, up to 36500d",
                    format_duration(finest.segment_seconds)));
  }
  std::vector<bool> is_kept(finest.dimensions.size());
  for (const std::string& name : std::exchange(grain.dimensions, {}))
    is_kept[find_dimension(finest, name)] = true;
  for (size_t i = 0; i < is_kept.size(); ++i) {
    if (is_kept[i]) grain.dimensions.push_back(finest.dimensions[i]);
  }
  if (grain == grain_of(finest)) {
    throw UsageError(
        fmt::format("{} is no coarser than the dataset itself", printable(grain_text(grain))));
  }
  return grain;
}

bool has_dimensions(const Grain& grain, const Grain& other) {
  return std::ranges::all_of(other.dimensions, [&](const std::string& name) {
    return std::ranges::count(grain.dimensions, name) > 0;
  });
}

bool is_made_before(const Grain& left, const Grain& right) {
  return std::forward_as_tuple(left.segment_seconds, right.dimensions.size(), left.dimensions) <
         std::forward_as_tuple(right.segment_seconds, left.dimensions.size(), right.dimensions);
}

Schema schema_of(const idl::CoarseView& view, const Schema& finest) {
  Schema schema = finest;
  schema.dimensions = view.grain.dimensions;
  schema.segment_seconds = view.grain.segment_seconds;
  schema.size = view.size;
  schema.retention.clear();
  return schema;
}

SegmentRange whole_around(int64_t segment, const Schema& finest,
                          std::span<const idl::ViewInfo> tiers) {
  const auto settle = [&](auto round) {
    int64_t time = segment * finest.segment_seconds;
    // Parts on several servers may have tiers whose segments do not nest.
    for (bool has_moved = true; std::exchange(has_moved, false);) {
      for (const idl::ViewInfo& tier : tiers) {
        const int64_t length = tier.grain.segment_seconds;
        if (time <= tier.from_time || time >= tier.to_time || time % length == 0) continue;
        time = round(time, length) * length;
        has_moved = true;
      }
    }
    return time / finest.segment_seconds;
  };
  return {settle(floor_div), settle(ceil_div)};
}

}  // namespace storyboard
