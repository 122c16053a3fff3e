#include "reducer/web/api.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/base/text.h"
#include "common/client/service_errors.h"
#include "reducer/promql/routes.h"
#include "reducer/query/describe.h"
#include "reducer/query/output/answer_text.h"
#include "reducer/query/query_options.h"
#include "reducer/service/cluster_json.h"

namespace storyboard {
namespace {

using Kind = idl::ErrorKind;

HttpResponse json(std::string body) {
  if (!body.ends_with('\n')) body += '\n';
  return {200, std::move(body), "application/json"};
}

unsigned status_of(Kind::type kind) {
  switch (kind) {
    case Kind::INVALID_REQUEST:
      return 400;
    case Kind::UNAUTHENTICATED:
      return 401;
    case Kind::NOT_FOUND:
      return 404;
    case Kind::TOO_LARGE:
      return 422;
    case Kind::UNAVAILABLE:
      return 503;
    case Kind::DEADLINE_EXCEEDED:
      return 504;
    default:
      return 500;
  }
}

HttpResponse failure(const idl::ServiceError& error) {
  const std::string message = printable_lines(error.message);
  std::vector<std::string> parts;
  for (const idl::MessagePart& part : parts_of(message)) {
    parts.push_back(fmt::format(R"({{"text": {}, "option": {}, "value": {}}})",
                                json_string(part.text),
                                part.__isset.option ? json_string(part.option) : "null",
                                part.__isset.value ? json_string(part.value) : "null"));
  }
  HttpResponse response =
      json(fmt::format(R"({{"error": {{"kind": "{}", "message": {}, "parts": [{}]}}}})",
                       kind_name(error), json_string(message), fmt::join(parts, ", ")));
  response.status = status_of(error.kind);
  return response;
}

/// Any route also takes those of a call.
Options options_of(const HttpRequest& request, std::vector<Option> taken) {
  taken.insert(taken.end(), {{"timeout", "DURATION", ""}, {"allow-partial", "", ""}});
  for (const auto& [name, values] : request.parameters) {
    const auto option = std::ranges::find(taken, name, &Option::name);
    if (option == taken.end()) {
      std::vector<std::string> names(taken.size());
      std::ranges::transform(taken, names.begin(), &Option::name);
      throw UsageError(fmt::format("{} has no parameter {}.{}", request.path, in_quotes(name),
                                   suggestion(name, names)));
    }
    if (values.size() > 1 && !option->repeats)
      throw UsageError(fmt::format("{} is given more than once", name));
    if (option->value.empty() && !values[0].empty() && values[0] != "true")
      throw UsageError(fmt::format("{} takes no value other than 'true'", name));
  }
  return Options(request.parameters);
}

idl::Call call_of(const HttpRequest& request) {
  const Options options(request.parameters);
  idl::Call call;
  call.__set_knows_distinct(true);
  call.__set_token(request.token);
  call.__set_allow_partial(options.has("allow-partial"));
  if (const auto seconds = options.seconds("timeout")) call.__set_timeout_ms(1000 * *seconds);
  return call;
}

std::vector<Option> parameters_of(const std::vector<OptionGroup>& groups) {
  std::vector<Option> taken = {{"dataset", "NAME", ""}, {"format", "FORMAT", ""}};
  for (const OptionGroup& group : groups)
    taken.insert(taken.end(), group.options.begin(), group.options.end());
  return taken;
}

std::string dataset_of(const Options& options) {
  const auto name = options.text("dataset");
  if (!name) throw UsageError("name the dataset, as in ?dataset=latency");
  return *name;
}

}  // namespace

HttpResponse Api::respond(const HttpRequest& request) const {
  if (promql::has_route(request.path)) return promql::respond(*handler_, request);
  try {
    HttpResponse response = route(request);
    const QueryLimits limits{.reply_bytes = handler_->options().reply_bytes, .memory = nullptr};
    limits.check_reply(static_cast<double>(response.body.size()));
    return response;
  } catch (...) {
    return failure(current_service_error());
  }
}

HttpResponse Api::route(const HttpRequest& request) const {
  const std::string& path = request.path;
  if (!handler_->options().credentials.admits(request.token))
    throw service_error(Kind::UNAUTHENTICATED, kTokenAdvice);
  if (path == "/api/query") {
    static const std::vector<Option> kTaken = parameters_of(query_options());
    return query(request, options_of(request, kTaken), read_query);
  }
  if (path == "/api/compare")
    return query(request, options_of(request, parameters_of(compare_options())), read_comparison);
  if (path == "/api/info") {
    const Options options = options_of(request, {{"dataset", "NAME", ""}, {"brief", "", ""}});
    idl::Call call = call_of(request);
    call.__set_brief(options.has("brief"));
    idl::DatasetInfo info;
    handler_->describe(info, call, dataset_of(options));
    return json(call.brief ? brief_info_json(info, handler_->catalog().changed_at(info.name))
                           : info_json(info));
  }
  if (path != "/api/datasets" && path != "/api/server" && path != "/api/jobs") {
    throw service_error(Kind::NOT_FOUND,
                        "the routes are /api/datasets, /api/info, /api/query, /api/compare, "
                        "/api/jobs and /api/server, and Prometheus's under /api/v1/");
  }
  options_of(request, {});
  if (path == "/api/server") return json(server_json());
  if (path == "/api/datasets") {
    idl::Listing listing;
    handler_->list_datasets(listing, call_of(request));
    return json(listing_json(listing));
  }
  if (!coordinator_)
    throw service_error(Kind::NOT_FOUND,
                        "there are no jobs: the server was started without --coordinator");
  return json(cluster_json(coordinator_->overview()));
}

HttpResponse Api::query(const HttpRequest& request, const Options& options,
                        idl::Query (*read)(const Options&)) const {
  const std::string dataset = dataset_of(options);
  const std::string format = options.choice("format", {"json", "csv", "markdown"});
  idl::Call call = call_of(request);
  call.__set_brief(true);
  idl::Query query = read(options);
  if (has_range(options)) {
    idl::DatasetInfo info;
    handler_->describe(info, call, dataset);
    read_range(options, info.schema, query);
  }
  size_t missing = 0;
  std::vector<std::string> notes;
  std::string body = handler_->ask_as_text("ask", call, [&](const Asker& asker, TextSink out) {
    const idl::Answer answer = asker.ask(dataset, query);
    missing = answer.missing.size();
    for (const std::string& note : answer.notes) notes.push_back(printable(note));
    write_answer(format, query, answer, out);
  });
  if (format == "json") return json(std::move(body));
  HttpResponse response{200, std::move(body), fmt::format("text/{}; charset=utf-8", format)};
  if (missing > 0)
    response.headers.emplace_back("Storyboard-Missing-Peers", std::to_string(missing));
  if (!notes.empty())
    response.headers.emplace_back("Storyboard-Notes", fmt::format("{}.", fmt::join(notes, ". ")));
  return response;
}

std::string Api::server_json() const {
  const Credentials& credentials = handler_->options().credentials;
  return fmt::format(R"({{"thrift": {}, "tls": {}, "token": {}, "coordinator": {}}})",
                     thrift_.empty() ? "null" : json_string(thrift_),
                     !credentials.certificate_file.empty(), !credentials.token.empty(),
                     coordinator_ ? json_string(coordinator_->endpoint().text()) : "null");
}

}  // namespace storyboard
