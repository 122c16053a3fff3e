#include "common/job/segment_reader.h"

namespace storyboard {

bool SegmentReader::next() {
  if (!frames_.valid()) return false;
  key_ = frames_.key();
  total_ = 0;
  distinct_ = 0;
  batch_.clear();
  const auto tally = [&] {
    total_ += batch_.weight();
    distinct_ += batch_.size();
  };

  const int64_t begin = frames_.position();
  bool oversized = false;
  do {
    if (frames_.position() - begin > capacity_) {
      oversized = true;
      tally();
      batch_.clear();
    }
    frames_.read(batch_);
  } while (frames_.valid() && frames_.key() == key_);
  tally();
  draft_.clear();
  if (!frames_.draft().empty()) draft_.swap(frames_.draft());
  oversized_ = oversized ? frames_.since(begin) : BlobView();
  return true;
}

void SegmentReader::for_each(absl::FunctionRef<void(const Batch&)> visit) const {
  if (!oversized_.blob) return visit(batch_);
  Batch batch;
  for (FrameReader frames(oversized_); frames.valid(); batch.clear()) {
    frames.read(batch);
    if (batch.size() > 0) visit(batch);
  }
}

}  // namespace storyboard
