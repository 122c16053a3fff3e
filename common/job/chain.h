#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/store/page_writer.h"
#include "common/summary/prefix_state.h"

namespace storyboard {

/// A chain that can go on, as it passes between tasks and from one job to the next.
struct SavedChain {
  /// Of its next summary.
  Link next;
  /// It takes no earlier one.
  int64_t last_segment = 0;
  /// What PrefixState::save() gave.
  std::string state;
};

/// Nothing is an empty string.
std::string to_bytes(const std::optional<SavedChain>& chain);
std::optional<SavedChain> chain_from_bytes(std::string_view bytes);

/// As a page of a state file, and back.
EncodedPage to_page(std::string series, const SavedChain& chain);
SavedChain chain_from_page(const PageInfo& info, std::string_view bytes);

std::unique_ptr<PrefixState> new_state(const Schema& schema, const std::vector<Key>& grid);
std::unique_ptr<PrefixState> load_state(const Schema& schema, std::string_view saved);

}  // namespace storyboard
