#include "reducer/promql/parameters.h"

#include <absl/strings/numbers.h>
#include <absl/time/clock.h>
#include <absl/time/time.h>
#include <fmt/core.h>

#include <cmath>

#include "common/base/text.h"
#include "common/input/values/time.h"
#include "reducer/promql/language/lexer.h"
#include "reducer/promql/language/parser.h"

namespace storyboard::promql {
namespace {

constexpr size_t kMostSelectors = 100;

[[noreturn]] void throw_invalid(std::string_view name, std::string_view reason) {
  throw UsageError(fmt::format("invalid parameter \"{}\": {}", name, reason));
}

Expression parsed(std::string_view name, std::string_view text) {
  try {
    return parse_expression(text);
  } catch (const NotServed&) {
    throw;
  } catch (const UsageError& error) {
    throw_invalid(name, error.what());
  }
}

}  // namespace

std::string RequestParameters::text(const std::string& name) const {
  const auto found = request_->parameters.find(name);
  return found == request_->parameters.end() ? "" : found->second[0];
}

bool RequestParameters::has_flag(const std::string& name) const {
  const std::string value = text(name);
  if (!value.empty() && value != "true" && value != "false")
    throw_invalid(name, "it is true or false");
  return request_->parameters.contains(name) && value != "false";
}

std::optional<int64_t> RequestParameters::milliseconds(const std::string& name) const {
  if (text(name).empty()) return std::nullopt;
  const std::optional<double> seconds = number_in(text(name));
  if (!seconds || *seconds < 0.001 || *seconds > kLatestTime) {
    throw_invalid(
        name,
        fmt::format("{} is neither a duration such as 5m nor a number of seconds, from 1 ms up",
                    in_quotes(text(name))));
  }
  return std::llround(1000 * *seconds);
}

size_t RequestParameters::limit() const {
  int64_t most = 0;
  if (!text("limit").empty() && !absl::SimpleAtoi(text("limit"), &most))
    throw_invalid("limit", "it is a whole number");
  return most > 0 ? static_cast<size_t>(most) : SIZE_MAX;
}

// Clients stand for "no limit" with times far beyond any dataset's, so those are not refused.
std::optional<int64_t> RequestParameters::time(const std::string& name) const {
  const std::string written = text(name);
  if (written.empty()) return std::nullopt;
  double seconds = 0;
  if (!absl::SimpleAtod(written, &seconds) || !std::isfinite(seconds)) {
    absl::Time instant;
    if (!absl::ParseTime(absl::RFC3339_full, written, &instant, nullptr)) {
      throw_invalid(
          name,
          fmt::format("{} is neither seconds since 1970 nor a time such as 2024-03-01T12:00:00Z",
                      in_quotes(written)));
    }
    seconds = absl::ToDoubleSeconds(instant - absl::UnixEpoch());
  }
  return std::llround(1000 * std::clamp<double>(seconds, kEarliestTime, kLatestTime));
}

Expression RequestParameters::expression() const {
  Expression expression = parsed("query", text("query"));
  if (expression.yield == Expression::Yield::kRange) {
    throw NotServed(
        "Storyboard does not support a range vector as the result, since it keeps no samples; put "
        "rate or increase around it");
  }
  return expression;
}

Timeline RequestParameters::instant() const {
  return {time("time").value_or(absl::ToUnixMillis(absl::Now()))};
}

Timeline RequestParameters::steps() const {
  const auto required = [](const char* name, std::optional<int64_t> value) {
    if (!value) throw_invalid(name, "it is missing");
    return *value;
  };
  const int64_t start = required("start", time("start"));
  const int64_t end = required("end", time("end"));
  const int64_t step = required("step", milliseconds("step"));
  if (end < start) throw_invalid("end", "it is before the start");
  const int64_t count = (end - start) / step + 1;
  if (count > kMostSteps) {
    throw_invalid("step",
                  fmt::format("{} are more than the limit of {}; take longer ones",
                              format_count(count - 1, "step"), format_count(kMostSteps - 1)));
  }
  return {start, step, static_cast<size_t>(count)};
}

SeriesSearch RequestParameters::search(bool needs_selector) const {
  SeriesSearch search{
      {}, time("start").value_or(1000 * kEarliestTime), time("end").value_or(1000 * kLatestTime)};
  if (search.end_ms < search.start_ms) throw_invalid("end", "it is before the start");
  const auto given = request_->parameters.find("match[]");
  if (given == request_->parameters.end()) {
    if (needs_selector) throw_invalid("match[]", "it is missing");
    search.selectors.emplace_back();
    return search;
  }
  if (given->second.size() > kMostSelectors)
    throw_invalid("match[]", fmt::format("there are more than the limit of {}", kMostSelectors));
  for (const std::string& written : given->second) {
    Expression expression = parsed("match[]", written);
    if (expression.form != Expression::Form::kSelector || expression.selector.range_ms != 0 ||
        expression.selector.offset_ms != 0) {
      throw_invalid("match[]", fmt::format("{} is not a plain selector", in_quotes(written)));
    }
    search.selectors.push_back(std::move(expression.selector));
  }
  return search;
}

}  // namespace storyboard::promql
