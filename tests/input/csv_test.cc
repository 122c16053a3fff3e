#include <fmt/core.h>

#include "support/expect.h"
#include "support/records.h"

namespace storyboard {
namespace {

using namespace test;

std::map<std::string, int64_t> items_in(std::string_view csv, int64_t split_bytes = 0) {
  idl::Job job = job_for(kFrequencies, 1000);
  job.tuning.split_bytes = split_bytes;
  std::map<std::string, int64_t> items;
  const idl::Answer result = Ingested(job, csv).ask(top(1000));
  for (const idl::ItemResult& item : result.rows[0].items) items[item.item] = item.estimate;
  return items;
}

std::string failure_of(std::string_view csv, int64_t split_bytes = 0, int64_t max_bad_rows = 0) {
  idl::Job job = job_for(kQuantiles, 8);
  job.tuning.split_bytes = split_bytes;
  job.max_bad_rows = max_bad_rows;
  return message_of<InputError>([&] { Ingested(job, csv); });
}

TEST(Csv, QuotedFieldsSurviveEverySplitBoundary) {
  // Some fields hold whole rows, which is what a split that starts inside them will guess they are.
  const std::vector<std::string> pieces = {"a", ",", "\"", "\n", "\r\n", "\n5,fake,\n6,fake,\n",
                                           "é"};
  std::mt19937_64 random(1);
  std::map<std::string, int64_t> expected;
  std::string csv = "time,item,note\r\n";
  for (int row = 0; row < 150; ++row) {
    std::string item;
    for (size_t left = 1 + random() % 4; left > 0; --left) item += pieces[random() % pieces.size()];
    ++expected[item];
    csv += "1,\"";
    for (const char byte : item) csv.append(byte == '"' ? 2 : 1, byte);
    csv += std::array{"\",\n", "\",\"\"\r\n", "\",5\" disk\n\n", "\",\"x\ny\"\n"}[random() % 4];
  }
  for (const int64_t split_bytes : {0, 1, 2, 3, 7, 16, 61, 64, 500}) {
    EXPECT_EQ(items_in(csv, split_bytes), expected) << split_bytes;
  }
}

TEST(Csv, UsualWaysToSaveAFileGiveTheSameItems) {
  const std::map<std::string, int64_t> expected = {{"a b", 2}, {"c", 1}};
  for (const char* csv : {"TIME, Item\n1, a b \n   \n2,  \"c\" \r\n3 ,a b  \r\n",
                          "sep=;\nMy report, 2024\n\ntime;item\n1;a b\n2;c\n3;a b",
                          "time,item\n1,a b\n2,c\n3,a b", "time\titem\n1\ta b\n2\tc\n3\ta b\n",
                          "\xef\xbb\xbf\"time\",\"item\"\r\n1,a b\r\n2,\"c\"\r\n\r\n3,a b\r\n",
                          "\n item ;x,y,z; time\na b;;1\nc;;2\na b;;3\n\n\n"}) {
    EXPECT_EQ(items_in(csv), expected) << csv;
  }
}

TEST(Csv, SpacesInsideQuotesStayAndTitlesCountAsLines) {
  EXPECT_EQ(items_in("time,item\n1,\" a\"\n1, a\n"),
            (std::map<std::string, int64_t>{{" a", 1}, {"a", 1}}));
  EXPECT_TRUE(has(failure_of("Report\n\ntime,value\n1,x\n"), "line 4"));
  EXPECT_TRUE(has(failure_of("time,Value,VALUE\n"), "2 columns called 'value'"));
}

TEST(Csv, ItemsAreTextWhateverTheyLookLike) {
  const auto items =
      items_in("time,item\n1,NA\n1,None\n1,null\n1,007\n1,7\n1,9007199254740993\n1,\n");
  EXPECT_EQ(
      items,
      (std::map<std::string, int64_t>{
          {"NA", 1}, {"None", 1}, {"null", 1}, {"007", 1}, {"7", 1}, {"9007199254740993", 1}}));
  for (const std::string& item :
       {std::string("caf\xe9"), std::string("a\0b", 3), std::string("ab\0", 3)}) {
    EXPECT_TRUE(
        has(message_of<InputError>([&] { items_in("time,item\n1," + item + "\n"); }), "not UTF-8"));
  }
}

TEST(Csv, ABadRowIsNamedByFileLineAndColumnHoweverTheFileIsSplit) {
  std::string rows = "time,value,note\n";
  for (int i = 0; i < 40; ++i) rows += "1,2,\"two\nlines\"\n";
  const std::map<std::string, std::string> faults = {
      {"1,abc,", ", column 'value': 'abc' is not a number"},
      {"1,inf,", ", column 'value': 'inf' is not a finite number"},
      {"1,9007199254740993,", ", column 'value': '9007199254740993' is a whole number that"},
      {"noon,1,", ", column 'time': 'noon' is not a time in a known form"},
      {"1,2", ", column 'note': the row has 2 fields but the header has 3"},
      {"1,2,3,4", ": the row has 4 fields but the header has 3"},
      {"1,\"2\"x,", ", column 'value': text follows the closing quote"},
      {"1,2,\"open", ": a quote opens in this row and is never closed"}};
  for (const auto& [row, reason] : faults) {
    for (const int64_t split_bytes : {0, 5, 64}) {
      EXPECT_TRUE(
          has(failure_of(rows + row + "\n1,later,\n", split_bytes), "in.csv, line 82" + reason));
    }
  }
}

TEST(Csv, BadRowsAreSkippedUpToTheLimit) {
  idl::Job job = job_for(kQuantiles, 8);
  job.max_bad_rows = 1;
  Ingested data(job, "time,value\n1,1\n1,abc\n1,3\n");
  EXPECT_EQ(data.ask(quantiles({1})).rows[0].total, 2);
  EXPECT_EQ(data.report.scan.rows.bad, 1);
  EXPECT_EQ(data.report.scan.bad_rows,
            std::vector<std::string>{"in.csv, line 3, column 'value': 'abc' is not a number"});

  const std::string_view three = "time,value\n1,a\n1,2\n1,b\n1,c\n";
  EXPECT_TRUE(has(failure_of(three, 0, 1), "line 4"));
  EXPECT_EQ(failure_of(three, 0, 1), failure_of(three, 3, 1));
  // An open quote hides how many rows follow it, so no allowance covers it.
  EXPECT_TRUE(has(failure_of("time,value\n1,\"2\n1,3\n", 0, 100), "never closed"));
}

TEST(Csv, BackslashEscapesSurviveEverySplitBoundary) {
  std::string csv = "time,item\n";
  for (int row = 0; row < 9; ++row)
    csv += R"(1,"say \"hi\"")"
           "\n"
           R"(1,"5\"")"
           "\n"
           R"(1,"a,\\")"
           "\n"
           R"(1,C:\x)"
           "\n";
  const std::map<std::string, int64_t> expected = {
      {"say \"hi\"", 9}, {"5\"", 9}, {"a,\\", 9}, {"C:\\x", 9}};
  for (const int64_t split_bytes : {0, 1, 7, 64}) EXPECT_EQ(items_in(csv, split_bytes), expected);
  // A backslash is only text where the standard explains the rows as well.
  EXPECT_EQ(items_in("time,item\n1,\"C:\\\"\n1,\"a\\\\\"\n"),
            (std::map<std::string, int64_t>{{"C:\\", 1}, {"a\\\\", 1}}));
}

