#include "reducer/promql/data/metric.h"

#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include <set>

#include "common/base/text.h"
#include "reducer/promql/language/expression.h"
#include "reducer/query/describe.h"

namespace storyboard::promql {
namespace {

/// Prometheus's names have only letters, digits and underscores, do not start with a digit, and are
/// its own if they start with two underscores.
std::string valid_name(std::string_view text) {
  std::string name;
  for (; !text.empty(); text.remove_prefix(std::max<size_t>(1, first_character(text).size())))
    name += absl::ascii_isalnum(text[0]) ? text[0] : '_';
  return name.empty() || absl::ascii_isdigit(name[0]) || name.starts_with("__") ? "x" + name : name;
}

/// Names that are valid as they are come first, so that an odd one never takes their place.
std::vector<std::string> labels_for(const std::vector<std::string>& names,
                                    std::set<std::string>& taken) {
  std::vector<std::string> labels(names.size());
  for (size_t at = 0; at < names.size(); ++at) {
    if (valid_name(names[at]) == names[at] && taken.insert(names[at]).second)
      labels[at] = names[at];
  }
  for (size_t at = 0; at < names.size(); ++at) {
    for (int number = 1; labels[at].empty(); ++number) {
      const std::string label =
          valid_name(number == 1 ? names[at] : fmt::format("{}_{}", names[at], number));
      if (taken.insert(label).second) labels[at] = label;
    }
  }
  return labels;
}

}  // namespace

std::string Metric::fixed_value(std::string_view label) const {
  if (label == kNameLabel) return name;
  if (label == "__dataset__") return dataset;
  return label == "__column__" ? measure->schema.column : "";
}

std::string_view Metric::family_type() const {
  if (aspect == Aspect::kNative) return "histogram";
  return aspect == Aspect::kItems || aspect == Aspect::kDistinct ? "counter" : "";
}

std::vector<std::string> Metric::all_labels() const {
  std::vector<std::string> all = labels;
  if (!own_label.empty()) all.push_back(own_label);
  return all;
}

bool Metric::has_label(std::string_view label) const {
  return std::ranges::count(labels, label) > 0 || (!own_label.empty() && label == own_label);
}

std::vector<Metric> metrics_of(const idl::DatasetInfo& dataset) {
  using enum Metric::Aspect;
  std::vector<Metric> metrics;
  for (const idl::DatasetInfo& info : measures_of(dataset)) {
    const auto measure = std::make_shared<const idl::DatasetInfo>(info);
    const std::string family = valid_name(dataset.name + "_" + info.schema.column);
    std::set<std::string> taken = {"le"};
    const std::vector<std::string> labels = labels_for(info.schema.dimensions, taken);
    const auto add = [&](const char* suffix, Metric::Aspect aspect, std::string own_label = "") {
      metrics.push_back(
          {family + suffix, aspect, dataset.name, measure, labels, std::move(own_label)});
    };
    switch (info.schema.measure) {
      case idl::Measure::QUANTILES:
        add("", kNative);
        add("_bucket", kBucket, "le");
        add("_count", kCount);
        add("_sum", kSum);
        break;
      case idl::Measure::FREQUENCIES:
        add("_total", kItems, labels_for({info.schema.column}, taken)[0]);
        break;
      case idl::Measure::DISTINCT:
        add("_distinct", kDistinct);
        break;
    }
  }
  return metrics;
}

bool may_have(const std::string& dataset, std::string_view metric) {
  return metric.starts_with(valid_name(dataset + "_"));
}

}  // namespace storyboard::promql
