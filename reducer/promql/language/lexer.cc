#include "reducer/promql/language/lexer.h"

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>
#include <absl/strings/numbers.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "common/base/errors.h"
#include "common/base/text.h"

namespace storyboard::promql {
namespace {

bool is_word_byte(char byte) { return absl::ascii_isalnum(byte) || byte == '_'; }

/// Units stand from the largest to the smallest, each after a whole number.
std::optional<double> duration_in(std::string_view text) {
  constexpr auto kUnits = std::to_array<std::pair<std::string_view, double>>({{"y", 365 * 86'400e3},
                                                                              {"w", 7 * 86'400e3},
                                                                              {"d", 86'400e3},
                                                                              {"h", 3600e3},
                                                                              {"m", 60e3},
                                                                              {"s", 1e3},
                                                                              {"ms", 1}});
  double milliseconds = 0;
  for (const auto& [unit, length] : kUnits) {
    uint64_t count = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), count);
    const std::string_view rest(end, text.end());
    if (error != std::errc() || rest.substr(0, rest.find_first_of("0123456789")) != unit) continue;
    milliseconds += static_cast<double>(count) * length;
    text = rest.substr(unit.size());
  }
  return text.empty() ? std::optional(milliseconds / 1000) : std::nullopt;
}

class Lexer {
 public:
  explicit Lexer(std::string_view text) : text_(text) {}

  Lexeme next() {
    using enum Lexeme::Shape;
    skip_blanks();
    start_ = at_;
    if (at_ == text_.size()) return {kEnd, start_};
    const char first = text_[at_];
    if (first == '"' || first == '\'' || first == '`') return {kString, start_, quoted(first)};
    if (absl::ascii_isdigit(first) || first == '.') return number();
    // Metrics have colons in their names, but in brackets one stands before a subquery's step.
    const auto is_of_name = [&](char byte) {
      return is_word_byte(byte) || (byte == ':' && !in_brackets_);
    };
    while (at_ < text_.size() && is_of_name(text_[at_])) ++at_;
    if (at_ > start_) return {kWord, start_, taken()};
    for (const std::string_view sign :
         {"==", "!=", "=~", "!~", "<=", ">=", "<", ">", "=", "+", "-", "*",
          "/",  "%",  "^",  "(",  ")",  "{",  "}", "[", "]", ",", ":", "@"}) {
      if (!text_.substr(at_).starts_with(sign)) continue;
      if (first == '[' || first == ']') in_brackets_ = first == '[';
      at_ += sign.size();
      return {kSign, start_, taken()};
    }
    fail(fmt::format("unexpected character {}{}", in_quotes(first_character(text_.substr(at_))),
                     first == '$' ? "; a dashboard's variable has not been filled in" : ""));
  }

 private:
  std::string taken() const { return std::string(text_.substr(start_, at_ - start_)); }
  [[noreturn]] void fail(std::string_view message) const {
    throw_parse_error(text_, start_, message);
  }

  void skip_blanks() {
    while (at_ < text_.size() && (absl::ascii_isspace(text_[at_]) || text_[at_] == '#'))
      at_ = text_[at_] == '#' ? std::min(text_.find_first_of("\r\n", at_), text_.size()) : at_ + 1;
  }

  Lexeme number() {
    const bool is_hex = text_.substr(at_, 2) == "0x" || text_.substr(at_, 2) == "0X";
    const auto is_of_number = [&](char byte) {
      return is_word_byte(byte) || byte == '.' ||
             ((byte == '+' || byte == '-') && !is_hex &&
              absl::ascii_tolower(text_[at_ - 1]) == 'e');
    };
    while (at_ < text_.size() && is_of_number(text_[at_])) ++at_;
    const std::optional<double> value = number_in(taken());
    if (!value) fail(fmt::format("{} is neither a number nor a duration", in_quotes(taken())));
    return {Lexeme::Shape::kNumber, start_, taken(), *value};
  }

  std::string quoted(char quote) {
    const bool is_raw = quote == '`';
    for (++at_; at_ < text_.size() && text_[at_] != quote && (is_raw || text_[at_] != '\n'); ++at_)
      at_ += !is_raw && text_[at_] == '\\' ? 1 : 0;
    if (at_ >= text_.size() || text_[at_] != quote) fail("the string has no closing quote");
    const std::string_view inside = text_.substr(start_ + 1, at_++ - start_ - 1);
    std::string text = is_raw ? std::string(inside) : unescaped(inside);
    if (!is_utf8(text)) fail("the string is not UTF-8");
    return text;
  }

  /// Escapes are C's, except that \x takes just two digits.
  std::string unescaped(std::string_view rest) const {
    std::string text;
    for (size_t escape = rest.find('\\'); escape != kNotFound; escape = rest.find('\\')) {
      text += rest.substr(0, escape);
      const char letter = rest[escape + 1];
      size_t length = letter == 'x' || absl::ascii_isdigit(letter) ? 4 : 2;
      if (letter == 'u' || letter == 'U') length = letter == 'u' ? 6 : 10;
      const std::string written(rest.substr(escape, length));
      std::string meant;
      if (written.size() < length || letter == '?' || !absl::CUnescape(written, &meant))
        fail(fmt::format("{} is no escape; for a backslash, write two", in_quotes(written)));
      text += meant;
      rest.remove_prefix(escape + length);
    }
    return text += rest;
  }

  std::string_view text_;
  size_t start_ = 0;
  size_t at_ = 0;
  bool in_brackets_ = false;
};

}  // namespace

std::vector<Lexeme> lexemes_of(std::string_view expression) {
  if (!is_utf8(expression)) throw UsageError("the expression is not UTF-8");
  Lexer lexer(expression);
  std::vector<Lexeme> lexemes = {lexer.next()};
  while (lexemes.back().shape != Lexeme::Shape::kEnd) lexemes.push_back(lexer.next());
  return lexemes;
}

void throw_parse_error(std::string_view expression, size_t offset, std::string_view message) {
  const std::string_view before = expression.substr(0, offset);
  throw UsageError(fmt::format("{}:{}: parse error: {}", 1 + std::ranges::count(before, '\n'),
                               offset - (before.rfind('\n') + 1) + 1, message));
}

std::optional<double> number_in(std::string_view text) {
  if (text.empty() || !(absl::ascii_isdigit(text[0]) || text[0] == '.')) return std::nullopt;
  std::string digits(text);
  if (!text.ends_with('_') && text.find("__") == kNotFound) std::erase(digits, '_');
  if (digits.size() > 1 && digits[0] == '0') {
    const bool is_hex = absl::ascii_tolower(digits[1]) == 'x';
    const char* const last = digits.data() + digits.size();
    uint64_t whole = 0;
    const auto [end, error] =
        std::from_chars(digits.data() + (is_hex ? 2 : 1), last, whole, is_hex ? 16 : 8);
    if (error == std::errc() && end == last) return static_cast<double>(whole);
    if (is_hex) return std::nullopt;
  }
  double value = 0;
  if (absl::SimpleAtod(digits, &value) && std::isfinite(value)) return value;
  return duration_in(text);
}

bool is_label_name(std::string_view name) {
  return !name.empty() && !absl::ascii_isdigit(name[0]) && std::ranges::all_of(name, is_word_byte);
}

}  // namespace storyboard::promql
