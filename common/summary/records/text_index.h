#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "common/summary/records/hashed_text.h"
#include "common/summary/records/text_store.h"

namespace storyboard {

/// Numbers texts from 0 in the order in which they first come, and keeps a copy of each. Texts that
/// were made to have the same checksum do not slow it down.
class TextIndex {
 public:
  static constexpr size_t kAbsent = SIZE_MAX;

  /// The text's number, or kAbsent.
  size_t find(HashedText text) {
    if (indexed_ < texts_.size() || 2 * (indexed_ - first_) >= slots_.size()) catch_up();
    found_ = search(text);
    return size_t{slots_[found_].number} - 1;
  }

  /// Gives the next number to the text that find() has just not found.
  size_t add(HashedText text) {
    slots_[found_] = {tag_of(text.hash), static_cast<uint32_t>(++indexed_)};
    return append(text);
  }

  size_t enter(HashedText text) {
    const size_t number = find(text);
    return number == kAbsent ? add(text) : number;
  }

  /// Gives the next number to a text that it is known not to have. That is quicker if no search
  /// follows.
  size_t append(HashedText text) {
    texts_.push_back({text.hash, store_.keep(text.text)});
    return texts_.size() - 1;
  }

  /// The texts so far keep their numbers but are found no more, so they may get further ones. A
  /// table that stays in the cache is three times as fast.
  void set_aside();

  /// The texts that can be found.
  size_t at_hand() const { return size() - first_; }

  /// A search reads three places, each of which tells the next, and few are in the nearest cache.
  /// Call this before the search for the `index`th of `count` texts, to fetch those of later ones.
  /// Returns the likely number of one of them, or 0. Unless it is inlined, GCC drops a call whose
  /// result is not used.
  template <typename HashAt>
  [[gnu::always_inline]] size_t look_ahead(size_t index, size_t count, HashAt hash_at) const {
    constexpr size_t kStep = 6;
    if (index + 3 * kStep >= count || indexed_ == 0) return 0;
    const auto guess = [&](size_t later) {
      return std::max(slots_[place_of(hash_at(later))].number, 1U) - 1;
    };
    __builtin_prefetch(&slots_[place_of(hash_at(index + 3 * kStep))]);
    const size_t number = guess(index + 2 * kStep);
    __builtin_prefetch(&texts_[number]);
    __builtin_prefetch(texts_[guess(index + kStep)].text.data());
    return number;
  }

  std::span<const HashedText> texts() const { return texts_; }
  size_t size() const { return texts_.size(); }

  /// About the memory that it takes.
  size_t bytes() const {
    return store_.bytes() + texts_.capacity() * sizeof(HashedText) + slots_.size() * sizeof(Slot);
  }

 private:
  struct Slot {
    uint32_t tag = 0;
    uint32_t number = 0;  // from 1; 0 if the slot is free
  };

  static uint32_t tag_of(uint64_t hash) { return static_cast<uint32_t>(hash); }
  size_t place_of(uint64_t hash) const { return (hash * factor_ >> 32) & mask_; }

  /// The text's slot, or the free one that it would take.
  size_t search(HashedText text) const {
    for (size_t at = place_of(text.hash);; at = (at + 1) & mask_) {
      const Slot slot = slots_[at];
      if (slot.number == 0) return at;
      if (slot.tag != tag_of(text.hash)) continue;
      const HashedText& other = texts_[slot.number - 1];
      if (other.hash == text.hash)
        return same_text(other.text, text.text) ? at : search_elsewhere(text);
    }
  }

  /// Does what search() does for a text whose checksum another text has.
  size_t search_elsewhere(HashedText text) const;

  /// Gives all texts their slots, and leaves at least half of them free.
  void catch_up();

  TextStore store_;
  std::vector<HashedText> texts_;
  std::vector<Slot> slots_;
  uint64_t factor_ = 0;
  size_t mask_ = 0;
  // The texts between these have slots.
  size_t first_ = 0;
  size_t indexed_ = 0;
  size_t found_ = 0;
};

}  // namespace storyboard
