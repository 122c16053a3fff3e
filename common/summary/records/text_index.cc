#include "common/summary/records/text_index.h"

#include <absl/hash/hash.h>

#include <bit>

namespace storyboard {
namespace {

/// Differs from process to process, so no input can be made to suit it.
uint64_t secret_hash(std::string_view text) {
  return absl::Hash<absl::string_view>()({text.data(), text.size()});
}

}  // namespace

size_t TextIndex::search_elsewhere(HashedText text) const {
  size_t at = place_of(secret_hash(text.text));
  while (slots_[at].number != 0 && texts_[slots_[at].number - 1] != text) at = (at + 1) & mask_;
  return at;
}

void TextIndex::set_aside() {
  std::ranges::fill(slots_, Slot());
  first_ = indexed_ = size();
}

void TextIndex::catch_up() {
  if (2 * at_hand() >= slots_.size()) {
    // Small tables grow fourfold, since most do not stay small.
    const size_t spare = at_hand() < (1 << 14) ? 4 : 2;
    slots_.assign(std::bit_ceil(spare * at_hand() + 16), {});
    mask_ = slots_.size() - 1;
    factor_ = secret_hash("factor") | 1;
    indexed_ = first_;
  }
  for (; indexed_ < texts_.size(); ++indexed_) {
    __builtin_prefetch(&slots_[place_of(texts_[std::min(indexed_ + 16, size() - 1)].hash)]);
    const HashedText& text = texts_[indexed_];
    slots_[search(text)] = {tag_of(text.hash), static_cast<uint32_t>(indexed_ + 1)};
  }
}

}  // namespace storyboard
