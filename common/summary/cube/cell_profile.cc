#include "common/summary/cube/cell_profile.h"

namespace storyboard {

void CellProfile::save(std::string& out) const {
  put_all(out, cell, seed, groups, total, moments, exact, annex);
  put_all(out, slots, truth, chunks, limit, rest, choice);
  put_batch(out, kept);
  put_batch(out, untracked);
}

void CellProfile::load(ByteReader& in) {
  read_all(in, cell, seed, groups, total, moments, exact, annex);
  read_all(in, slots, truth, chunks, limit, rest, choice);
  for (Batch* batch : {&kept, &untracked}) {
    batch->clear();
    read_batch(in, *batch);
  }
}

// The first byte is the bytes for each value. Then come a bit for each position, set where the
// value is not zero, and those values.
std::string put_sparse(std::span<const Weight> values) {
  uint64_t bits = 0;
  for (const Weight value : values) bits |= value;
  const size_t width = (std::bit_width(bits) + 7) / 8;
  const size_t words = (values.size() + 63) / 64;
  std::string out(1 + 8 * words + width * values.size() + sizeof(Weight), '\0');
  out[0] = static_cast<char>(width);
  char* next = &out[1 + 8 * words];
  for (size_t word = 0; word < words; ++word) {
    uint64_t present = 0;
    for (size_t i = 64 * word; i < std::min(values.size(), 64 * word + 64); ++i) {
      const auto counts = static_cast<uint64_t>(values[i] != 0);
      present |= counts << (i % 64);
      std::memcpy(next, &values[i], sizeof(Weight));
      next += width * counts;
    }
    std::memcpy(&out[1 + 8 * word], &present, sizeof present);
  }
  out.resize(next - out.data() + sizeof(Weight));  // padded, so that whole words can be read
  return out;
}

void read_sparse(std::string_view bytes, std::span<Weight> values) {
  std::ranges::fill(values, 0);
  ByteReader in(bytes);
  const size_t width = std::min<size_t>(in.byte(), sizeof(Weight));
  const uint64_t mask = width == 0 ? 0 : ~uint64_t{0} >> (64 - 8 * width);
  ByteReader bitmap(in.take((values.size() + 63) / 64 * 8));
  for (size_t base = 0; base < values.size(); base += 64) {
    uint64_t present = bitmap.fixed64();
    const char* next = in.take(width * std::popcount(present)).data();
    if (in.rest().size() < sizeof(Weight) || base + std::bit_width(present) > values.size()) {
      throw DamagedData("a cell's profile is inconsistent");
    }
    for (; present != 0; present &= present - 1, next += width) {
      uint64_t value = 0;
      std::memcpy(&value, next, sizeof value);
      values[base + std::countr_zero(present)] = static_cast<Weight>(value & mask);
    }
  }
}

}  // namespace storyboard
