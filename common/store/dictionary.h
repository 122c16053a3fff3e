#pragma once

#include <absl/container/flat_hash_map.h>

#include <string>
#include <vector>

#include "common/base/bytes.h"
#include "common/store/page.h"

namespace storyboard {

/// Numbers a page's items from the heaviest down, so that usual items have small codes, appends
/// them to `out`, and returns the code of each key.
absl::flat_hash_map<Key, uint64_t> put_dictionary(std::string& out, const Page& page);

/// Returns the key in `items` of each code.
std::vector<Key> read_dictionary(ByteReader& in, ItemTable& items);

}  // namespace storyboard
