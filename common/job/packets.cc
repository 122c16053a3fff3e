#include "common/job/packets.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>

#include "common/input/fields.h"
#include "common/summary/coding/decimal.h"

namespace storyboard {
namespace {

// A packet's first byte has its kind, a flag, and in the lowest bits the bytes for each weight or,
// for decimals, their places.
enum PacketKind : uint8_t { kEntries = 0, kLongEntries = 32, kDecimals = 64, kNote = 96 };
constexpr uint8_t kKindBits = 96;
constexpr uint8_t kHasSeries = 16;
constexpr uint8_t kLowBits = 15;

constexpr int kMostPlaces = 9;
/// A packet of long items ends once they take so much memory.
constexpr size_t kLongPacketBytes = 128 * kKiB;
/// A long item's length, less one.
using Length = uint16_t;
static_assert(kLongestText - 1 <= std::numeric_limits<Length>::max());
static_assert(kLongPacketBytes + kLongestText < PacketWriter::kPacketRecords * sizeof(Entry));

template <typename Element, typename Write>
void for_each_packet(std::span<const Element> elements, Write write) {
  for (size_t at = 0; at < elements.size(); at += PacketWriter::kPacketRecords)
    write(elements.subspan(at, std::min(PacketWriter::kPacketRecords, elements.size() - at)));
}

/// Room to pack or unpack one packet, and a word more.
char* packet_buffer() {
  thread_local std::vector<char> buffer(PacketWriter::kPacketRecords * sizeof(Entry) + sizeof(Key));
  return buffer.data();
}

template <typename AnyEntry>
uint8_t weight_bytes(std::span<const AnyEntry> entries) {
  uint64_t bits = 0;
  for (const AnyEntry& entry : entries) bits |= entry.weight - 1;
  return static_cast<uint8_t>((std::bit_width(bits) + 7) / 8);
}

/// Returns where the next pair goes.
char* put_pair(char* out, auto word, Weight weight, size_t width) {
  --weight;
  std::memcpy(out, &word, sizeof word);
  std::memcpy(out + sizeof word, &weight, sizeof weight);
  return out + sizeof word + width;
}

}  // namespace

void PacketWriter::begin_series(std::string_view series) {
  if (series == series_) return;
  series_ = series;
  series_known_ = false;
}

int64_t PacketWriter::restart() {
  series_known_ = false;
  return out_.size();
}

void PacketWriter::put_head(uint8_t layout, size_t count) {
  std::string& out = out_.buffer();
  out.push_back(static_cast<char>(layout | (series_known_ ? 0 : kHasSeries)));
  if (!series_known_) put_string(out, series_);
  put_signed(out, segment_ - (series_known_ ? last_segment_ : 0));
  series_known_ = true;
  last_segment_ = segment_;
  put_varint(out, count);
}

bool PacketWriter::put_decimals(std::span<const Key> keys) {
  for (char* const start = packet_buffer(); scale_ <= kMostPlaces; ++scale_) {
    const double power = kPowersOfTen[scale_];
    Key differences = 0;
    for (size_t i = 0; i < keys.size(); ++i) {
      // Adding this leaves a small number's nearest integer in the lowest bits of the sum.
      const auto digits =
          static_cast<int32_t>(std::bit_cast<uint64_t>(value_of(keys[i]) * power + 0x1.8p52));
      std::memcpy(start + i * sizeof digits, &digits, sizeof digits);
      differences |= key_of(digits / power) ^ keys[i];
    }
    if (differences != 0) continue;
    put_head(kDecimals | static_cast<uint8_t>(scale_), keys.size());
    out_.append({start, keys.size() * sizeof(int32_t)});
    return true;
  }
  return false;
}

void PacketWriter::write(std::span<const Key> keys) {
  for_each_packet(keys, [&](std::span<const Key> packet) {
    if (put_decimals(packet)) return;
    put_head(kEntries, packet.size());
    out_.append({reinterpret_cast<const char*>(packet.data()), packet.size_bytes()});
  });
}

void PacketWriter::write(std::span<const Entry> entries) {
  for_each_packet(entries, [&](std::span<const Entry> packet) {
    const uint8_t width = weight_bytes(packet);
    put_head(kEntries | width, packet.size());
    char* const start = packet_buffer();
    char* out = start;
    for (const Entry& entry : packet) out = put_pair(out, entry.key, entry.weight, width);
    out_.append({start, out});
  });
}

// The lengths and weights, then the start that all texts share, and then the rest of each.
void PacketWriter::write(std::span<const LongEntry> entries) {
  for (size_t count = 0; !entries.empty(); entries = entries.subspan(std::exchange(count, 0))) {
    std::string_view shared = entries[0].key.text;
    for (size_t bytes = 0; count < entries.size() && bytes < kLongPacketBytes; ++count) {
      const std::string_view text = entries[count].key.text;
      bytes += sizeof(LongEntry) + text.size();
      if (!shared.empty() && !same_text(shared, text.substr(0, shared.size())))
        shared = {shared.begin(), std::ranges::mismatch(shared, text).in1};
    }
    const std::span packet = entries.first(count);
    const uint8_t width = weight_bytes(packet);
    put_head(kLongEntries | width, count);
    char* const start = packet_buffer();
    char* out = start;
    for (const auto& [item, weight] : packet)
      out = put_pair(out, static_cast<Length>(item.text.size() - 1), weight, width);
    out_.append({start, out});
    out_.string(shared);
    out = start;
    for (const auto& [item, weight] : packet) out = copy_text(item.text.substr(shared.size()), out);
    out_.string({start, out});
  }
}

void PacketWriter::write_note(std::string_view first, std::string_view second) {
  put_head(kNote, 0);
  out_.string(first);
  out_.string(second);
}

void PacketWriter::write(BatchView batch) {
  write(batch.entries);
  write(batch.long_entries);
}

PacketReader::PacketReader(BlobView view, int64_t buffer_bytes)
    : in_(std::move(view), buffer_bytes) {
  advance();
}

BlobView PacketReader::since(int64_t begin) const {
  BlobView part = in_.since(begin);
  part.end = position_;
  return part;
}

void PacketReader::advance() {
  position_ = in_.position();
  valid_ = !in_.done();
  if (!valid_) return;
  const uint8_t head = in_.byte();
  names_series_ = (head & kHasSeries) != 0;
  if (names_series_) in_.string(key_.series);
  layout_ = head & ~kHasSeries;
  key_.segment = wrapping_add(names_series_ ? 0 : key_.segment, in_.signed_varint());
  count_ = in_.count();
  if ((layout_ & kLowBits) >
          ((layout_ & kKindBits) == kDecimals ? kMostPlaces : int{sizeof(Weight)}) ||
      count_ > PacketWriter::kPacketRecords) {
    throw DamagedData("a task's input is not made of packets");
  }
}

template <typename Word, typename Visit>
void PacketReader::read_pairs(Visit visit) {
  const size_t width = layout_ & kLowBits;
  const uint64_t mask = width == 0 ? 0 : ~uint64_t{0} >> (64 - 8 * width);
  char* packed = packet_buffer();
  in_.read({packed, count_ * (sizeof(Word) + width)});
  for (size_t left = count_; left > 0; --left, packed += sizeof(Word) + width)
    visit(static_cast<Word>(load_word(packed)),
          static_cast<Weight>((load_word(packed + sizeof(Word)) & mask) + 1));
}

void PacketReader::read_keys(std::vector<Key>& keys) {
  keys.resize(keys.size() + count_);
  const std::span added = std::span(keys).last(count_);
  if (layout_ == kEntries)
    return in_.read({reinterpret_cast<char*>(added.data()), added.size_bytes()});
  const double power = kPowersOfTen[layout_ & kLowBits];
  char* const packed = packet_buffer();
  in_.read({packed, count_ * sizeof(int32_t)});
  for (size_t i = 0; i < added.size(); ++i) {
    int32_t digits = 0;
    std::memcpy(&digits, packed + i * sizeof digits, sizeof digits);
    added[i] = key_of(digits / power);
  }
}

void PacketReader::read_long_entries(Batch& batch) {
  const size_t first = batch.long_entries.size();
  size_t bytes = 0;
  // Until a text is there, its checksum's place has its length.
  read_pairs<Length>([&](size_t length, Weight weight) {
    batch.long_entries.push_back({{length + 1, {}}, weight});
    bytes += length + 1;
  });
  in_.string(shared_);
  const size_t own_bytes = in_.count();
  if (bytes > kLongPacketBytes + kLongestText || own_bytes + count_ * shared_.size() != bytes)
    throw DamagedData("a packet's items have a wrong length");
  in_.read({packet_buffer(), own_bytes});
  ByteReader rests({packet_buffer(), own_bytes});
  char* out = batch.texts.make_room(bytes).data();
  for (auto& [item, weight] : std::span(batch.long_entries).subspan(first)) {
    const std::string_view rest = rests.take(item.hash - shared_.size());
    item.text = {out, item.hash};
    out = copy_text(rest, copy_text(shared_, out));
  }
  for (auto& [item, weight] : std::span(batch.long_entries).subspan(first))
    item = hashed(item.text);
}

void PacketReader::read(Batch& batch, std::vector<Key>* unit_keys) {
  const int kind = layout_ & kKindBits;
  if (kind == kNote) {
    for (std::string& text : note_) in_.string(text);
  } else if (kind == kLongEntries) {
    read_long_entries(batch);
  } else if (kind == kDecimals || (layout_ == kEntries && unit_keys != nullptr)) {
    if (unit_keys == nullptr) throw DamagedData("a task's input is not sorted");
    read_keys(*unit_keys);
  } else {
    read_pairs<Key>([&](Key key, Weight weight) { batch.entries.emplace_back(key, weight); });
  }
  advance();
}

}  // namespace storyboard
