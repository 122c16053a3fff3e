#include "reducer/service/peers.h"

#include <fmt/core.h>

#include <future>
#include <set>

#include "common/base/unique_id.h"
#include "common/client/caller.h"
#include "idl/QueryService.h"

namespace storyboard {
namespace {

using Stub = idl::QueryServiceClient;

constexpr size_t kLongestRoute = 32;
constexpr size_t kMostRoutes = 1024;

void add_routes(const Route& from, const idl::Survey& survey, std::vector<Route>& routes) {
  for (size_t i = 0; i < survey.peers.size(); ++i) {
    if (routes.size() == kMostRoutes) {
      throw service_error(idl::ErrorKind::FAILED,
                          "the servers have too many links among them; let one list the others");
    }
    Route& route = routes.emplace_back(from);
    route.steps.push_back(static_cast<int32_t>(i));
    route.name =
        from.steps.empty() ? survey.peers[i] : fmt::format("{} via {}", survey.peers[i], from.name);
  }
}

}  // namespace

class Peers::PeerCaller : public Caller<Stub> {
  using Caller::Caller;
};

Peers::Peers(const std::vector<Endpoint>& endpoints, const Credentials& credentials)
    : id_(unique_id()) {
  for (const Endpoint& endpoint : endpoints)
    callers_.push_back(std::make_unique<PeerCaller>(endpoint, credentials));
}

Peers::~Peers() = default;

idl::Survey Peers::introduction() const {
  idl::Survey survey;
  survey.server_id = id_;
  survey.__set_knows_conditions(true);
  for (const auto& caller : callers_) survey.peers.push_back(caller->endpoint().text());
  return survey;
}

Peers::PeerCaller& Peers::first_of(const std::vector<int32_t>& steps) const {
  if (steps.size() > kLongestRoute || static_cast<size_t>(steps.at(0)) >= callers_.size()) {
    throw service_error(
        idl::ErrorKind::INVALID_REQUEST,
        fmt::format("a route must follow peers, for at most {} steps", kLongestRoute));
  }
  return *callers_[steps[0]];
}

idl::Survey Peers::survey(const std::vector<int32_t>& steps, const std::string& dataset,
                          Deadline deadline, bool brief) const {
  idl::Survey survey;
  first_of(steps).with_stub(deadline, false, [&](Stub& stub, idl::Call head) {
    head.__set_brief(brief);
    stub.survey(survey, head, {steps.begin() + 1, steps.end()}, dataset);
  });
  return survey;
}

std::vector<idl::PartialRow> Peers::tally(const std::vector<int32_t>& steps,
                                          const idl::DatasetInfo& expected, const idl::Query& query,
                                          const idl::WindowPlan& windows, Deadline deadline,
                                          const AdmitReply& admit) const {
  std::vector<idl::PartialRow> rows;
  const auto call = [&](Stub& stub, const idl::Call& head) {
    stub.tally(rows, head, {steps.begin() + 1, steps.end()}, expected, query, windows);
  };
  first_of(steps).with_stub(deadline, false, call, admit);
  return rows;
}

void Peers::report(const Route& route, idl::ServiceError error,
                   std::vector<idl::Missing>* missing) {
  const bool down = is_unreachable(error);
  if (down && missing != nullptr) {
    idl::Missing& entry = missing->emplace_back();
    entry.name = route.name;
    entry.reason = error.message;
    return;
  }
  // The client's own token was good, or it would not have come this far.
  if (error.kind == idl::ErrorKind::UNAUTHENTICATED) error.kind = idl::ErrorKind::FAILED;
  throw service_error(down ? idl::ErrorKind::UNAVAILABLE : error.kind,
                      fmt::format("peer {}: {}", route.name, error.message));
}

// Breadth first. Only this server keeps track of who has been seen, so the others need no state.
std::vector<Peers::Found> Peers::discover(const std::string& dataset, Deadline deadline, bool brief,
                                          std::vector<idl::Missing>* missing) const {
  std::vector<Found> found;
  std::set<std::string> seen = {id_};
  std::vector<Route> level;
  add_routes({}, introduction(), level);
  while (!level.empty()) {
    // A peer that hangs must leave time to ask the others.
    const Deadline until = Clock::now() + (deadline - Clock::now()) / 3;
    std::vector<std::future<idl::Survey>> surveys;
    surveys.reserve(level.size());
    for (const Route& route : level) {
      surveys.push_back(std::async(std::launch::async,
                                   [&] { return survey(route.steps, dataset, until, brief); }));
    }
    std::vector<Route> next;
    for (size_t i = 0; i < level.size(); ++i) {
      try {
        idl::Survey survey = surveys[i].get();
        if (!seen.insert(survey.server_id).second) continue;
        add_routes(level[i], survey, next);
        found.push_back({level[i], std::move(survey.listing),
                         survey.__isset.draws ? std::optional(survey.draws) : std::nullopt,
                         survey.knows_conditions});
      } catch (const idl::ServiceError& error) {
        report(level[i], error, missing);
      }
    }
    level = std::move(next);
  }
  return found;
}

}  // namespace storyboard
