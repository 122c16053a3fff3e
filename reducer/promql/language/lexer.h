#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace storyboard::promql {

struct Lexeme {
  enum class Shape : uint8_t { kEnd, kWord, kSign, kNumber, kString };

  Shape shape;
  /// Where it starts in the expression.
  size_t offset;
  /// As it is written, but a string without its quotes and escapes.
  std::string text = {};
  /// A duration is its number of seconds.
  double number = 0;
};

/// The last one is kEnd. Throws a UsageError.
std::vector<Lexeme> lexemes_of(std::string_view expression);

/// Throws a UsageError that starts with the line and the column, as Prometheus's do.
[[noreturn]] void throw_parse_error(std::string_view expression, size_t offset,
                                    std::string_view message);

/// The value of "1e3", "0x1f" or "1_000", or the seconds of a duration such as "1h30m".
std::optional<double> number_in(std::string_view text);

/// Whether the name may stand for a label without quotes.
bool is_label_name(std::string_view name);

}  // namespace storyboard::promql
