#include "reducer/service/parts.h"

#include <fmt/core.h>

#include "common/base/text.h"
#include "common/client/service_errors.h"
#include "reducer/query/describe.h"
#include "reducer/query/measures.h"

namespace storyboard {
namespace {

void check_addable(const Schema& expected, const Schema& part) {
  const std::optional<Mismatch> mismatch = mismatch_of(part, expected);
  if (!mismatch) return;
  throw service_error(idl::ErrorKind::SCHEMA_MISMATCH,
                      fmt::format("its part of the dataset has {} {}, and another part has {}",
                                  mismatch->what, mismatch->left, mismatch->right));
}

void add_views(std::vector<idl::ViewInfo>& whole, std::span<const idl::ViewInfo> part,
               const Schema& finest) {
  for (const idl::ViewInfo& view : part) {
    const auto same = std::ranges::find(whole, fitted(view.grain, finest), &idl::ViewInfo::grain);
    if (same == whole.end()) {
      whole.push_back(view);
      continue;
    }
    if (view.records > 0) {
      same->from_time =
          same->records > 0 ? std::min(same->from_time, view.from_time) : view.from_time;
      same->to_time = same->records > 0 ? std::max(same->to_time, view.to_time) : view.to_time;
    }
    using Info = idl::ViewInfo;
    for (const auto sum : {&Info::records, &Info::segments, &Info::bytes, &Info::state_bytes})
      (*same).*sum += view.*sum;
  }
}

void add_measure(idl::DatasetInfo& whole, const idl::DatasetInfo& part) {
  check_addable(whole.schema, part.schema);
  whole.schema.units.insert(part.schema.units.begin(), part.schema.units.end());
  whole.schema.__isset.units |= part.schema.__isset.units;
  add_history(whole.schema, part.schema);
  widen_range(whole, part);
  using Info = idl::DatasetInfo;
  for (const auto sum :
       {&Info::records, &Info::series, &Info::segments, &Info::entries, &Info::bytes,
        &Info::state_bytes, &Info::tracked_groups, &Info::fresh_records}) {
    whole.*sum += part.*sum;
  }
  add_errors(
      whole, part.segment_error,
      part.__isset.relative_error_bound ? std::optional(part.relative_error_bound) : std::nullopt);
  whole.block_error = std::max(whole.block_error, part.block_error);
  add_views(whole.rollups, part.rollups, part.schema);
  add_views(whole.tiers, part.tiers, part.schema);
  whole.runs += part.runs;
  whole.rows += part.rows;
}

std::vector<std::string> full_names(const idl::DatasetInfo& info) {
  const Measures measures(measures_of(info));
  std::vector<std::string> names(measures_of(info).size());
  for (size_t i = 0; i < names.size(); ++i) names[i] = measures.full_name(i);
  return names;
}

}  // namespace

void add_part(idl::DatasetInfo& whole, const idl::DatasetInfo& part) {
  const std::vector<std::string> ours = full_names(whole);
  const std::vector<std::string> theirs = full_names(part);
  // Of one measure each, add_measure() has the better message.
  if (ours.size() + theirs.size() > 2 && !std::ranges::is_permutation(ours, theirs)) {
    throw service_error(
        idl::ErrorKind::SCHEMA_MISMATCH,
        fmt::format("its part of the dataset has the measures {}, and another part has {}",
                    name_list(theirs), name_list(ours)));
  }
  std::vector<idl::DatasetInfo> measures(measures_of(whole).begin(), measures_of(whole).end());
  for (size_t i = 0; i < measures.size(); ++i) {
    const auto same = ours.size() == 1 ? theirs.begin() : std::ranges::find(theirs, ours[i]);
    add_measure(measures[i], measures_of(part)[same - theirs.begin()]);
    measures[i].name.clear();
  }
  std::string name = std::move(whole.name);
  whole = whole_of(std::move(measures));
  whole.name = std::move(name);
}

}  // namespace storyboard
