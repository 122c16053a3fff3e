// Recursive descent, with precedence climbing for the binary operators. A part that is not served
// is noted, and parsing goes on: a fault later in the text then counts first, as it would in
// Prometheus. Since such a tree is never evaluated, it need not represent that part.

#include "reducer/promql/language/parser.h"

#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include <array>
#include <cmath>
#include <utility>

#include "common/base/text.h"
#include "common/base/units.h"
#include "reducer/promql/language/lexer.h"
#include "reducer/promql/language/vocabulary.h"

namespace storyboard::promql {
namespace {

using Form = Expression::Form;
using Yield = Expression::Yield;
using Shape = Lexeme::Shape;

/// About 290 years, as in Prometheus.
constexpr double kLongestSeconds = 9.2e9;

const char* name_of(Yield yield) {
  constexpr std::array kNames = {"a scalar", "an instant vector", "a range vector", "a string"};
  return kNames.at(static_cast<size_t>(yield));
}

/// What to write in the place of a function that is not served.
const char* advice_on(std::string_view function) {
  if (function.find("quantile") != kNotFound) return "; use histogram_quantile";
  if (function == "absent_over_time") return "; use absent(rate(...))";
  return function == "irate" ? "; use rate" : "";
}

class ExpressionParser {
 public:
  explicit ExpressionParser(std::string_view text) : text_(text), lexemes_(lexemes_of(text)) {}

  Expression parse() {
    Expression whole = expression();
    if (next().shape != Shape::kEnd) unexpected("an operator");
    if (!refusal_.empty()) throw NotServed(refusal_);
    return whole;
  }

 private:
  const Lexeme& next(size_t ahead = 0) const {
    return lexemes_[std::min(at_ + ahead, lexemes_.size() - 1)];
  }
  /// A sign, or a word in small letters.
  std::string spelling(size_t ahead = 0) const {
    return next(ahead).shape == Shape::kString ? "" : absl::AsciiStrToLower(next(ahead).text);
  }
  bool take(std::string_view wanted) {
    if (spelling() != wanted) return false;
    ++at_;
    return true;
  }
  void expect(std::string_view wanted) {
    if (!take(wanted)) unexpected(in_quotes(wanted));
  }

  [[noreturn]] void fail(const Lexeme& place, std::string_view message) const {
    throw_parse_error(text_, place.offset, message);
  }
  [[noreturn]] void unexpected(std::string_view wanted) const {
    fail(next(), fmt::format("expected {}, but found {}", wanted,
                             next().shape == Shape::kEnd ? "the end" : in_quotes(next().text)));
  }
  void refuse(std::string_view what, std::string_view advice = "") {
    if (refusal_.empty()) refusal_ = fmt::format("Storyboard does not support {}{}", what, advice);
  }
  void check_depth(int depth) const {
    if (depth > kDeepestExpression)
      fail(next(),
           fmt::format("the expression nests deeper than the limit of {}", kDeepestExpression));
  }
  void add_argument(Expression& node, Expression argument) const {
    check_depth(node.height = std::max(node.height, argument.height + 1));
    node.arguments.push_back(std::move(argument));
  }

  /// Calls `each` at every element of a list in brackets, which may end with a comma.
  template <typename Each>
  void list(std::string_view open, std::string_view close, Each each) {
    expect(open);
    while (!take(close)) {
      each();
      if (!take(",") && spelling() != close) unexpected(fmt::format("',' or '{}'", close));
    }
  }

  /// With the operators of at least that precedence.
  Expression expression(int precedence = 0) {
    check_depth(++depth_);
    Expression left = signed_term();
    for (const BinaryOperator* found = find_operator(spelling());
         found != nullptr && found->precedence >= precedence; found = find_operator(spelling())) {
      const Lexeme& place = lexemes_[at_++];
      Expression node{.form = Form::kBinary, .labels = {true, {}}, .binary = found};
      modifiers(node);
      add_argument(node, std::move(left));
      add_argument(node, expression(found->precedence + (found->spelling == "^" ? 0 : 1)));
      check_binary(node, place);
      left = std::move(node);
    }
    --depth_;
    return left;
  }

  Expression signed_term() {
    const Lexeme& place = next();
    const bool is_negative = take("-");
    if (!is_negative && !take("+")) return term();
    Expression operand = expression(find_operator("^")->precedence);
    if (operand.yield > Yield::kVector)
      fail(place, fmt::format("{} has no sign", name_of(operand.yield)));
    if (!is_negative) return operand;
    if (operand.form == Form::kNumber) return {.number = -operand.number};
    Expression node{.form = Form::kBinary, .yield = operand.yield, .binary = find_operator("*")};
    add_argument(node, std::move(operand));
    add_argument(node, {.number = -1});
    return node;
  }

