#pragma once

#include <string_view>

#include "common/base/errors.h"
#include "reducer/promql/language/expression.h"

namespace storyboard::promql {

constexpr size_t kLongestExpression = 65'536;
constexpr int kDeepestExpression = 100;
/// Matchers whose regular expression is more than a list.
constexpr int kMostPatterns = 100;

/// An expression is valid PromQL, but uses a part of the language that is not served.
class NotServed : public UsageError {
 public:
  using UsageError::UsageError;
};

/// Reads all of PromQL. Throws a UsageError for a fault or a broken limit, and otherwise NotServed
/// for the first part that cannot be evaluated.
Expression parse_expression(std::string_view text);

}  // namespace storyboard::promql
