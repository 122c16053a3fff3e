#pragma once

#include "idl/query_types.h"

// Arithmetic on estimates, which keeps their bounds.

namespace storyboard {

inline idl::Estimate bounded(double estimate, double lower, double upper) {
  idl::Estimate result;
  result.estimate = estimate;
  result.lower = lower;
  result.upper = upper;
  return result;
}

inline idl::Estimate exactly(double value) { return bounded(value, value, value); }

/// Takes any kind of result.
template <typename Result>
idl::Estimate estimate_of(const Result& result) {
  return bounded(static_cast<double>(result.estimate), static_cast<double>(result.lower),
                 static_cast<double>(result.upper));
}

namespace idl {

inline Estimate operator-(const Estimate& left, const Estimate& right) {
  return bounded(left.estimate - right.estimate, left.lower - right.upper,
                 left.upper - right.lower);
}

/// `divisor` is positive.
inline Estimate operator/(const Estimate& each, double divisor) {
  return bounded(each.estimate / divisor, each.lower / divisor, each.upper / divisor);
}

}  // namespace idl
}  // namespace storyboard
