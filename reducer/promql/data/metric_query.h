#pragma once

#include <absl/functional/function_ref.h>

#include <string>
#include <vector>

#include "reducer/promql/data/sources.h"
#include "reducer/promql/data/step_windows.h"

namespace storyboard::promql {

/// A Fetch of one metric as a Storyboard query, but for its question: steps become windows,
/// matchers become filters, and the labels that are kept become groups.
class MetricQuery {
 public:
  /// One step of one group, which has records.
  struct Place {
    const idl::Row& row;
    size_t step;
    /// What a count or a sum is divided by: the window's seconds for a rate, and otherwise 1.
    double divisor;
    /// The series of the group that has this value in the metric's own label.
    absl::FunctionRef<TimeSeries&(const std::string&)> series;
  };

  /// All arguments outlive it.
  MetricQuery(MetricSource& source, const Fetch& fetch, const Metric& metric,
              SeriesBuilder& result);

  /// By window and then by group. Empty if nothing can match.
  const std::vector<idl::Row>& rows(const idl::Question& question) const;
  void for_each(const std::vector<idl::Row>& rows,
                absl::FunctionRef<void(const Place&)> visit) const;

  /// Those on the label that can fail.
  std::vector<const Matcher*> matchers_on(const std::string& label) const;

 private:
  /// For a label that `by` names in vain, and for a window that differs from the range enough to
  /// mislead.
  void warn_of_surprises() const;
  std::vector<std::string> passing_values(size_t dimension,
                                          const std::vector<const Matcher*>& matchers) const;

  MetricSource* source_;
  const Fetch* fetch_;
  const Metric* metric_;
  SeriesBuilder* result_;
  StepWindows windows_;
  bool is_empty_;
  idl::Query query_;
  std::vector<std::string> group_labels_;
};

bool passes(const std::vector<const Matcher*>& matchers, std::string_view value);

/// The values that pass, if one of the matchers names all that might.
std::optional<std::vector<std::string>> named_values(const std::vector<const Matcher*>& matchers);

}  // namespace storyboard::promql
