#include "reducer/promql/language/matcher.h"

#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include <utility>

#include "common/base/text.h"

namespace storyboard::promql {

Regex anchored(std::string_view pattern, std::string_view place) {
  // Alone first, since "a)|(b" would pass inside the brackets.
  const Regex checked(pattern, place);
  return {fmt::format("^(?s:{})$", pattern), place};
}

std::optional<std::set<std::string>> alternatives(std::string_view pattern,
                                                  std::string_view plain) {
  constexpr std::string_view kSigns = R"(.+*?()[]{}^$\)";
  if (pattern.starts_with("^(") && pattern.ends_with(")$"))
    pattern = pattern.substr(1, pattern.size() - 2);
  if (pattern.size() >= 2 && pattern.starts_with('(') && pattern.ends_with(')'))
    pattern = pattern.substr(1, pattern.size() - 2);
  std::set<std::string> texts;
  std::string text;
  for (size_t at = 0; at < pattern.size(); ++at) {
    const char next = pattern[at];
    if (next == '|') {
      texts.insert(std::exchange(text, {}));
    } else if (next == '\\' && at + 1 < pattern.size() && absl::ascii_ispunct(pattern[at + 1])) {
      text += pattern[++at];
    } else if (kSigns.find(next) == kNotFound || plain.find(next) != kNotFound) {
      text += next;
    } else {
      return std::nullopt;
    }
  }
  texts.insert(std::move(text));
  return texts;
}

Matcher::Matcher(std::string its_label, std::string_view sign, std::string its_value)
    : label(std::move(its_label)),
      value(std::move(its_value)),
      is_pattern(sign.ends_with('~')),
      is_negated(sign.starts_with('!')),
      listed(is_pattern ? alternatives(value) : std::set{value}) {
  if (!listed) regex = std::make_shared<Regex>(anchored(value, "the label " + in_quotes(label)));
}

bool Matcher::operator()(std::string_view text) const {
  return (listed ? listed->contains(std::string(text)) : regex->find(text)) != is_negated;
}

}  // namespace storyboard::promql
