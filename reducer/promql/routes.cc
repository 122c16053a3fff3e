#include "reducer/promql/routes.h"

#include <absl/strings/str_split.h>
#include <fmt/core.h>

#include "common/base/text.h"
#include "common/client/service_errors.h"
#include "reducer/promql/evaluate.h"
#include "reducer/promql/language/parser.h"
#include "reducer/promql/parameters.h"
#include "reducer/promql/replies.h"
#include "reducer/service/query_handler.h"

namespace storyboard::promql {
namespace {

/// Writes the "data" of a reply.
using DataWriter = std::function<void(MetricSource&, TextSink)>;

/// Clients choose their calls by the version, so it is that of the Prometheus that the tests
/// compare with.
constexpr const char* kBuildInfo =
    R"({"version":"2.42.0","revision":"storyboard","branch":"","buildUser":"","buildDate":"","goVersion":""})";

template <typename Results>
Results cut_to(Results results, size_t limit, MetricSource& source) {
  if (results.size() <= limit) return results;
  source.warnings.insert("results truncated due to limit");
  results.erase(std::next(results.begin(), static_cast<ptrdiff_t>(limit)), results.end());
  return results;
}

DataWriter query_writer(const RequestParameters& parameters, bool is_range) {
  const Timeline timeline = is_range ? parameters.steps() : parameters.instant();
  Expression expression = parameters.expression();
  if (is_range && expression.yield == Expression::Yield::kString)
    throw UsageError("a range query takes a scalar or an instant vector, and not a string");
  return [=, expression = std::move(expression), limit = parameters.limit()](MetricSource& source,
                                                                             TextSink out) {
    SeriesList list = evaluate(expression, timeline, source);
    if (is_range) std::ranges::sort(list, {}, &TimeSeries::labels);
    list = cut_to(std::move(list), limit, source);
    is_range ? write_matrix(list, timeline, out) : write_instant(expression, list, timeline, out);
  };
}

/// `find` takes a SeriesSearch and a source, and `as_json` one of its results.
DataWriter search_writer(const RequestParameters& parameters, bool needs_selector, auto find,
                         auto as_json) {
  return [=, search = parameters.search(needs_selector), limit = parameters.limit()](
             MetricSource& source, TextSink out) {
    out("[");
    write_list(cut_to(std::invoke(find, search, source), limit, source), out, as_json);
    out("]");
  };
}

DataWriter metadata_writer(const RequestParameters& parameters) {
  return [name = parameters.text("metric"), limit = parameters.limit()](MetricSource& source,
                                                                        TextSink out) {
    std::vector<const Metric*> metrics = source.metrics({});
    std::erase_if(metrics, [&](const Metric* metric) {
      return metric->family_type().empty() || (!name.empty() && metric->name != name);
    });
    write_metadata(cut_to(std::move(metrics), limit, source), out);
  };
}

/// Reads and checks all parameters, before any dataset is opened.
DataWriter writer_for(std::string_view route, const RequestParameters& parameters) {
  const auto fixed = [](const char* data) {
    return [=](MetricSource&, TextSink out) { out(data); };
  };
  if (route == "query" || route == "query_range") return query_writer(parameters, route != "query");
  if (route == "series") return search_writer(parameters, true, &SeriesSearch::series, labels_json);
  if (route == "labels")
    return search_writer(parameters, false, &SeriesSearch::label_names, json_string);
  if (const std::vector<std::string> path = absl::StrSplit(std::string(route), '/');
      path.size() == 3 && path[0] == "label" && path[2] == "values") {
    const auto values = [name = path[1]](const SeriesSearch& search, MetricSource& source) {
      return search.label_values(source, name);
    };
    return search_writer(parameters, false, values, json_string);
  }
  if (route == "metadata") return metadata_writer(parameters);
  if (route == "status/buildinfo") return fixed(kBuildInfo);
  // Grafana asks for these, and Storyboard has none.
  if (route == "rules") return fixed(R"({"groups":[]})");
  if (route == "alerts") return fixed(R"({"alerts":[]})");
  if (route == "query_exemplars") return fixed("[]");
  throw service_error(
      idl::ErrorKind::NOT_FOUND,
      "the routes under /api/v1/ are query, query_range, series, labels, label/NAME/values, "
      "metadata, status/buildinfo, rules, alerts and query_exemplars");
}

/// `is_understood` says that the parameters were right, so that any fault showed only in the work.
HttpResponse error_response(const idl::ServiceError& error, bool is_understood) {
  const auto [status, type] = [&]() -> std::pair<unsigned, const char*> {
    switch (error.kind) {
      case idl::ErrorKind::INVALID_REQUEST:
        if (!is_understood) return {400, "bad_data"};
        [[fallthrough]];
      case idl::ErrorKind::TOO_LARGE:
        return {422, "execution"};
      case idl::ErrorKind::UNAUTHENTICATED:
        return {401, "unauthorized"};
      case idl::ErrorKind::NOT_FOUND:
        return {404, "not_found"};
      case idl::ErrorKind::UNAVAILABLE:
        return {503, "unavailable"};
      case idl::ErrorKind::DEADLINE_EXCEEDED:
        return {503, "timeout"};
      default:
        return {500, "internal"};
    }
  }();
  return {status,
          fmt::format(R"({{"status":"error","errorType":"{}","error":{}}})"
                      "\n",
                      type, json_string(printable_lines(error.message))),
          "application/json"};
}

void write_remarks(std::string_view key, const std::set<std::string>& remarks, TextSink out) {
  if (remarks.empty()) return;
  out(fmt::format(R"(,"{}":[)", key));
  write_list(remarks, out, json_string);
  out("]");
}

}  // namespace

HttpResponse respond(QueryHandler& handler, const HttpRequest& request) {
  bool is_understood = false;
  try {
    if (!handler.options().credentials.admits(request.token))
      throw service_error(idl::ErrorKind::UNAUTHENTICATED, kTokenAdvice);
    const RequestParameters parameters(request);
    const DataWriter write_data =
        writer_for(std::string_view(request.path).substr(kRoutePrefix.size()), parameters);
    const bool finest = parameters.has_flag("finest");
    idl::Call call;
    call.__set_token(request.token);
    call.__set_brief(true);
    call.__set_allow_partial(parameters.has_flag("allow-partial"));
    if (const auto timeout = parameters.milliseconds("timeout")) call.__set_timeout_ms(*timeout);
    is_understood = true;
    const auto write = [&](const Asker& asker, TextSink out) {
      MetricSource source(asker, finest);
      out(R"({"status":"success","data":)");
      write_data(source, out);
      write_remarks("warnings", source.warnings, out);
      write_remarks("infos", source.infos, out);
      out("}\n");
    };
    return {200, handler.ask_as_text("prometheus", call, write), "application/json"};
  } catch (const NotServed&) {
    return error_response(current_service_error(), true);
  } catch (...) {
    return error_response(current_service_error(), is_understood);
  }
}

}  // namespace storyboard::promql
