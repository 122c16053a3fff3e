#include "reducer/service/peer_query.h"

#include <algorithm>
#include <future>

#include "common/client/service_errors.h"
#include "reducer/query/plan/planner.h"
#include "reducer/query/tally/draws.h"
#include "reducer/query/tally/pass.h"

namespace storyboard {
namespace {

/// So that the edges of a plan fit in a request.
constexpr int64_t kMostWindows = 100'000;

/// A tally is the same for all questions of one depth, but for the items that `counts` names. So
/// peers are asked one that every release knows, and nothing that is done with the finished rows.
idl::Query for_any_release(idl::Query query) {
  idl::Question& question = query.question;
  if (question.__isset.shares || question.__isset.histogram) question.__set_quantiles({0.5});
  question = one_by_one(question).front();
  query.__isset.sort = query.__isset.ascending = query.__isset.limit = false;
  query.__isset.baseline = false;
  return query;
}

/// What all parts have in some windows.
class Round {
 public:
  Round(PeerQuery& query, const Evaluation& evaluation, int64_t first, int64_t end)
      : query_(&query),
        evaluation_(&evaluation),
        first_(first),
        windows_(evaluation.windows().slice(first, end)),
        pass_(evaluation.memory()),
        replies_(evaluation.memory()) {}

  /// False if fewer windows have to be tried.
  bool gather() {
    try {
      gather_all();
      return true;
    } catch (const TooLarge&) {
      if (windows_.count() == 1) throw;
    } catch (const idl::ServiceError& error) {
      if (windows_.count() == 1 || error.kind != idl::ErrorKind::TOO_LARGE) throw;
    }
    return false;
  }

  const std::vector<idl::ViewUse>& plan() const { return plan_; }

  void add_rows(int64_t repeats, Evaluation::Sink sink) {
    while (!rows_.empty()) {
      auto row = rows_.extract(rows_.begin());
      auto& [own, theirs] = row.mapped();
      if (!own) pass_.open(*(own = std::make_unique<Tally>(evaluation_->purpose())));
      for (const idl::PartialRow& each : theirs) {
        evaluation_->check_deadline();
        pass_.change(*own, [&tally = *own, &each] { tally.absorb(each); });
        pass_.charge();
      }
      pass_.close(*own);
      own->allow_for_repeats(repeats);
      sink(row.key().first, first_ + row.key().second, *own);
    }
  }

 private:
  struct Parts {
    std::unique_ptr<Tally> own;
    std::vector<idl::PartialRow> theirs;
  };

  void gather_all() {
    const idl::Query query = for_any_release(evaluation_->query());
    const idl::WindowPlan plan = windows_.plan();
    const Deadline until = query_->deadline - (query_->deadline - Clock::now()) / 5;
    const std::vector<Peers::Found> asked = query_->holders;
    std::vector<std::future<std::vector<idl::PartialRow>>> replies;
    replies.reserve(asked.size());
    for (const Peers::Found& holder : asked) {
      replies.push_back(std::async(std::launch::async, [&] {
        return query_->peers.tally(holder.route.steps, holder.listing.datasets[0], query, plan,
                                   until, [&](size_t bytes) { admit(bytes); });
      }));
    }
    if (query_->own != nullptr) query_->gate.pass(query_->deadline, [&] { tally_own(); });
    for (size_t i = 0; i < asked.size(); ++i) {
      try {
        // No place at the gate is held while waiting, or two servers could wait for each other's.
        for (idl::PartialRow& row : replies[i].get()) add(std::move(row));
      } catch (const idl::ServiceError& error) {
        Peers::report(asked[i].route, error, query_->missing);
        std::erase_if(query_->holders, [&](const Peers::Found& holder) {
          return holder.route.steps == asked[i].route.steps;
        });
      }
    }
  }

  void tally_own() {
    std::mutex mutex;
    const auto keep = [&](const Group& group, int64_t window, Tally& own) {
      const std::lock_guard lock(mutex);
      Tally& kept = *(rows_[{group, window}].own = std::make_unique<Tally>(std::move(own)));
      pass_.open(kept, kNodeOverhead + int64_t{sizeof(*rows_.begin())} + heap_bytes(group));
      if (pass_.is_full() && windows_.count() > 1) throw TooLarge("the tallies fill a pass");
      // The first may be the only one and very large, and it is still charged where it was made.
      if (rows_.size() > 1) pass_.charge();
    };
    plan_ = evaluation_->tally(*query_->own, windows_, keep);
    pass_.charge();
  }

  /// From the threads that call the peers.
  void admit(size_t bytes) {
    const std::lock_guard lock(mutex_);
    replies_.add(kReplyExpansion * static_cast<int64_t>(bytes));
    if (replies_.bytes() > evaluation_->memory().pass_bytes() && windows_.count() > 1)
      throw TooLarge("the replies fill a pass");
  }

  void add(idl::PartialRow row) {
    if (row.group.size() != evaluation_->selection().grouped().size() || row.window < 0 ||
        row.window >= windows_.count()) {
      throw DamagedData("a peer's row does not fit the query");
    }
    for (const idl::ViewUse& use : row.plan) add_use(plan_, use, false);
    Parts& parts = rows_[{std::move(row.group), row.window}];
    parts.theirs.push_back(std::move(row));
  }

  PeerQuery* query_;
  const Evaluation* evaluation_;
  int64_t first_;
  Windows windows_;
  std::map<std::pair<Group, int64_t>, Parts> rows_;
  std::vector<idl::ViewUse> plan_;
  Pass pass_;
  std::mutex mutex_;  // guards replies_
  Charge replies_;
};

int64_t repeats_among(const View* own, std::span<const Peers::Found> holders) {
  std::vector<std::vector<int64_t>> draws;
  if (own != nullptr) draws.push_back(draws_of(*own));
  for (const Peers::Found& holder : holders) {
    draws.push_back(
        holder.draws.value_or(draws_of_silent_server(holder.listing.datasets[0].schema)));
  }
  return most_repeats(draws);
}

}  // namespace

std::vector<idl::ViewUse> PeerQuery::tally(const Evaluation& evaluation, Evaluation::Sink sink) {
  for (const Peers::Found& holder : holders) {
    if (holder.knows_conditions || evaluation.query().conditions.empty()) continue;
    Peers::report(holder.route,
                  service_error(idl::ErrorKind::INVALID_REQUEST,
                                "it, or a server on the way, is of a release whose --where takes "
                                "only DIM=VALUE; upgrade it"),
                  nullptr);
  }
  std::vector<idl::ViewUse> plan;
  const int64_t count = evaluation.windows().count();
  // The first release knows only windows of one length.
  const bool singly = evaluation.windows().is_uneven() &&
                      !std::ranges::all_of(holders, [](const Peers::Found& holder) {
                        return holder.draws.has_value();
                      });
  int64_t width = singly ? 1 : std::min(count, kMostWindows);
  for (int64_t first = 0; first < count;) {
    const size_t before = holders.size();
    const int64_t end = std::min(count, first + width);
    Round round(*this, evaluation, first, end);
    const bool fits = round.gather();
    if (has_given_rows && holders.size() < before) throw PeerLost();
    if (fits) {
      gate.pass(deadline, [&] { round.add_rows(repeats_among(own, holders), sink); });
      for (const idl::ViewUse& use : round.plan()) add_use(plan, use, true);
      has_given_rows = true;
      first = end;
    } else {
      width = (end - first) / 2;
    }
  }
  return plan;
}

}  // namespace storyboard
