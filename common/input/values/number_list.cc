#include "common/input/values/number_list.h"

#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "common/base/text.h"
#include "common/input/values/number.h"

namespace storyboard {

bool has_upstream_lists(std::string_view column) {
  const std::string name = absl::AsciiStrToLower(std::string(column));
  const auto has = [&](std::string_view word) { return name.find(word) != kNotFound; };
  return has("upstream") &&
         (has("time") || has("latency") || has("duration") || has("length") || has("bytes"));
}

std::string sum_of_list(std::string_view list) {
  std::optional<double> sum;
  for (size_t at = 0, end = 0; at < list.size(); at = end + 1) {
    end = std::min(list.find(' ', at), list.size());
    std::string_view word = list.substr(at, end - at);
    // Other spaces, as in "1 234,5", make no list.
    if (end < list.size() && word != ":" && !word.ends_with(',') &&
        !list.substr(end).starts_with(" : "))
      return std::string(list);
    if (word == ":" || word.ends_with(',')) word.remove_suffix(1);
    const ParsedNumber number = parse_number(word);
    if (number.status == ParsedNumber::Status::kBad) return std::string(list);
    if (number.status == ParsedNumber::Status::kNumber) sum = sum.value_or(0) + number.value;
  }
  return sum ? fmt::format("{:.6f}", *sum) : "-";
}

}  // namespace storyboard
