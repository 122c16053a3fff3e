#include "reducer/promql/data/sources.h"

#include <fmt/core.h>

#include "common/base/text.h"
#include "reducer/query/measures.h"

namespace storyboard::promql {
namespace {

constexpr size_t kMostWarnings = 20;

}  // namespace

MetricSource::MetricSource(const Asker& asker, bool finest) : asker_(&asker), finest_(finest) {
  // No answer is itself the reply.
  asker.limits.reply_bytes = INT64_MAX;
}

const std::vector<Metric>& MetricSource::candidates(const std::string& name) {
  if (candidates_.contains(name)) return candidates_.at(name);
  check_deadline();
  const NameFilter wanted = [&](const std::string& dataset) {
    return name.empty() || may_have(dataset, name);
  };
  const idl::Listing listing = asker_->list(wanted);
  std::vector<Metric> metrics;
  for (const idl::DatasetInfo& dataset : listing.datasets)
    std::ranges::move(metrics_of(dataset), std::back_inserter(metrics));
  const bool is_unknown = !name.empty() && std::ranges::count(metrics, name, &Metric::name) == 0;
  for (const idl::Missing& missing : listing.missing) {
    // An alert must not take a dataset that cannot be read for one without records.
    if (is_unknown && wanted(missing.name))
      throw Error(fmt::format("{} cannot be read: {}", in_quotes(missing.name), missing.reason));
    warn_of(missing);
  }
  if (is_unknown) {
    std::vector<std::string> names(metrics.size());
    std::ranges::transform(metrics, names.begin(), &Metric::name);
    warnings.insert(fmt::format("there is no metric {}.{}", in_quotes(name),
                                names.empty() ? " A name is DATASET_COLUMN, as in 'web_ms'."
                                              : " There are " + name_list(names, 12) + "."));
  }
  return candidates_[name] = std::move(metrics);
}

std::vector<const Metric*> MetricSource::metrics(const Selector& selector) {
  std::string name;
  for (const Matcher& matcher : selector.matchers) {
    if (matcher.label == kNameLabel && matcher.is_equality()) name = matcher.value;
  }
  std::vector<const Metric*> found;
  for (const Metric& metric : candidates(name)) {
    const auto may_pass = [&](const Matcher& matcher) {
      return metric.has_label(matcher.label) || matcher(metric.fixed_value(matcher.label));
    };
    if (std::ranges::all_of(selector.matchers, may_pass)) found.push_back(&metric);
    for (const Matcher& matcher : selector.matchers) {
      if (metric.name == name && !matcher.passes_all() && metric.fixed_value(matcher.label).empty())
        expect_label(metric, matcher.label);
    }
  }
  return found;
}

void MetricSource::expect_label(const Metric& metric, const std::string& label) {
  if (metric.has_label(label) || warnings.size() >= kMostWarnings) return;
  const std::vector<std::string> labels = metric.all_labels();
  warnings.insert(fmt::format("{} has no label {}; it has {}", metric.name, in_quotes(label),
                              labels.empty() ? "none" : name_list(labels)));
}

const idl::Answer& MetricSource::ask(const Metric& metric, idl::Query query,
                                     std::function<void(int64_t)> check_groups) {
  check_deadline();
  query.__set_measure(Measures(std::span(metric.measure.get(), 1)).full_name(0));
  query.__set_finest(finest_);
  for (const Asked& earlier : asked_) {
    if (earlier.dataset == metric.dataset && earlier.query == query) return earlier.answer;
  }
  asker_->limits.check_groups = std::move(check_groups);
  idl::Answer answer = asker_->ask(metric.dataset, query);
  for (const idl::Missing& missing : answer.missing) warn_of(missing);
  for (const std::string& note : answer.notes) {
    if (note.find("--finest") != kNotFound)
      infos.insert(
          "some values come from a rollup and have wide bounds; the parameter finest narrows them");
  }
  return asked_.emplace_back(Asked{metric.dataset, std::move(query), std::move(answer)}).answer;
}

void MetricSource::warn_of(const idl::Missing& missing) {
  warnings.insert(
      fmt::format("{} is left out: {}", in_quotes(missing.name), printable(missing.reason)));
}

}  // namespace storyboard::promql
