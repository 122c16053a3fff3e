#include <gtest/gtest.h>

#include <random>

#include "worker/segments.h"

namespace storyboard {
namespace {

TEST(Blob, ReadsBackFromMemoryAndFromDisk) {
  std::mt19937_64 random(1);
  BlobPool pool(2 * kMiB, testing::TempDir());
  for (int round = 0; round < 2; ++round) {
    std::string expected;
    BlobWriter writer(pool);
    while (expected.size() < 3 * kMiB) {
      const std::string piece(random() % (random() % 2 == 0 ? 50 : 100'000),
                              static_cast<char>(random()));
      writer.append(piece);
      expected += piece;
    }
    BlobReader in((BlobView(std::move(writer).finish())));
    for (size_t at = 0; at < expected.size();) {
      std::string piece(std::min<size_t>(random() % 40'000, expected.size() - at), '\0');
      in.read(piece);
      ASSERT_EQ(piece, expected.substr(at, piece.size()));
      at += piece.size();
    }
    EXPECT_THROW(in.byte(), DamagedData);
    // The second blob takes the slots that the first gave back.
    EXPECT_GE(pool.spilled_bytes(), kMiB);
    EXPECT_LT(pool.spilled_bytes(), 2 * kMiB);
  }
}

TEST(Blob, SegmentsComeBackWholeWhetherOrNotTheyFitInMemory) {
  BlobPool pool(8 * kMiB, testing::TempDir());
  Batch large;
  for (Key key = 0; key < 50'000; ++key) large.entries.emplace_back(key, Weight{1} << (key / 1500));
  for (size_t size = 9; size <= 65'536; size += size < 3000 ? 1 : 62'536)
    large.add(LongEntry{hashed(std::string(size, static_cast<char>('a' + size % 26))), 3});
  const Batch small = {{{7, 1}}, {}};
  PacketWriter out(pool);
  out.begin_series("b");
  out.begin(-3);
  out.write(large);
  out.write_note("its lineage", "its draft");
  out.begin(9);
  out.write(small);
  const BlobView view(std::move(out).finish());

  for (const int64_t capacity : {int64_t{0}, kGiB}) {
    // As they are read, and again after they have been held.
    int visits = 0;
    const auto check = [&](const Segment& segment) {
      const bool is_first = visits++ % 2 == 0;
      const Batch& expected = is_first ? large : small;
      EXPECT_EQ(segment.key, (SegmentKey{"b", is_first ? -3 : 9}));
      EXPECT_EQ(segment.records.total(), BatchView(expected).weight());
      EXPECT_EQ(segment.lineage, is_first ? "its lineage" : "");
      Batch seen;
      segment.records.for_each([&](BatchView batch) {
        std::ranges::copy(batch.entries, std::back_inserter(seen.entries));
        for (const LongEntry& entry : batch.long_entries) seen.add(entry);
      });
      EXPECT_EQ(seen.entries, expected.entries);
      EXPECT_EQ(seen.long_entries, expected.long_entries);
    };
    HeldSegments held(pool, capacity);
    read_segments(view, capacity, [&](const Segment& segment) {
      EXPECT_EQ(segment.draft, visits == 0 ? "its draft" : "");
      check(segment);
      held.add(segment);
    });
    held.drain("b", check);
    EXPECT_EQ(visits, 4);
  }
}

}  // namespace
}  // namespace storyboard
