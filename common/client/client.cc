#include "common/client/client.h"

#include <optional>

#include "common/client/caller.h"
#include "idl/QueryService.h"

namespace storyboard {

using Stub = idl::QueryServiceClient;

namespace {

/// Thrift passes over fields that it does not know, which here would give a wrong answer.
std::optional<idl::ServiceError> misunderstanding(const idl::Query& query,
                                                  const idl::Answer& answer) {
  const auto lacks = [](const std::string& what) {
    return service_error(idl::ErrorKind::INVALID_REQUEST,
                         "the server is of a release without " + what + "; upgrade it");
  };
  if (query.__isset.calendar_step && !answer.__isset.timezone) return lacks("calendar steps");
  if (!query.measure.empty() && !answer.__isset.measure) return lacks("a choice of measures");
  if (answer.__isset.questions) return std::nullopt;
  if (query.__isset.baseline) return lacks("comparisons");
  if (!query.conditions.empty()) return lacks("conditions other than DIM=VALUE");
  if (query.__isset.sort || query.ascending || query.__isset.limit) return lacks("sorting");
  if (query.__isset.window_seconds || query.__isset.ranges) return lacks("moving windows");
  if (!query.more_questions.empty())
    return lacks("shares, histograms, distinct counts, units or several questions");
  return std::nullopt;
}

}  // namespace

struct Client::State {
  State(const std::string& address, const ClientOptions& its_options)
      : options(its_options),
        caller(Endpoint::parse(address), {"", "", options.tls || !options.ca_file.empty(),
                                          options.ca_file, options.token, options.insecure}) {}

  Deadline deadline() const {
    return Clock::now() +
           std::min<std::chrono::milliseconds>(options.timeout, std::chrono::days(365));
  }

  template <typename Method, typename... Arguments>
  auto call(Method method, const Arguments&... arguments) {
    return caller.call(method, deadline(), options.allow_partial, arguments...);
  }

  ClientOptions options;
  Caller<Stub> caller;
};

Client::Client(const std::string& address, const ClientOptions& options)
    : state_(with_service_errors([&] { return std::make_shared<State>(address, options); })) {}

idl::Listing Client::list_datasets() const { return state_->call(&Stub::list_datasets); }

idl::DatasetInfo Client::describe(const std::string& dataset) const {
  return state_->call(&Stub::describe, dataset);
}

idl::Schema Client::schema(const std::string& dataset) const {
  idl::DatasetInfo info;
  state_->caller.with_stub(state_->deadline(), state_->options.allow_partial,
                           [&](Stub& stub, idl::Call call) {
                             call.__set_brief(true);
                             stub.describe(info, call, dataset);
                           });
  return info.schema;
}

idl::Answer Client::ask(const std::string& dataset, const idl::Query& query) const {
  idl::Answer answer = state_->call(&Stub::ask, dataset, query);
  if (const auto error = misunderstanding(query, answer)) throw idl::ServiceError(*error);
  return answer;
}

std::vector<idl::Outcome> Client::ask_batch(const std::vector<idl::Request>& requests) const {
  std::vector<idl::Outcome> outcomes = state_->call(&Stub::ask_batch, requests);
  for (size_t i = 0; i < std::min(outcomes.size(), requests.size()); ++i) {
    const auto error = misunderstanding(requests[i].query, outcomes[i].answer);
    if (error && outcomes[i].__isset.answer) (outcomes[i] = {}).__set_error(*error);
  }
  return outcomes;
}

}  // namespace storyboard
