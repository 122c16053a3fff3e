#pragma once

#include <string>
#include <string_view>

namespace storyboard {

// nginx's times and sizes of upstream servers have one number for each server that was tried, as in
// "5.000, 0.030" or "- : 0.25". The request took their sum, in whatever format the list is written.

/// Whether a column is named like one of those.
bool has_upstream_lists(std::string_view column);

inline bool is_number_list(std::string_view text) {
  return text.find(' ') != std::string_view::npos &&
         text.find_first_of(",:") != std::string_view::npos;
}

/// To six decimals, or "-" if it has no number. A list with anything else stays as it is.
std::string sum_of_list(std::string_view list);

}  // namespace storyboard
