#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "reducer/promql/language/expression.h"

namespace storyboard::promql {

/// A function or an aggregation that is served.
struct Signature {
  std::string_view name;
  Expression::Yield yield;
  std::vector<Expression::Yield> arguments;
  /// How many of the last arguments may be left out.
  size_t optional = 0;
};

std::span<const Signature> served_functions();

/// The rest of the functions and aggregations of Prometheus 3.
const std::vector<std::string>& other_functions();
bool is_aggregation(std::string_view name);

/// Null if there is none with that spelling, which is in small letters.
const BinaryOperator* find_operator(std::string_view spelling);

}  // namespace storyboard::promql
