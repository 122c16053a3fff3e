#include <gtest/gtest.h>

#include <random>

#include "common/base/bits.h"
#include "common/base/bytes.h"
#include "common/base/text.h"
#include "common/base/units.h"

namespace storyboard {
namespace {

TEST(Bits, CodesOfEveryWidthComeBack) {
  std::mt19937_64 random(1);
  std::vector<uint64_t> values = {0, 1, UINT64_MAX - 1, 0, uint64_t{1} << 63};
  for (int i = 0; i < 20'000; ++i) values.push_back(random() >> (1 + random() % 63));
  BitWriter out;
  AdaptiveCode writer_code;
  for (size_t i = 0; i < values.size(); ++i) {
    writer_code.put(out, values[i]);
    out.put_golomb(values[i], static_cast<int>(i % 64));
    out.put(values[i], 64);
  }
  const std::string bytes = std::move(out).finish();
  BitReader in(bytes);
  AdaptiveCode reader_code;
  for (size_t i = 0; i < values.size(); ++i) {
    ASSERT_EQ(reader_code.get(in), values[i]);
    ASSERT_EQ(in.get_golomb(static_cast<int>(i % 64)), values[i]);
    ASSERT_EQ(in.get(64), values[i]);
  }
  EXPECT_LT(in.remaining(), 8);
  EXPECT_THROW(in.get(8), DamagedData);
}

TEST(Bytes, ReadersRefuseToOverrun) {
  std::string bytes;
  put_signed(bytes, INT64_MIN);
  put_varint(bytes, 1000);
  ByteReader in(bytes);
  EXPECT_EQ(in.signed_varint(), INT64_MIN);
  EXPECT_THROW(ByteReader(in).string(), DamagedData);
  EXPECT_THROW(ByteReader(in).count(), DamagedData);
  EXPECT_THROW(ByteReader(std::string(11, '\xff')).varint(), DamagedData);
  EXPECT_THROW(BitReader(std::string(20, '\0')).get_golomb(0), DamagedData);
}

TEST(Text, ControlCharactersNeverReachATerminal) {
  EXPECT_EQ(printable("a\x1b[2Jb\n"), "a\\x1b[2Jb\\n");
  EXPECT_EQ(printable("caf\xc3\xa9 \xff \xc2\x9b"), "caf\xc3\xa9 \\xff \\xc2\\x9b");
  EXPECT_EQ(printable(std::string{'\xe2', '\x80', '\xae'}), "\\xe2\\x80\\xae");
  EXPECT_EQ(json_string("\"\\\n\xc2\x9b"), R"("\"\\\u000a\u009b")");
  EXPECT_EQ(in_quotes(std::string(1000, 'x')), "'" + std::string(60, 'x') + "...'");
}

TEST(Text, FormulasStayTextInCsv) {
  EXPECT_EQ(csv_field("=1+1"), "'=1+1");
  EXPECT_EQ(csv_field(" @SUM(A1,\"x\")"), R"csv("' @SUM(A1,""x"")")csv");
  EXPECT_EQ(csv_field("-2+3"), "'-2+3");
  EXPECT_EQ(csv_field("'quoted"), "''quoted");
  EXPECT_EQ(csv_field("-2.5"), "-2.5");
  EXPECT_EQ(csv_field("plain"), "plain");
}

TEST(Text, SuggestsOnlyCloseNames) {
  const std::vector<std::string> names = {"origin", "dep_delay", "Time"};
  EXPECT_EQ(suggestion("orgin", names), " Did you mean 'origin'?");
  EXPECT_EQ(suggestion("tiem", names), " Did you mean 'Time'?");
  EXPECT_EQ(suggestion("delay", names), " Did you mean 'dep_delay'?");
  EXPECT_EQ(suggestion("price", names), "");
}

TEST(Units, DurationsAndSizes) {
  EXPECT_EQ(parse_duration("5m"), 300);
  EXPECT_EQ(parse_duration("1.5h"), 5400);
  for (const char* text : {"", "5", "0s", "-1d", "0.5s", "5ms", "1M", "nand", "1e30d"}) {
    EXPECT_EQ(parse_duration(text), std::nullopt) << text;
  }
  EXPECT_EQ(parse_bytes("1.5GiB"), 1'610'612'736);
  EXPECT_EQ(parse_bytes("2 MB"), 2'000'000);
  EXPECT_EQ(parse_bytes("lots"), std::nullopt);
  EXPECT_EQ(format_duration(5400), "90m");
  EXPECT_EQ(format_bytes(1536), "1.5 KiB");
  EXPECT_EQ(format_count(-123'456), "-123,456");
}

}  // namespace
}  // namespace storyboard
