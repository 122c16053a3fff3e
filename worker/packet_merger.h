#pragma once

#include <algorithm>
#include <vector>

#include "common/job/packets.h"

namespace storyboard {

/// Merges the packets of several blobs, each of which has them in the order of their keys. Packets
/// with equal keys come in the order of the blobs.
class PacketMerger {
 public:
  /// The readers' buffers together take about `memory` bytes.
  PacketMerger(std::span<const BlobView> views, int64_t memory) {
    const int64_t buffer = std::clamp(memory / (std::ssize(views) + 1), kKiB, 16 * kKiB);
    readers_.reserve(views.size());
    for (const BlobView& view : views) {
      PacketReader& reader = readers_.emplace_back(view, buffer);
      if (reader.valid()) heap_.push_back(&reader);
    }
    std::ranges::make_heap(heap_, later);
  }

  /// The reader whose packet is next, or null. After reading from it, call advance().
  PacketReader* front() const { return heap_.empty() ? nullptr : heap_.front(); }

  /// Returns true if the next packet is sure to have the series of the one that was just read.
  bool advance() {
    const PacketReader& front = *heap_.front();
    // Most often the reader stays in front, and with the same series that takes no look at a text.
    if (front.valid() && !front.names_series() && front.key().segment < lead_end_) return true;
    if (!front.valid()) {
      heap_.front() = heap_.back();
      heap_.pop_back();
    }
    for (size_t at = 0, child = 1; child < heap_.size(); at = child, child = 2 * at + 1) {
      if (child + 1 < heap_.size() && later(heap_[child], heap_[child + 1])) ++child;
      if (!later(heap_[at], heap_[child])) break;
      std::swap(heap_[at], heap_[child]);
    }
    lead_end_ = INT64_MAX;
    for (size_t child = 1; child < std::min<size_t>(heap_.size(), 3); ++child) {
      const SegmentKey& key = heap_[child]->key();
      if (key.series == heap_[0]->key().series) lead_end_ = std::min(lead_end_, key.segment);
    }
    return false;
  }

 private:
  static bool later(const PacketReader* left, const PacketReader* right) {
    const auto order = left->key() <=> right->key();
    return std::is_gt(order) || (std::is_eq(order) && left > right);
  }

  std::vector<PacketReader> readers_;
  std::vector<PacketReader*> heap_;
  int64_t lead_end_ = INT64_MIN;  // no other reader has the front's series before this segment
};

}  // namespace storyboard
