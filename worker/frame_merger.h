#pragma once

#include <algorithm>
#include <deque>
#include <optional>
#include <vector>

#include "common/job/frames.h"

namespace storyboard {

/// The frames of several blobs, each in the order of its keys, in one such order.
class FrameMerger {
 public:
  /// The readers' buffers together take about `memory` bytes.
  FrameMerger(std::span<const BlobView> views, int64_t memory) {
    const int64_t buffer = std::clamp(memory / (std::ssize(views) + 1), kKiB, 16 * kKiB);
    for (const BlobView& view : views) {
      FrameReader& reader = readers_.emplace_back(view, buffer);
      if (reader.valid()) heap_.push_back(&reader);
    }
    std::ranges::make_heap(heap_, later);
  }

  /// The reader whose frame is next, or null. After reading from it, call advance().
  FrameReader* front() const { return heap_.empty() ? nullptr : heap_.front(); }

  void advance() {
    const FrameReader& front = *heap_.front();
    // Most often it stays in front, and with the same series that takes no look at any text.
    if (front.valid() && !front.names_series() && front.key().segment <= lead_until_) return;
    if (!heap_.front()->valid()) {
      heap_.front() = heap_.back();
      heap_.pop_back();
    }
    for (size_t at = 0, child = 1; child < heap_.size(); at = child, child = 2 * at + 1) {
      if (child + 1 < heap_.size() && later(heap_[child], heap_[child + 1])) ++child;
      if (!later(heap_[at], heap_[child])) break;
      std::swap(heap_[at], heap_[child]);
    }
    lead_until_ = INT64_MAX;
    for (size_t child = 1; child < std::min<size_t>(heap_.size(), 3); ++child) {
      const SegmentKey& key = heap_[child]->key();
      if (key.series == heap_[0]->key().series) lead_until_ = std::min(lead_until_, key.segment);
    }
  }

 private:
  static bool later(const FrameReader* left, const FrameReader* right) {
    return left->key() > right->key();
  }

  std::deque<FrameReader> readers_;
  std::vector<FrameReader*> heap_;
  int64_t lead_until_ = INT64_MIN;  // no other reader is before this segment of the front's series
};

}  // namespace storyboard
