#include "common/job/options/stated_options.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/base/checksum.h"
#include "common/job/options/schema_options.h"
#include "common/job/options/shaping_options.h"
#include "common/store/schema.h"

namespace storyboard {
namespace {

using idl::Job;

/// The different values that an option has in some views.
std::set<std::string> shown(const std::string& name, std::span<const Schema> views) {
  std::set<std::string> values;
  for (const auto& [option, value] : options_of(views.front().shaping)) {
    if (option == "--" + name) values.insert(fmt::format("'{}'", printable(value)));
  }
  for (const SchemaOption& each : options_for(views.front())) {
    if (each.option.name != name) continue;
    for (const Schema& view : views) {
      if (const auto value = each.show(view)) values.insert(*value);
    }
  }
  return values;
}

/// The values that the job gives an option. A measure is compared with those that the job names,
/// and any other option in the dataset's.
std::set<std::string> shown_by(const Job& job, const std::string& name,
                               std::span<const Schema> dataset) {
  std::vector<Schema> views = stated_views(job);
  if (std::ranges::count(views, name, measure_name) > 0) return shown(name, views);
  views.clear();
  for (const Schema& view : dataset) {
    views.push_back(with_measure(job.schema, view.measure, view.column));
    views.back().segment_seconds =
        name == "retain" ? view.segment_seconds : job.schema.segment_seconds;
  }
  return shown(name, views);
}

int64_t option_checksum(const std::string& name, const std::set<std::string>& values) {
  return static_cast<int64_t>(checksum(fmt::format("{} {}", name, fmt::join(values, " "))));
}

bool can_alter(const std::string& name) {
  idl::Shaping any;
  const auto is_kind = [&](auto kind) { return kind_of(kind).name() == name; };
  return name == "by" || name == "cube" || name == "retain" || unset_option(name, any) ||
         std::ranges::any_of(measure_kinds(), is_kind);
}

}  // namespace

std::set<int64_t> option_checksums(std::span<const Schema> views) {
  std::set<int64_t> sums;
  for (const auto& names : {names_of(options_for(views[0])), names_of(shaping_options())}) {
    for (const std::string& name : names) {
      if (const auto values = shown(name, views); !values.empty())
        sums.insert(option_checksum(name, values));
    }
  }
  return sums;
}

std::vector<std::string> outdated_options(const Job& job, std::span<const Schema> dataset) {
  std::vector<std::string> names;
  const std::set<int64_t>& former = dataset[0].history.former_options;
  for (const std::string& name : former.empty() ? std::vector<std::string>() : job.stated) {
    const std::set<std::string> stated = shown_by(job, name, dataset);
    if (former.contains(option_checksum(name, stated)) && stated != shown(name, dataset))
      names.push_back(name);
  }
  return names;
}

void check_stated(const Job& job, std::span<const Schema> dataset) {
  for (const std::string& name : job.stated) {
    // The dataset's units are the job's and more, by now. The others are the job's own.
    if (name == "unit" || name == "new-only" || name == "where" || name == "dry-run") continue;
    const std::set<std::string> kept = shown(name, dataset);
    const std::set<std::string> stated = shown_by(job, name, dataset);
    if (!kept.empty() && kept == stated) continue;
    throw UsageError(
        fmt::format("{} {} {}, so it cannot take --{} {}.\nLeave the option out: a dataset "
                    "keeps its own.{}",
                    printable(job.output), dataset[0].__isset.history ? "is now" : "was made",
                    kept.empty() ? "without --" + printable(name)
                                 : fmt::format("with --{} {}", name, fmt::join(kept, " and ")),
                    printable(name), fmt::join(stated, " and "),
                    can_alter(name) ? " 'storyboard alter' changes it." : ""));
  }
  std::vector<Schema> applied;
  for (const Schema& view : dataset)
    applied.push_back(with_measure(job.schema, view.measure, view.column));
  // An option may be for a measure that has been removed.
  if (!dataset[0].__isset.history) check_own_options(job.schema, applied);
}

}  // namespace storyboard
