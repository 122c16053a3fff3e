#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "reducer/promql/language/matcher.h"

namespace storyboard::promql {

constexpr const char* kNameLabel = "__name__";

/// Which of the three values of a result a selector stands for, by its matcher on "__bound__".
enum class BoundChoice : uint8_t { kEstimate, kLower, kUpper };

struct Selector {
  /// With one on kNameLabel for a name before the braces.
  std::vector<Matcher> matchers;
  BoundChoice bound = BoundChoice::kEstimate;
  /// 0 without brackets.
  int64_t range_ms = 0;
  int64_t offset_ms = 0;
};

/// The labels of `by` or `on`, or of `without` or `ignoring`.
struct LabelChoice {
  bool keeps(std::string_view label) const {
    const bool is_listed = std::ranges::count(labels, label) > 0;
    return is_inverse ? !is_listed && label != kNameLabel : is_listed;
  }

  bool is_inverse = false;
  std::vector<std::string> labels;
};

struct BinaryOperator {
  enum class Family : uint8_t { kArithmetic, kComparison, kSet };

  std::string_view spelling;
  /// Higher ones bind first.
  int precedence;
  Family family;
  /// A comparison gives 1 or 0. Null for an operator on sets.
  double (*apply)(double, double);
};

/// A node of a parsed expression, whose types have been checked.
struct Expression {
  enum class Form : uint8_t { kNumber, kString, kSelector, kCall, kAggregation, kBinary };
  enum class Yield : uint8_t { kScalar, kVector, kRange, kString };
  /// The side that group_left or group_right names.
  enum class Many : uint8_t { kNeither, kLeft, kRight };

  bool is_call(std::string_view name) const { return form == Form::kCall && text == name; }
  bool is_aggregation(std::string_view name) const {
    return form == Form::kAggregation && text == name;
  }

  Form form = Form::kNumber;
  Yield yield = Yield::kScalar;
  double number = 0;
  /// A string, a number as it is written, or the name of a function or an aggregation.
  std::string text = {};
  Selector selector = {};
  std::vector<Expression> arguments = {};
  /// The groups of an aggregation, or what a binary operator matches by.
  LabelChoice labels = {};

  const BinaryOperator* binary = nullptr;
  bool has_bool = false;
  Many many = Many::kNeither;
  /// The labels that group_left or group_right takes from the other side.
  std::vector<std::string> included = {};

  /// The levels of the tree from here down.
  int height = 1;
};

}  // namespace storyboard::promql
