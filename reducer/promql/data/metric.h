#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "idl/query_types.h"

namespace storyboard::promql {

/// One of the names under which a measure is served.
struct Metric {
  enum class Aspect : uint8_t { kNative, kCount, kSum, kBucket, kItems, kDistinct };

  /// The value of a label that all its series share: "__name__", "__dataset__" or "__column__".
  /// Empty for any other.
  std::string fixed_value(std::string_view label) const;
  /// What Prometheus's metadata calls its family: "histogram". Empty if it is not the family's
  /// first.
  std::string_view family_type() const;
  /// Those of its dimensions, and any own label.
  std::vector<std::string> all_labels() const;
  bool has_label(std::string_view label) const;

  std::string name;
  Aspect aspect;
  std::string dataset;
  std::shared_ptr<const idl::DatasetInfo> measure;
  /// One for each dimension.
  std::vector<std::string> labels;
  /// The label that is no dimension: "le" for buckets, or that of the item. Otherwise empty.
  std::string own_label;
};

std::vector<Metric> metrics_of(const idl::DatasetInfo& dataset);

/// Whether a dataset of that name, or one in a folder of that name, could have the metric.
bool may_have(const std::string& dataset, std::string_view metric);

}  // namespace storyboard::promql
