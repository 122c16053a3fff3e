#include "common/job/packets.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace storyboard {
namespace {

/// Sends each list of numbers as a segment, expects them back, and returns the bytes that it took.
int64_t send_numbers(const std::vector<std::vector<double>>& segments) {
  BlobPool pool(8 * kMiB, testing::TempDir());
  PacketWriter out(pool);
  std::vector<Key> sent;
  for (const std::vector<double>& values : segments) {
    const size_t first = sent.size();
    std::ranges::transform(values, std::back_inserter(sent), key_of);
    out.write(std::span<const Key>(sent).subspan(first));
  }
  const int64_t bytes = out.size();
  std::vector<Key> received;
  Batch weighted;
  for (PacketReader in(BlobView(std::move(out).finish())); in.valid();)
    in.read(weighted, &received);
  EXPECT_EQ(received, sent);
  EXPECT_TRUE(weighted.entries.empty());
  return bytes;
}

TEST(Packets, ShortDecimalsTakeFourBytes) {
  std::mt19937_64 random(1);
  std::vector<std::vector<double>> segments;
  for (const double power : {1.0, 1e3, 1e9}) {
    std::vector<double>& values = segments.emplace_back(20'000);
    for (double& value : values) value = static_cast<int32_t>(random()) / power;
  }
  EXPECT_LT(send_numbers(segments), 4 * 60'000 + 100);
}

TEST(Packets, NumbersThatAreNearlyShortDecimalsComeBackUnchanged) {
  for (const double value : {0.1 + 0.2, std::nextafter(1.5, 2), 0x1p31, -0x1p31 - 1, 0x1p32 + 1,
                             0x1p52, 1e-10, 5e-324, 1e280, -1e280}) {
    SCOPED_TRACE(value);
    send_numbers({{1.5, -2}, {7, value, 0}, {0.25}});
  }
}

TEST(Packets, LongItemsSendTheStartThatTheyShareOnce) {
  const std::string start(100, 's');
  std::vector<std::string> texts = {start};
  for (int i = 0; i < 500; ++i) texts.push_back(start + std::to_string(i));
  for (const bool is_shared : {true, false}) {
    if (!is_shared) texts.emplace_back("another start");
    Batch sent;
    for (const std::string& text : texts) sent.add(LongEntry{hashed(text), std::ssize(text)});
    BlobPool pool(8 * kMiB, testing::TempDir());
    PacketWriter out(pool);
    out.write(sent);
    EXPECT_EQ(out.size() < 10 * std::ssize(texts), is_shared);
    Batch received;
    for (PacketReader in(BlobView(std::move(out).finish())); in.valid();) in.read(received);
    EXPECT_EQ(received.long_entries, sent.long_entries);
  }
}

}  // namespace
}  // namespace storyboard
