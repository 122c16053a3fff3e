#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace storyboard {

constexpr size_t kNotFound = std::string_view::npos;

/// Whether `text` is UTF-8 without zero bytes, as items and dimension values must be.
bool is_text(std::string_view text);

/// The same with any zero bytes.
bool is_utf8(std::string_view text);

/// The bytes of the character at the start of `text`, which is not empty; none if they are not
/// UTF-8.
std::string_view first_character(std::string_view text);

/// `text` without the spaces and tabs around it.
std::string_view trimmed(std::string_view text);

/// `text` with control characters, direction overrides and invalid UTF-8 written as escapes, so
/// that a terminal shows it and does not obey it.
std::string printable(std::string_view text);

/// The same, but line breaks stay: for a message from another process.
std::string printable_lines(std::string_view text);

/// A user's text for a message: printable, in quotes, and cut short if it is long.
std::string in_quotes(std::string_view text);

/// UTF-8 `text` as a JSON string, with its quotes.
std::string json_string(std::string_view text);

/// A JSON array of them.
std::string json_strings(std::span<const std::string> texts);

/// `text` as a CSV field. If a spreadsheet would run it as a formula, or it looks like the escape
/// for that, it gets an apostrophe in front.
std::string csv_field(std::string_view text);

/// " Did you mean 'x'?" for the name that is closest to `typed`, or "" if none is close.
std::string suggestion(std::string_view typed, std::span<const std::string> names);

/// Up to `count` names, those closest to `typed` first.
std::vector<std::string> nearest(std::string_view typed, std::span<const std::string> names,
                                 size_t count);

/// The names, printable and separated by commas; a long list is cut short.
std::string name_list(std::span<const std::string> names, size_t most = 40);

/// With the byte for each %XX.
std::string percent_decoded(std::string_view text);

/// The texts in `bytes`, where each is followed by a zero byte.
std::vector<std::string_view> zero_ended(std::string_view bytes);

}  // namespace storyboard
