#pragma once

#include <map>
#include <string>

namespace storyboard {

/// What Arrow's schema says about a column that Parquet stores as plain integers.
struct ArrowMeaning {
  /// Of a duration, such as "microseconds".
  std::string unit;
  /// The name of an extension type, such as "pandas.period".
  std::string extension;
};

/// The fields of the schema, in Base64, that Arrow's writers put into a Parquet file, by their
/// dotted paths. Throws a std::runtime_error if it is damaged.
///
/// Arrow's own reader gives up on the whole schema if it does not know one field's type, such as
/// Polars' 128-bit integers, and every duration would then lose its unit.
std::map<std::string, ArrowMeaning> read_arrow_schema(const std::string& encoded);

}  // namespace storyboard
