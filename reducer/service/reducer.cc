#include "reducer/service/reducer.h"

#include <fmt/core.h>

#include "common/base/text.h"
#include "common/client/service_errors.h"
#include "common/input/time.h"
#include "reducer/query/describe.h"
#include "reducer/query/evaluation.h"
#include "reducer/query/query.h"
#include "reducer/service/parts.h"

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

Windows windows_of(const idl::WindowPlan& plan) {
  constexpr int64_t kFar = 4 * kLatestTime;
  if (plan.first_segment < -kFar || plan.first_segment > plan.end_segment ||
      plan.end_segment > kFar || plan.step_segments < 1 || plan.step_segments > kFar) {
    throw UsageError("the windows are out of range");
  }
  return {{plan.first_segment, plan.end_segment}, plan.step_segments};
}

/// Rows that are added up from several servers.
class RowSums {
 public:
  explicit RowSums(Evaluation& evaluation) : evaluation_(&evaluation) {}

  void add(const Group& group, int64_t window, Tally& tally) {
    tallies_.emplace(std::pair(group, window), std::move(tally));
  }

  void add(const idl::PartialRow& row) {
    if (row.group.size() != evaluation_->selection().grouped().size() || row.window < 0 ||
        row.window >= evaluation_->windows().count()) {
      throw DamagedData("a peer's row does not fit the query");
    }
    evaluation_->check_deadline();
    tallies_.try_emplace({row.group, row.window}, evaluation_->options())
        .first->second.absorb(row.tally);
  }

  idl::Answer finish() {
    for (auto& [place, tally] : tallies_) evaluation_->add_row(place.first, place.second, tally);
    return std::move(*evaluation_).finish();
  }

 private:
  Evaluation* evaluation_;
  std::map<std::pair<Group, int64_t>, Tally> tallies_;
};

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

idl::Listing Reducer::list(const Context& context) {
  idl::Listing listing = catalog_.list("");
  std::map<std::string, idl::DatasetInfo> wholes;
  for (idl::DatasetInfo& info : std::exchange(listing.datasets, {})) wholes[info.name] = info;
  for (const auto& [route, theirs] :
       peers_.discover("", context.deadline, context.allow_partial ? &listing.missing : nullptr)) {
    const auto leave_out = [&, &peer = route.name](const std::string& name,
                                                   const std::string& reason) {
      idl::Missing& missing = listing.missing.emplace_back();
      missing.name = name;
      missing.reason = fmt::format("peer {}: {}", peer, reason);
    };
    for (const idl::Missing& missing : theirs.missing) leave_out(missing.name, missing.reason);
    for (const idl::DatasetInfo& part : theirs.datasets) {
      try {
        if (const auto [whole, is_new] = wholes.try_emplace(part.name, part); !is_new)
          add_part(whole->second, part);
      } catch (const idl::ServiceError& error) {
        leave_out(part.name, error.message);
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
  if (const auto own = own_part(context, name)) whole = storyboard::describe(*own);
  std::vector<idl::Missing> missing;
  for (const auto& [route, listing] :
       peers_.discover(name, context.deadline, context.allow_partial ? &missing : nullptr)) {
    if (listing.datasets.empty()) continue;
    try {
      validate(listing.datasets[0].schema);
      if (whole) {
        add_part(*whole, listing.datasets[0]);
      } else {
        whole = listing.datasets[0];
      }
    } catch (...) {
      Peers::report(route, current_service_error(), nullptr);
    }
    holders.push_back({route, listing});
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
  const auto dataset = own_part(context, name);
  if (!dataset) throw_not_found(name);
  return gate_.pass(context.deadline, [&] { return answer(*dataset, query, cache_, context); });
}

idl::Answer Reducer::ask_all(Context& context, const std::string& name, const idl::Query& query) {
  std::vector<Peers::Found> holders;
  const idl::DatasetInfo whole = describe(context, name, holders);
  validate(query, whole.schema);
  const Windows windows = windows_of(query, whole.schema, range_of(whole));
  Evaluation evaluation(query, whole.schema, windows, cache_, context);

  idl::WindowPlan plan;
  plan.first_segment = windows.range.begin;
  plan.end_segment = windows.range.end;
  plan.step_segments = windows.step;
  const Deadline until = context.deadline - (context.deadline - Clock::now()) / 5;
  std::vector<std::future<std::vector<idl::PartialRow>>> replies;
  replies.reserve(holders.size());
  for (const Peers::Found& holder : holders) {
    replies.push_back(std::async(std::launch::async, [&] {
      return peers_.tally(holder.route.steps, holder.listing.datasets[0], query, plan, until);
    }));
  }

  RowSums sums(evaluation);
  if (const auto own = own_part(context, name)) {
    gate_.pass(context.deadline, [&] {
      evaluation.tally(*own, [&](const Group& group, int64_t window, Tally& tally) {
        sums.add(group, window, tally);
      });
    });
  }
  std::vector<idl::Missing> missing = whole.missing;
  for (size_t i = 0; i < holders.size(); ++i) {
    try {
      // No place at the gate is held while waiting, or two servers could wait for each other's.
      for (const idl::PartialRow& row : replies[i].get()) sums.add(row);
    } catch (const idl::ServiceError& error) {
      Peers::report(holders[i].route, error, context.allow_partial ? &missing : nullptr);
    }
  }
  idl::Answer result = gate_.pass(context.deadline, [&] { return sums.finish(); });
  result.missing = std::move(missing);
  return result;
}

idl::Survey Reducer::survey(const Context& context, const std::vector<int32_t>& route,
                            const std::string& name) {
  if (!route.empty()) return peers_.survey(route, name, context.deadline);
  idl::Survey survey = peers_.introduction();
  survey.listing = catalog_.list(name);
  return survey;
}

std::vector<idl::PartialRow> Reducer::tally(Context& context, const std::vector<int32_t>& route,
                                            const idl::DatasetInfo& expected,
                                            const idl::Query& query, const idl::WindowPlan& plan) {
  if (!route.empty()) return peers_.tally(route, expected, query, plan, context.deadline);
  const auto dataset = own_part(context, expected.name);
  if (!dataset) throw_not_found(expected.name);
  idl::DatasetInfo actual = storyboard::describe(*dataset);
  actual.name = expected.name;
  if (actual != expected)
    throw service_error(idl::ErrorKind::SCHEMA_MISMATCH,
                        "its part keeps changing while it is asked");
  validate(query, dataset->schema());
  const Evaluation evaluation(query, dataset->schema(), windows_of(plan), cache_, context);
  std::vector<idl::PartialRow> rows;
  double bytes = 0;
  gate_.pass(context.deadline, [&] {
    evaluation.tally(*dataset, [&](const Group& group, int64_t window, Tally& tally) {
      idl::PartialRow& row = rows.emplace_back();
      row.window = window;
      row.group = group;
      row.tally = tally.save();
      context.check_reply(bytes +=
                          static_cast<double>(32 + bytes_of(group) + std::ssize(row.tally)));
    });
  });
  return rows;
}

}  // namespace storyboard