  void modifiers(Expression& node) {
    node.has_bool = take("bool");
    if (const bool is_on = take("on"); is_on || take("ignoring")) {
      node.labels = {!is_on, label_list()};
      if (const bool is_left = take("group_left"); is_left || take("group_right")) {
        node.many = is_left ? Expression::Many::kLeft : Expression::Many::kRight;
        if (spelling() == "(") node.included = label_list();
      }
    }
    while (spelling(1) == "(" && (take("fill") || take("fill_left") || take("fill_right"))) {
      refuse("the modifier fill");
      term();
    }
  }

  void check_binary(Expression& node, const Lexeme& place) const {
    using enum BinaryOperator::Family;
    const auto require = [&](bool holds, std::string_view complaint) {
      if (!holds) fail(place, fmt::format("{} {}", in_quotes(node.binary->spelling), complaint));
    };
    const auto [least, most] = std::minmax(node.arguments[0].yield, node.arguments[1].yield);
    const BinaryOperator::Family family = node.binary->family;
    node.yield = most;
    require(most <= Yield::kVector,
            fmt::format("takes scalars and instant vectors, and not {}", name_of(most)));
    require(!node.has_bool || family == kComparison, "takes no bool, since it is no comparison");
    require(node.has_bool || family != kComparison || most == Yield::kVector,
            "needs bool between two scalars");
    require(least == Yield::kVector || (family != kSet && node.labels.labels.empty()),
            family == kSet ? "takes no scalar" : "matches labels only between two vectors");
    require(family != kSet || node.many == Expression::Many::kNeither,
            "takes neither group_left nor group_right");
    for (const std::string& label : node.included) {
      require(node.labels.is_inverse || !node.labels.keeps(label),
              fmt::format("has {} both after on and in its group", in_quotes(label)));
    }
  }

  std::string label() {
    const bool is_name = next().shape == Shape::kWord && is_label_name(next().text);
    if (!is_name && next().shape != Shape::kString) unexpected("a label");
    return lexemes_[at_++].text;
  }

  std::vector<std::string> label_list() {
    std::vector<std::string> labels;
    list("(", ")", [&] { labels.push_back(label()); });
    return labels;
  }

  /// With what may follow it: brackets, an offset, an @.
  Expression term() {
    const bool is_bracketed = take("(");
    Expression node = is_bracketed ? expression() : atom();
    if (is_bracketed) expect(")");
    bool takes_times = node.form == Form::kSelector && !is_bracketed;
    bool has_offset = false;
    while (true) {
      const Lexeme& place = next();
      if (take("[")) {
        brackets(node, takes_times && !has_offset, place);
        takes_times = true;
        has_offset = false;
      } else if (take("offset")) {
        if (!takes_times || std::exchange(has_offset, true))
          fail(place, "offset stands once, right after a selector or its range");
        node.selector.offset_ms = milliseconds(find_operator("^")->precedence + 1);
      } else if (takes_times && take("@")) {
        refuse("the modifier @");
        if (!take("-")) take("+");
        atom();
      } else if (takes_times && (take("anchored") || take("smoothed"))) {
        refuse("the modifier " + place.text);
      } else {
        return node;
      }
    }
  }

  void brackets(Expression& node, bool takes_range, const Lexeme& place) {
    if (node.yield != Yield::kVector)
      fail(place, fmt::format("{} takes no range", name_of(node.yield)));
    node.yield = Yield::kRange;
    node.selector.range_ms = milliseconds(0);
    if (node.selector.range_ms <= 0) fail(place, "a range has to be longer than 0");
    if (take(":")) {
      refuse("subqueries");
      if (spelling() != "]") milliseconds(0);
    } else if (!takes_range) {
      fail(place, "a range stands right after a selector, and before any offset");
    }
    expect("]");
  }

  /// Takes operators of at least that precedence into the duration.
  int64_t milliseconds(int precedence) {
    const Lexeme& place = next();
    const bool is_negative = take("-");
    if (!is_negative) take("+");
    const BinaryOperator* const after = find_operator(spelling(1));
    if (next().shape != Shape::kNumber || (after != nullptr && after->precedence >= precedence)) {
      if (next().shape != Shape::kNumber && spelling() != "(" && spelling(1) != "(")
        unexpected("a duration");
      refuse("arithmetic in durations");
      expression(precedence);
      return 1;
    }
    const double seconds = lexemes_[at_++].number;
    if (seconds > kLongestSeconds) fail(place, "the duration is longer than 290 years");
    return std::llround(seconds * (is_negative ? -1000 : 1000));
  }

  Expression atom() {
    const std::string word = spelling();
    if (next().shape == Shape::kNumber) return {.number = lexemes_[at_++].number, .text = word};
    if (next().shape == Shape::kString)
      return {.form = Form::kString, .yield = Yield::kString, .text = lexemes_[at_++].text};
    if (take("inf") || take("nan")) return {.number = word == "inf" ? INFINITY : NAN};
    if (word == "{") return selector();
    if (next().shape != Shape::kWord) unexpected("an expression");
    const bool has_groups = spelling(1) == "by" || spelling(1) == "without";
    return spelling(1) == "(" || (has_groups && is_aggregation(word)) ? call() : selector();
  }

