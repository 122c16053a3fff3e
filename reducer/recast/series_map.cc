#include "reducer/recast/series_map.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/text.h"
#include "common/job/base.h"
#include "reducer/query/selection.h"
#include "reducer/query/time/notes.h"

namespace storyboard {

SeriesMap::SeriesMap(const TaskContext& context)
    : context_(&context),
      dimensions_(dimensions_named(context.job.selection)),
      revision_(revision_of(context.job)) {
  for (const idl::Renaming& each : context.job.alteration.renamings)
    dimensions_.push_back(each.dimension);
  const Schema& schema = context.job.schema;
  const Selection selection(context.job.selection, schema);
  for (const auto& [dimension, passes] : selection.filtered()) {
    const std::string& name = schema.dimensions[dimension];
    const auto added = schema.history.dimensions_since.find(name);
    if (added == schema.history.dimensions_since.end() || added->second == kSinceEver) continue;
    notes_.push_back(fmt::format(
        "{} is known only {}; earlier records have the empty value, which {} its conditions",
        in_quotes(name), since_text(schema, added->second, schema.timezone),
        passes("") ? "meets" : "does not meet"));
  }
}

std::function<int64_t(int64_t)> SeriesMap::renumbering(std::string origin) {
  return [this, origin = std::move(origin)](int64_t chain) {
    const auto [found, is_new] = numbers_.try_emplace({origin, chain});
    return is_new ? found->second = ++revision_ : found->second;
  };
}

Fates SeriesMap::of_other(size_t number) {
  return [this, renumber = renumbering(std::to_string(number))](const std::string& key) {
    context_->check_cancelled();
    return Fate{key, {}, renumber};
  };
}

Fates SeriesMap::of_output(const Schema& schema, int64_t scale) {
  const idl::Job& job = context_->job;
  if (job.__isset.selection) {
    const SegmentRange removed{kAllSegments.begin, floor_div(removed_by(job).end, scale)};
    return [this, removed, selection = std::make_shared<Selection>(job.selection, schema)](
               const std::string& key) {
      context_->check_cancelled();
      if (!selection->passes(key)) return Fate{key};
      has_dropped_ = true;
      return Fate{key, removed};
    };
  }
  std::map<std::pair<size_t, std::string_view>, const idl::Renaming*> renamings;
  for (const idl::Renaming& each : job.alteration.renamings) {
    if (std::ranges::count(schema.dimensions, each.dimension) > 0)
      renamings[{find_dimension(schema, each.dimension), each.old_value}] = &each;
  }
  return [this, renamings = std::move(renamings)](const std::string& key) {
    context_->check_cancelled();
    Fate fate;
    std::string origin;
    for (size_t dimension = 0; std::string_view value : dimension_values(key)) {
      if (const auto found = renamings.find({dimension++, value}); found != renamings.end()) {
        used_.insert(found->second);
        put_all(origin, dimension, std::string(value));
        value = found->second->new_value;
      }
      fate.key.append(value).push_back('\0');
    }
    if (!origin.empty()) fate.renumber = renumbering(std::move(origin));
    return fate;
  };
}

void SeriesMap::check_renamings() const {
  for (const idl::Renaming& each : context_->job.alteration.renamings) {
    if (used_.contains(&each)) continue;
    throw UsageError(fmt::format("--rename: no record has {} for {}, so nothing was changed",
                                 in_quotes(each.old_value), in_quotes(each.dimension)));
  }
}

}  // namespace storyboard
