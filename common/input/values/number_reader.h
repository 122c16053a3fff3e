#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/input/values/number.h"
#include "idl/task_types.h"

namespace storyboard {

/// Reads the numbers of one column of a file, bare or with units, and gives them in the column's
/// unit. Not for sharing between threads. The reason of a result lasts until the next call.
class NumberReader {
 public:
  NumberReader() = default;
  /// A number that any of the `missing` texts stands for is missing, however it is written.
  NumberReader(const idl::NumberForm& form, std::span<const std::string> missing);

  NumberStyle style() const { return style_; }
  /// Whether of_bare() would leave every number as it is.
  bool takes_bare_as_is() const {
    return !needs_unit_ && bare_nanoseconds_ == 0 && missing_.empty();
  }

  ParsedNumber read(std::string_view text);
  /// For a number that was written without a unit.
  ParsedNumber of_bare(double value);

 private:
  ParsedNumber of_other_unit(std::string_view unit);

  NumberStyle style_ = NumberStyle::kPlain;
  NumberStyle amount_style_ = NumberStyle::kAssumed;
  std::string unit_;
  // In the unit if it is of time, and in that of bare numbers if that is another.
  int64_t nanoseconds_ = 0;
  int64_t bare_nanoseconds_ = 0;
  bool needs_unit_ = false;
  bool sums_lists_ = false;
  std::vector<double> missing_;
  std::string reason_;
};

}  // namespace storyboard
