#include "reducer/service/reducer.h"

#include <fmt/core.h>

#include <set>

#include "common/base/text.h"
#include "common/client/service_errors.h"
#include "reducer/query/describe.h"
#include "reducer/query/measures.h"
#include "reducer/query/query.h"
#include "reducer/query/questions/answer.h"
#include "reducer/query/questions/settle.h"
#include "reducer/query/tally/draws.h"
#include "reducer/service/parts.h"
#include "reducer/service/peer_query.h"

namespace storyboard {
namespace {

constexpr int kMostTries = 4;

[[noreturn]] void throw_not_found(const std::string& name) {
  throw service_error(idl::ErrorKind::NOT_FOUND,
                      fmt::format("the server has no dataset {}", in_quotes(name)));
}

std::optional<SegmentRange> range_of(const idl::DatasetInfo& info) {
  if (!info.__isset.from_time || is_cube(info.schema)) return std::nullopt;
  return SegmentRange{info.from_time / info.schema.segment_seconds,
                      info.to_time / info.schema.segment_seconds};
}

const View& view_for(const idl::Query& query, const Dataset& dataset) {
  return dataset.views()[Measures(dataset).choose(query)];
}

/// Throws unless a peer's description is one that queries can be planned on.
void check_part(const idl::DatasetInfo& part) {
  for (const idl::DatasetInfo& measure : measures_of(part)) {
    validate(measure.schema);
    for (const idl::ViewInfo& tier : measure.tiers) fitted(tier.grain, measure.schema);
  }
}

/// A description as it comes back from a server of release 0.2, which drops what it does not know.
idl::DatasetInfo without_format_3(idl::DatasetInfo info) {
  const auto strip = [](idl::DatasetInfo& each) {
    each.fresh_records = 0;
    each.schema.__isset.sums_pages = each.schema.__isset.retention = false;
    each.schema.__isset.history = false;
  };
  strip(info);
  std::ranges::for_each(info.measures, strip);
  return info;
}

}  // namespace

Reducer::Reducer(const ReducerOptions& options)
    : catalog_(options.root),
      peers_(options.peers, options.credentials),
      cache_(options.cache_bytes),
      gate_(options.threads) {}

std::shared_ptr<const Dataset> Reducer::own_part(Context& context, const std::string& name) {
  const auto known = context.datasets.find(name);
  return known != context.datasets.end() ? known->second
                                         : context.datasets[name] = catalog_.find(name);
}

idl::Listing Reducer::list(const Context& context, const NameFilter& wanted) {
  idl::Listing listing = catalog_.list("", context.brief, wanted);
  std::map<std::string, idl::DatasetInfo> wholes;
  for (idl::DatasetInfo& info : std::exchange(listing.datasets, {})) wholes[info.name] = info;
  for (const Peers::Found& found :
       peers_.discover("", context.deadline, context.brief,
                       context.allow_partial ? &listing.missing : nullptr)) {
    const idl::Listing& theirs = found.listing;
    const auto leave_out = [&](const std::string& name, const std::string& reason) {
      idl::Missing& missing = listing.missing.emplace_back();
      missing.name = name;
      missing.reason = fmt::format("peer {}: {}", found.route.name, reason);
    };
    for (const idl::Missing& missing : theirs.missing) {
      if (!wanted || wanted(missing.name)) leave_out(missing.name, missing.reason);
    }
    for (const idl::DatasetInfo& part : theirs.datasets) {
      if (wanted && !wanted(part.name)) continue;
      try {
        check_part(part);
        if (const auto [whole, is_new] = wholes.try_emplace(part.name, part); !is_new)
          add_part(whole->second, part);
      } catch (...) {
        leave_out(part.name, current_service_error().message);
      }
    }
  }
  for (const idl::Missing& missing : listing.missing) wholes.erase(missing.name);
  for (auto& [name, info] : wholes) listing.datasets.push_back(std::move(info));
  return listing;
}

idl::DatasetInfo Reducer::describe(Context& context, const std::string& name) {
  std::vector<Peers::Found> holders;
  return describe(context, name, holders);
}

idl::DatasetInfo Reducer::describe(Context& context, const std::string& name,
                                   std::vector<Peers::Found>& holders) {
  std::optional<idl::DatasetInfo> whole;
  if (const auto own = own_part(context, name))
    whole = catalog_.describe(name, *own, context.brief);
  std::vector<idl::Missing> missing;
  for (Peers::Found& found : peers_.discover(name, context.deadline, context.brief,
                                             context.allow_partial ? &missing : nullptr)) {
    const idl::Listing& listing = found.listing;
    if (listing.datasets.empty()) continue;
    try {
      check_part(listing.datasets[0]);
      if (whole) {
        add_part(*whole, listing.datasets[0]);
      } else {
        whole = listing.datasets[0];
      }
    } catch (...) {
      Peers::report(found.route, current_service_error(), nullptr);
    }
    holders.push_back(std::move(found));
  }
  if (!whole && !missing.empty()) {
    throw service_error(idl::ErrorKind::UNAVAILABLE,
                        fmt::format("no server that can be reached has {}; peer {}: {}",
                                    in_quotes(name), missing[0].name, missing[0].reason));
  }
  if (!whole) throw_not_found(name);
  whole->name = name;
  whole->missing = std::move(missing);
  return *whole;
}

idl::Answer Reducer::ask(Context& context, const std::string& name, const idl::Query& query) {
  // If a peer commits between its survey and its tally, the windows may no longer cover its part.
  for (int tries = 1; !peers_.empty(); ++tries) {
    try {
      return ask_all(context, name, query);
    } catch (const idl::ServiceError& error) {
      if (error.kind != idl::ErrorKind::SCHEMA_MISMATCH || tries == kMostTries) throw;
    }
  }
  while (true) {
    const auto dataset = own_part(context, name);
    if (!dataset) throw_not_found(name);
    try {
      return gate_.pass(context.deadline,
                        [&] { return answer(*dataset, query, &cache_, context); });
    } catch (const IoError&) {
      // In S3, an erasure takes its files from under a query.
      context.datasets.erase(name);
      if (own_part(context, name) == dataset) throw;
    }
  }
}

idl::Answer Reducer::ask_all(Context& context, const std::string& name, const idl::Query& query) {
  std::vector<Peers::Found> holders;
  context.brief = true;
  const idl::DatasetInfo whole = describe(context, name, holders);
  const Measures measures(measures_of(whole));
  const size_t chosen = measures.choose(query);
  const idl::DatasetInfo& measure = measures_of(whole)[chosen];
  // Parts may list their measures in different orders.
  idl::Query named = query;
  named.__set_measure(measures.full_name(chosen));
  const auto own = own_part(context, name);
  std::vector<idl::Missing> missing = whole.missing;
  PeerQuery parts{context.deadline,
                  peers_,
                  gate_,
                  own ? &view_for(named, *own) : nullptr,
                  std::move(holders),
                  context.allow_partial ? &missing : nullptr};
  const Subject subject{measure.schema,
                        measures.name(chosen),
                        range_of(measure),
                        measure.tiers,
                        cache_,
                        context,
                        std::bind_front(&PeerQuery::tally, &parts)};
  while (true) {
    try {
      idl::Answer result = answer(subject, named);
      result.missing = std::move(missing);
      return result;
    } catch (const PeerLost&) {
      parts.has_given_rows = false;
    }
  }
}

idl::Survey Reducer::survey(const Context& context, const std::vector<int32_t>& route,
                            const std::string& name) {
  if (!route.empty()) return peers_.survey(route, name, context.deadline, context.brief);
  idl::Survey survey = peers_.introduction();
  survey.listing = catalog_.list(name, context.brief);
  // After the listing, so that a commit in between fails the tally and is not overlooked.
  if (const auto dataset = name.empty() ? nullptr : catalog_.find(name)) {
    std::set<int64_t> draws;
    for (const View& view : dataset->views())
      std::ranges::copy(draws_of(view), std::inserter(draws, draws.end()));
    survey.__set_draws({draws.begin(), draws.end()});
  }
  return survey;
}

std::vector<idl::PartialRow> Reducer::tally(Context& context, const std::vector<int32_t>& route,
                                            const idl::DatasetInfo& expected,
                                            const idl::Query& query, const idl::WindowPlan& plan) {
  QueryMemory& memory = *context.memory;
  if (!route.empty()) {
    return peers_.tally(route, expected, query, plan, context.deadline, [&](size_t bytes) {
      memory.charge(kReplyExpansion * static_cast<int64_t>(bytes));
    });
  }
  const auto dataset = own_part(context, expected.name);
  if (!dataset) throw_not_found(expected.name);
  const bool was_brief = std::ranges::all_of(
      measures_of(expected), [](const idl::DatasetInfo& each) { return each.series == 0; });
  idl::DatasetInfo actual = catalog_.describe(expected.name, *dataset, was_brief);
  if (expected.measures.empty()) {
    // It has passed through the first release, which drops what it does not know.
    actual.measures.clear();
    actual.schema.__isset.units = actual.schema.__isset.relative_error = false;
    actual.schema.__isset.shaping = actual.rows.__isset.left_out = false;
    actual.__isset.relative_error_bound = false;
    actual.rollups.clear();
    actual.tiers.clear();
  }
  if (actual != expected && without_format_3(actual) != expected)
    throw service_error(idl::ErrorKind::SCHEMA_MISMATCH,
                        "its part keeps changing while it is asked");
  const View& view = view_for(query, *dataset);
  const idl::Query ready = settled(query, view.schema());
  const Evaluation evaluation(ready, view.schema(), Windows(plan), cache_, context);
  std::vector<idl::PartialRow> rows;
  double reply = 0;
  std::mutex mutex;
  const auto save = [&](const Group& group, int64_t window, Tally& tally) {
    idl::PartialRow saved = tally.save();
    const std::lock_guard lock(mutex);
    idl::PartialRow& row = rows.emplace_back(std::move(saved));
    row.window = window;
    row.group = group;
    const int64_t bytes = bytes_of(row);
    context.check_reply(reply += static_cast<double>(bytes));
    memory.charge(kReplyExpansion * bytes);
  };
  const std::vector<idl::ViewUse> used = gate_.pass(
      context.deadline, [&] { return evaluation.tally(view, evaluation.windows(), save); });
  if (!rows.empty()) rows[0].__set_plan(used);
  return rows;
}

}  // namespace storyboard
