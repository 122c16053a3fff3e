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

void TextIndex::catch_up() {
  if (2 * texts_.size() >= slots_.size()) {
    // Small tables grow fourfold, since most do not stay small.
    const size_t spare = texts_.size() < (1 << 14) ? 4 : 2;
    slots_.assign(std::bit_ceil(spare * texts_.size() + 16), {});
    mask_ = slots_.size() - 1;
    factor_ = secret_hash("factor") | 1;
    indexed_ = 0;
  }
  for (; indexed_ < texts_.size(); ++indexed_) {
    __builtin_prefetch(&slots_[place_of(texts_[std::min(indexed_ + 16, size() - 1)].hash)]);
    const HashedText& text = texts_[indexed_];
    slots_[search(text)] = {tag_of(text.hash), static_cast<uint32_t>(indexed_ + 1)};
  }
}

}  // namespace storyboard
