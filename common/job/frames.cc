#include "common/job/frames.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "common/input/fields.h"

namespace storyboard {
namespace {

// A frame's first byte is its layout, which is the bytes for each weight or kDraft, and two flags.
constexpr uint8_t kLayoutBits = 15;
constexpr uint8_t kDraft = 15;
constexpr uint8_t kHasSeries = 16;
constexpr uint8_t kLongItems = 32;

/// A frame of long items ends once they take so much memory.
constexpr size_t kLongFrameBytes = 128 * kKiB;

/// A long item's length, less one.
using Length = uint16_t;
static_assert(kLongestText - 1 <= std::numeric_limits<Length>::max());
static_assert(kLongFrameBytes + kLongestText < FrameWriter::kFrameRecords * sizeof(Entry));

Key& word_of(Entry& entry) { return entry.key; }
Key word_of(const Entry& entry) { return entry.key; }
Key& word_of(LongEntry& entry) { return entry.key.hash; }
Key word_of(const LongEntry& entry) { return entry.key.hash; }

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

template <typename AnyEntry>
void FrameWriter::put_entries(std::span<const AnyEntry> frame, uint8_t flags) {
  uint64_t bits = 0;
  for (const AnyEntry& entry : frame) bits |= entry.weight - 1;
  const auto width = static_cast<uint8_t>((std::bit_width(bits) + 7) / 8);
  put_head(width | flags, frame.size());
  char* const start = frame_buffer();
  char* out = start;
  for (const AnyEntry& entry : frame) {
    const Key word = word_of(entry);
    const Weight extra = entry.weight - 1;
    std::memcpy(out, &word, sizeof word);
    std::memcpy(out + sizeof word, &extra, sizeof extra);
    out += sizeof word + width;
  }
  out_.append({start, out});
}

void FrameWriter::write(std::span<const Entry> entries) {
  for_each_frame(entries, [&](std::span<const Entry> frame) { put_entries(frame, 0); });
}

void FrameWriter::write(std::span<const LongEntry> entries) {
  for (size_t count = 0; !entries.empty(); entries = entries.subspan(std::exchange(count, 0))) {
    for (size_t bytes = 0; count < entries.size() && bytes < kLongFrameBytes; ++count)
      bytes += sizeof(LongEntry) + entries[count].key.text.size();
    put_entries(entries.first(count), kLongItems);
    char* const start = frame_buffer();
    char* out = start + count * sizeof(Length);
    for (size_t i = 0; i < count; ++i) {
      const std::string_view text = entries[i].key.text;
      const auto length = static_cast<Length>(text.size() - 1);
      std::memcpy(start + i * sizeof length, &length, sizeof length);
      out += text.copy(out, text.size());
    }
    out_.append({start, out});
  }
}

void FrameWriter::write_draft(std::string_view draft) {
  put_head(kDraft, 0);
  out_.string(draft);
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
  names_series_ = (head & kHasSeries) != 0;
  if (names_series_) in_.string(key_.series);
  layout_ = head & ~kHasSeries;
  key_.segment = in_.signed_varint();
  count_ = in_.count();
  if (((layout_ & ~kLongItems) > int{sizeof(Weight)} && layout_ != kDraft) ||
      count_ > FrameWriter::kFrameRecords) {
    throw DamagedData("a task's input is not made of frames");
  }
}

template <typename AnyEntry>
std::span<AnyEntry> FrameReader::read_entries(std::vector<AnyEntry>& entries) {
  const size_t width = layout_ & kLayoutBits;
  const uint64_t mask = width == 0 ? 0 : ~uint64_t{0} >> (64 - 8 * width);
  char* packed = frame_buffer();
  in_.read({packed, count_ * (sizeof(Key) + width)});
  entries.resize(entries.size() + count_);
  const std::span<AnyEntry> added = std::span(entries).last(count_);
  for (AnyEntry& entry : added) {
    uint64_t extra = 0;
    std::memcpy(&word_of(entry), packed, sizeof(Key));
    std::memcpy(&extra, packed + sizeof(Key), sizeof extra);
    entry.weight = static_cast<Weight>((extra & mask) + 1);
    packed += sizeof(Key) + width;
  }
  return added;
}

void FrameReader::read_texts(std::span<LongEntry> entries, TextStore& texts) {
  char* const lengths = frame_buffer();
  in_.read({lengths, entries.size() * sizeof(Length)});
  const auto length_of = [&](size_t index) {
    Length length = 0;
    std::memcpy(&length, lengths + index * sizeof length, sizeof length);
    return size_t{length} + 1;
  };
  size_t bytes = 0;
  for (size_t i = 0; i < entries.size(); ++i) bytes += length_of(i);
  if (bytes > kLongFrameBytes + kLongestText) throw DamagedData("a frame's items are too long");
  const std::span<char> room = texts.make_room(bytes);
  in_.read(room);
  const char* next = room.data();
  for (size_t i = 0; i < entries.size(); next += length_of(i++))
    entries[i].key.text = {next, length_of(i)};
}

void FrameReader::read(Batch& batch, std::vector<Key>* unit_keys) {
  if (layout_ == kDraft) {
    in_.string(draft_);
  } else if ((layout_ & kLongItems) != 0) {
    read_texts(read_entries(batch.long_entries), batch.texts);
  } else if (layout_ == 0 && unit_keys != nullptr) {
    unit_keys->resize(unit_keys->size() + count_);
    in_.read(
        {reinterpret_cast<char*>(std::span(*unit_keys).last(count_).data()), count_ * sizeof(Key)});
  } else {
    read_entries(batch.entries);
  }
  advance();
}

}  // namespace storyboard