TEST(Csv, NoBadRowHidesOthers) {
  std::string between;
  for (int row = 0; row < 1000; ++row) between += "1,2,fine\n";
  for (const auto& [opens, closes] : std::map<std::string, std::string>{
           {"1,2,\"open", "1,2,\"quoted\""}, {"1,\"2,a", "1,2\",a"}, {"1,\"", "1,2,5\" disk"}}) {
    for (const std::string& middle : {between, std::string()}) {
      const std::string csv =
          fmt::format("time,value,note\n1,x,\n{}\n{}{}\n1,y,\n", opens, middle, closes);
      for (const int64_t split_bytes : {0, 50}) {
        const std::string failure = failure_of(csv, split_bytes, 1);
        EXPECT_TRUE(has(failure, "in.csv, line 3"));
        EXPECT_TRUE(has(failure, "cannot be skipped"));
      }
    }
  }
  idl::Job job = job_for(kQuantiles, 8);
  job.max_bad_rows = 1;
  const std::string_view prose =
      "time,value,note\n1,x,\"Dear all,\nthis, that, more\nBye\"\n1,2,\n";
  EXPECT_EQ(Ingested(job, prose).report.scan.weight, 1);
}

TEST(Csv, FilesThatCannotBeReadSayWhy) {
  EXPECT_TRUE(has(failure_of(""), "in.csv is empty"));
  EXPECT_TRUE(has(failure_of("time,vlaue\n"), "no column 'value'. Did you mean 'vlaue'?"));
  EXPECT_TRUE(has(failure_of("time,value,value\n"), "2 columns called 'value'"));
  EXPECT_TRUE(
      has(failure_of("time,value\n1," + std::string(17 << 20, '1')), "line 2: the row is longer"));
  EXPECT_TRUE(has(failure_of(std::string(2 << 20, 'x')), "header is longer"));
}

TEST(Csv, WeightsThatOverflowAreRefused) {
  idl::Job job = job_for(kQuantiles, 8);
  job.schema.weight_column = "weight";
  std::string csv = "time,value,weight\n";
  for (int i = 0; i < 3000; ++i) csv += "1,1,9007199254740992\n";
  EXPECT_TRUE(has(message_of<InputError>([&] { Ingested(job, csv); }), "limit of 2^53"));
}

}  // namespace
}  // namespace storyboard
