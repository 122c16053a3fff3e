#pragma once

#include <deque>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "reducer/promql/data/metric.h"
#include "reducer/promql/language/expression.h"
#include "reducer/service/asker.h"

namespace storyboard::promql {

/// The metrics and the answers that one request draws on. What it returns lives as long as it does.
class MetricSource {
 public:
  /// `asker` outlives it. With `finest`, no query uses a rollup.
  MetricSource(const Asker& asker, bool finest);

  /// Those whose series the matchers could select.
  std::vector<const Metric*> metrics(const Selector& selector);

  /// Warns if the metric lacks the label. A mistyped one after != or `by` would show in no other
  /// way.
  void expect_label(const Metric& metric, const std::string& label);

  /// Of the metric's measure. The same query is asked only once. `check_groups` is as in
  /// QueryLimits.
  const idl::Answer& ask(const Metric& metric, idl::Query query,
                         std::function<void(int64_t)> check_groups = {});

  QueryMemory& memory() const { return *asker_->limits.memory; }
  void check_deadline() const { asker_->limits.check_deadline(); }

  /// For the reply.
  std::set<std::string> warnings;
  std::set<std::string> infos;

 private:
  struct Asked {
    std::string dataset;
    idl::Query query;
    idl::Answer answer;
  };

  /// All that might be called `name`, or all if that is empty.
  const std::vector<Metric>& candidates(const std::string& name);
  void warn_of(const idl::Missing& missing);

  const Asker* asker_;
  bool finest_;
  std::map<std::string, std::vector<Metric>> candidates_;
  std::deque<Asked> asked_;
};

}  // namespace storyboard::promql
