#pragma once

#include <map>
#include <string_view>

namespace storyboard {

/// The content of each file under page/, by a path such as "/index.html". The build defines it.
const std::map<std::string_view, std::string_view>& page_files();

}  // namespace storyboard
