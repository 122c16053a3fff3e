#include "reducer/service/query_handler.h"

#include <absl/strings/ascii.h>
#include <fmt/format.h>

#include "common/base/text.h"
#include "common/client/service_errors.h"
#include "common/net/log.h"
#include "common/net/server.h"
#include "reducer/query/describe.h"
#include "reducer/query/query.h"

namespace storyboard {
namespace {

constexpr size_t kLongestBatch = 1000;
constexpr int64_t kLargestAccumulator = 10 * kDefaultAccumulatorSize;

/// A buffer that doubles as it fills takes up to this many times its content.
constexpr int64_t kBufferGrowth = 2;

double seconds_since(Deadline start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

void check_accumulator(const idl::Query& query) {
  if (query.accumulator_size <= kLargestAccumulator) return;
  throw UsageError(fmt::format("on a server, --accumulator-size is at most {}",
                               format_count(kLargestAccumulator)));
}

/// In the form that a cube's workload file takes.
std::string where_json(const idl::Query& query) {
  std::map<std::string, std::vector<std::string>> allowed;
  for (const idl::Filter& filter : query.filters) {
    std::vector<std::string>& values = allowed[filter.dimension];
    values.insert(values.end(), filter.values.begin(), filter.values.end());
  }
  std::vector<std::string> members;
  members.reserve(allowed.size());
  for (const auto& [name, values] : allowed)
    members.push_back(json_string(name) + ": " + json_strings(values));
  return fmt::format("{{{}}}", fmt::join(members, ", "));
}

bool is_distinct(const idl::DatasetInfo& info) {
  return info.schema.measure == idl::Measure::DISTINCT;
}

/// See Call.knows_distinct. A dataset that has no other measure stays as it is.
void hide_distinct(idl::DatasetInfo& info) {
  std::vector<idl::DatasetInfo> others = info.measures;
  if (std::erase_if(others, is_distinct) == 0 || others.empty()) return;
  idl::DatasetInfo known = whole_of(std::move(others));
  known.name = std::move(info.name);
  known.missing = std::move(info.missing);
  info = std::move(known);
}

}  // namespace

std::string kind_name(const idl::ServiceError& error) {
  return absl::AsciiStrToLower(idl::to_string(error.kind));
}

template <typename Work>
void QueryHandler::serve(const char* method, const idl::Call& call, Work work) {
  const Deadline start = Clock::now();
  try {
    check_token(options_.credentials, call);
    const int64_t most = options_.timeout.count();
    const std::chrono::milliseconds timeout(
        call.__isset.timeout_ms ? std::clamp<int64_t>(call.timeout_ms, 0, most) : most);
    for (const bool reserve : {false, true}) {
      const auto memory = std::make_shared<QueryMemory>(options_.memory_bytes / 2, &memory_);
      if (reserve) memory->reserve(start + timeout);
      Reducer::Context context{{start + timeout, options_.reply_bytes, memory, options_.threads},
                               call.allow_partial,
                               call.brief,
                               {}};
      try {
        work(context);
        Server::Session::hold_until_replied(memory);
        break;
      } catch (...) {
        if (!memory->ran_short()) throw;
      }
    }
    metrics_.count_call(method, "ok", seconds_since(start));
  } catch (...) {
    const idl::ServiceError error = current_service_error();
    const std::string status = kind_name(error);
    metrics_.count_call(method, status, seconds_since(start));
    log_warning("call_failed", {{"method", method}, {"status", status}, {"reason", error.message}});
    throw idl::ServiceError(error);
  }
}

idl::Answer QueryHandler::ask_logged(Reducer::Context& context, const std::string& dataset,
                                     const idl::Query& query, double& bytes) {
  check_accumulator(query);
  const Deadline start = Clock::now();
  idl::Answer answer = reducer_.ask(context, dataset, query);
  double with_answer = bytes;
  for (const idl::Row& row : answer.rows) with_answer += static_cast<double>(bytes_of(row));
  for (const idl::Change& change : answer.changes)
    with_answer += static_cast<double>(3 * bytes_of(change.after) + bytes_of(change.dimensions));
  context.check_reply(with_answer);
  context.memory->charge(kBufferGrowth * static_cast<int64_t>(with_answer - bytes));
  bytes = with_answer;
  if (logs_info()) {
    log_info("query", {{"dataset", dataset},
                       LogField::raw("where", where_json(query)),
                       LogField::raw("group_by", json_strings(query.group_by)),
                       {"rows", answer.rows.size() + answer.changes.size()},
                       {"ms", 1000 * seconds_since(start)}});
  }
  return answer;
}

void QueryHandler::list_datasets(idl::Listing& result, const idl::Call& call) {
  serve("list_datasets", call, [&](Reducer::Context& context) { result = reducer_.list(context); });
  if (call.knows_distinct) return;
  std::ranges::for_each(result.datasets, hide_distinct);
  std::erase_if(result.datasets, is_distinct);
}

void QueryHandler::describe(idl::DatasetInfo& result, const idl::Call& call,
                            const std::string& dataset) {
  serve("describe", call,
        [&](Reducer::Context& context) { result = reducer_.describe(context, dataset); });
  if (!call.knows_distinct) hide_distinct(result);
}

void QueryHandler::ask(idl::Answer& result, const idl::Call& call, const std::string& dataset,
                       const idl::Query& query) {
  serve("ask", call, [&](Reducer::Context& context) {
    double bytes = 0;
    result = ask_logged(context, dataset, query, bytes);
  });
}

std::string QueryHandler::ask_as_text(const char* method, const idl::Call& call,
                                      absl::FunctionRef<void(const Asker&, TextSink)> write) {
  std::string result;
  serve(method, call, [&](Reducer::Context& context) {
    const QueryLimits limits = context;
    double charged = 0;
    const Asker asker{context,
                      [&](const NameFilter& wanted) { return reducer_.list(context, wanted); },
                      [&](const std::string& dataset, const idl::Query& query) {
                        return ask_logged(context, dataset, query, charged);
                      }};
    std::string text;
    write(asker, [&](std::string_view more) {
      const auto bytes = static_cast<double>(text.size() + more.size());
      limits.check_reply(bytes);
      if (bytes > charged) {
        context.memory->charge(kBufferGrowth *
                               static_cast<int64_t>(bytes - std::exchange(charged, bytes)));
      }
      text += more;
    });
    result = std::move(text);
  });
  return result;
}

void QueryHandler::ask_batch(std::vector<idl::Outcome>& result, const idl::Call& call,
                             const std::vector<idl::Request>& requests) {
  serve("ask_batch", call, [&](Reducer::Context& context) {
    if (requests.size() > kLongestBatch)
      throw UsageError(fmt::format("a batch has at most {} requests", format_count(kLongestBatch)));
    double bytes = 0;
    std::vector<idl::Outcome> outcomes;
    for (const idl::Request& request : requests) {
      idl::Outcome& outcome = outcomes.emplace_back();
      try {
        outcome.answer = ask_logged(context, request.dataset, request.query, bytes);
        outcome.__isset.answer = true;
      } catch (...) {
        if (context.memory->ran_short()) throw;
        outcome.__set_error(current_service_error());
      }
    }
    result = std::move(outcomes);
  });
}

void QueryHandler::survey(idl::Survey& result, const idl::Call& call,
                          const std::vector<int32_t>& route, const std::string& dataset) {
  serve("survey", call,
        [&](Reducer::Context& context) { result = reducer_.survey(context, route, dataset); });
}

void QueryHandler::tally(std::vector<idl::PartialRow>& result, const idl::Call& call,
                         const std::vector<int32_t>& route, const idl::DatasetInfo& expected,
                         const idl::Query& query, const idl::WindowPlan& windows) {
  serve("tally", call, [&](Reducer::Context& context) {
    check_accumulator(query);
    result = reducer_.tally(context, route, expected, query, windows);
  });
}

}  // namespace storyboard