  Expression call() {
    const bool aggregates = is_aggregation(spelling());
    Expression node{.form = aggregates ? Form::kAggregation : Form::kCall, .yield = Yield::kVector};
    node.text = aggregates ? spelling() : next().text;
    const Lexeme& place = lexemes_[at_++];
    const auto served = std::ranges::find(served_functions(), node.text, &Signature::name);
    const bool is_served = served != served_functions().end();
    if (!is_served) refuse_function(node, place);
    const auto groups = [&] {
      const bool is_by = aggregates && take("by");
      if (!is_by && !(aggregates && take("without"))) return false;
      node.labels = {!is_by, label_list()};
      return true;
    };
    const bool has_groups = groups();
    list("(", ")", [&] { add_argument(node, expression()); });
    if (!has_groups) groups();
    if (is_served && refusal_.empty()) check_arguments(node, *served, place);
    if (is_served) node.yield = served->yield;
    return node;
  }

  void refuse_function(Expression& node, const Lexeme& place) {
    if (std::ranges::count(other_functions(), node.text) == 0) {
      std::vector<std::string> names;
      for (const Signature& each : served_functions()) names.emplace_back(each.name);
      fail(place, fmt::format("there is no function {}.{}", in_quotes(node.text),
                              suggestion(node.text, names)));
    }
    if (node.text == "pi") node.yield = Yield::kScalar;
    refuse(
        fmt::format("the {} {}", is_aggregation(node.text) ? "aggregation" : "function", node.text),
        advice_on(node.text));
  }

  void check_arguments(const Expression& node, const Signature& signature,
                       const Lexeme& place) const {
    const size_t most = signature.arguments.size();
    const size_t given = node.arguments.size();
    if (given > most || given + signature.optional < most) {
      fail(place, fmt::format("{} takes {}{}, and not {}", node.text,
                              signature.optional > 0 ? "up to " : "",
                              format_count(static_cast<int64_t>(most), "argument"), given));
    }
    for (size_t at = 0; at < given; ++at) {
      if (node.arguments[at].yield == signature.arguments[at]) continue;
      fail(place, fmt::format("argument {} of {} has to be {}, and not {}", at + 1, node.text,
                              name_of(signature.arguments[at]), name_of(node.arguments[at].yield)));
    }
  }

  Expression selector() {
    const Lexeme& place = next();
    Expression node{.form = Form::kSelector, .yield = Yield::kVector};
    std::vector<Matcher>& matchers = node.selector.matchers;
    const bool has_name = place.shape == Shape::kWord;
    if (has_name) matchers.emplace_back(kNameLabel, "=", lexemes_[at_++].text);
    if (spelling() == "{") list("{", "}", [&] { matcher(node.selector); });
    if (has_name && std::ranges::count(matchers, kNameLabel, &Matcher::label) > 1)
      fail(place, "the metric is named twice");
    if (std::ranges::all_of(matchers, [](const Matcher& each) { return each(""); }))
      fail(place, "a selector needs a name, or a matcher that an empty value fails");
    return node;
  }

  void matcher(Selector& selector) {
    const Lexeme& place = next();
    std::string name = label();
    if (place.shape == Shape::kString && (spelling() == "," || spelling() == "}")) {
      selector.matchers.emplace_back(kNameLabel, "=", std::move(name));
      return;
    }
    const std::string sign = spelling();
    if (!take("=") && !take("!=") && !take("=~") && !take("!~")) unexpected("=, !=, =~ or !~");
    if (next().shape != Shape::kString) unexpected("a value in quotes");
    const std::string& value = lexemes_[at_++].text;
    if (name == "__bound__") {
      if (sign != "=" || (value != "lower" && value != "upper" && value != "estimate"))
        fail(place, R"(__bound__ takes only = and "lower", "upper" or "estimate")");
      using enum BoundChoice;
      selector.bound = value == "estimate" ? kEstimate : value == "lower" ? kLower : kUpper;
      return;
    }
    try {
      patterns_ += selector.matchers.emplace_back(std::move(name), sign, value).regex ? 1 : 0;
    } catch (const UsageError& error) {
      fail(place, error.what());
    }
    if (patterns_ > kMostPatterns)
      fail(place,
           fmt::format("there are more regular expressions than the limit of {}", kMostPatterns));
  }

  std::string_view text_;
  std::vector<Lexeme> lexemes_;
  size_t at_ = 0;
  int depth_ = 0;
  int patterns_ = 0;
  std::string refusal_;
};

}  // namespace

Expression parse_expression(std::string_view text) {
  if (text.size() > kLongestExpression) {
    throw UsageError(fmt::format("the expression is longer than the limit of {} bytes",
                                 format_count(kLongestExpression)));
  }
  return ExpressionParser(text).parse();
}

}  // namespace storyboard::promql
