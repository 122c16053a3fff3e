#pragma once

#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "common/input/regex.h"

namespace storyboard::promql {

/// A regular expression that has to match all of a text. Throws a UsageError that starts with
/// `place`.
Regex anchored(std::string_view pattern, std::string_view place);

/// The texts of a regular expression that only lists some, as "(a|b\.c)" does. Dashboards write
/// their variables in that way. `plain` has the signs that stand for themselves without an escape.
std::optional<std::set<std::string>> alternatives(std::string_view pattern,
                                                  std::string_view plain = "");

/// One test in a selector's braces. A label that a series lacks has the empty value.
struct Matcher {
  /// `sign` is one of = != =~ !~. Throws a UsageError for a bad regular expression.
  Matcher(std::string its_label, std::string_view sign, std::string its_value);

  bool operator()(std::string_view text) const;

  bool is_equality() const { return !is_pattern && !is_negated; }
  bool passes_all() const { return is_pattern && !is_negated && value == ".*"; }
  /// Whether it passes the texts in `listed`, and no others.
  bool names_values() const { return listed && !is_negated; }

  std::string label;
  std::string value;
  bool is_pattern;
  bool is_negated;
  /// One of these two is set.
  std::optional<std::set<std::string>> listed;
  std::shared_ptr<const Regex> regex;
};

}  // namespace storyboard::promql
