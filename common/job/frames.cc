#include "common/job/frames.h"

#include <algorithm>

namespace storyboard {
namespace {

// A frame's first byte is its layout, which is the bytes for each weight or kLongItems, and a flag.
constexpr uint8_t kLongItems = 15;
constexpr uint8_t kHasSeries = 16;

template <typename Element, typename Write>
void for_each_frame(std::span<const Element> elements, Write write) {
  for (size_t at = 0; at < elements.size(); at += FrameWriter::kFrameRecords) {
    write(elements.subspan(at, std::min(FrameWriter::kFrameRecords, elements.size() - at)));
  }
}

/// Room to pack or unpack one frame, and a word more.
char* frame_buffer() {
  thread_local std::vector<char> buffer(FrameWriter::kFrameRecords * sizeof(Entry) + sizeof(Key));
  return buffer.data();
}

}  // namespace

void FrameWriter::begin(std::string_view series, int64_t segment) {
  if (series != series_) {
    series_ = series;
    series_known_ = false;
  }
  segment_ = segment;
}

int64_t FrameWriter::restart() {
  series_known_ = false;
  return out_.size();
}

void FrameWriter::put_head(uint8_t layout, size_t count) {
  std::string& out = out_.buffer();
  out.push_back(static_cast<char>(layout | (series_known_ ? 0 : kHasSeries)));
  if (!series_known_) put_string(out, series_);
  series_known_ = true;
  put_signed(out, segment_);
  put_varint(out, count);
}

void FrameWriter::write(std::span<const Key> keys) {
  for_each_frame(keys, [&](std::span<const Key> frame) {
    put_head(0, frame.size());
    out_.append({reinterpret_cast<const char*>(frame.data()), frame.size_bytes()});
  });
}

void FrameWriter::write(std::span<const Entry> entries) {
  for_each_frame(entries, [&](std::span<const Entry> frame) {
    uint64_t bits = 0;
    for (const Entry& entry : frame) bits |= entry.weight - 1;
    const auto width = static_cast<uint8_t>((std::bit_width(bits) + 7) / 8);
    put_head(width, frame.size());
    char* const start = frame_buffer();
    char* out = start;
    for (const Entry& entry : frame) {
      const Weight extra = entry.weight - 1;
      std::memcpy(out, &entry.key, sizeof(Key));
      std::memcpy(out + sizeof(Key), &extra, sizeof extra);
      out += sizeof(Key) + width;
    }
    out_.append({start, out});
  });
}

void FrameWriter::write(std::span<const LongEntry> entries) {
  for_each_frame(entries, [&](std::span<const LongEntry> frame) {
    put_head(kLongItems, frame.size());
    for (const LongEntry& entry : frame) {
      put_string(out_.buffer(), entry.key);
      put_varint(out_.buffer(), entry.weight);
      out_.settle();
    }
  });
}

void FrameWriter::write(const Batch& batch) {
  write(batch.entries);
  write(batch.long_entries);
}

FrameReader::FrameReader(BlobView view, int64_t buffer_bytes, SegmentKey key)
    : in_(std::move(view), buffer_bytes), key_(std::move(key)) {
  advance();
}

BlobView FrameReader::since(int64_t begin) const {
  BlobView part = in_.since(begin);
  part.end = position_;
  return part;
}

void FrameReader::advance() {
  position_ = in_.position();
  valid_ = !in_.done();
  if (!valid_) return;
  const uint8_t head = in_.byte();
  if ((head & kHasSeries) != 0) in_.string(key_.series);
  layout_ = head & ~kHasSeries;
  key_.segment = in_.signed_varint();
  count_ = in_.count();
  if ((layout_ > sizeof(Weight) && layout_ != kLongItems) || count_ > FrameWriter::kFrameRecords) {
    throw DamagedData("a task's input is not made of frames");
  }
}

void FrameReader::read(Batch& batch, std::vector<Key>* unit_keys) {
  if (layout_ == kLongItems) {
    for (size_t i = 0; i < count_; ++i) {
      LongEntry& entry = batch.long_entries.emplace_back();
      in_.string(entry.key);
      entry.weight = static_cast<Weight>(in_.varint());
    }
  } else if (layout_ == 0 && unit_keys != nullptr) {
    unit_keys->resize(unit_keys->size() + count_);
    in_.read(
        {reinterpret_cast<char*>(std::span(*unit_keys).last(count_).data()), count_ * sizeof(Key)});
  } else {
    const size_t stride = sizeof(Key) + layout_;
    const uint64_t mask = layout_ == 0 ? 0 : ~uint64_t{0} >> (64 - 8 * layout_);
    char* packed = frame_buffer();
    in_.read({packed, count_ * stride});
    batch.entries.resize(batch.entries.size() + count_);
    for (Entry& entry : std::span(batch.entries).last(count_)) {
      uint64_t extra = 0;
      std::memcpy(&entry.key, packed, sizeof(Key));
      std::memcpy(&extra, packed + sizeof(Key), sizeof extra);
      entry.weight = static_cast<Weight>((extra & mask) + 1);
      packed += stride;
    }
  }
  advance();
}

}  // namespace storyboard
