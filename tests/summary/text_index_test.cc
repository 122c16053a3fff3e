#include "common/summary/records/text_index.h"

#include <gtest/gtest.h>

#include <map>
#include <random>

#include "common/summary/records/sort.h"

namespace storyboard {
namespace {

/// Texts with repeats, whose checksums have only the bits of `mask`.
template <typename Visit>
void for_each_text(uint64_t mask, Visit visit) {
  std::mt19937_64 random(mask);
  for (int i = 0; i < 60'000; ++i) {
    const std::string text = "/a/long/path/" + std::to_string(random() % 30'000);
    visit(HashedText{checksum(text) & mask, text});
  }
}

class Checksums : public testing::TestWithParam<uint64_t> {};

TEST_P(Checksums, AnIndexNeverConfusesTwoTexts) {
  TextIndex index;
  std::map<std::string, size_t, std::less<>> numbers;
  for_each_text(GetParam(), [&](HashedText text) {
    const auto [known, is_new] = numbers.emplace(text.text, numbers.size());
    if (is_new && numbers.size() % 7 == 0) {
      ASSERT_EQ(index.append(text), known->second);
    } else {
      ASSERT_EQ(index.find(text), is_new ? TextIndex::kAbsent : known->second);
      ASSERT_EQ(index.enter(text), known->second);
    }
  });
  for (const auto& [text, number] : numbers) ASSERT_EQ(index.texts()[number].text, text);
}

TEST_P(Checksums, TextsThatAreSetAsideKeepTheirNumbers) {
  TextIndex index;
  std::vector<std::pair<std::string, size_t>> numbers;
  for_each_text(GetParam(), [&](HashedText text) {
    if (numbers.size() % 25'000 == 100) index.set_aside();
    const size_t number = numbers.emplace_back(text.text, index.enter(text)).second;
    ASSERT_GE(number, index.size() - index.at_hand());
    ASSERT_EQ(index.find(text), number);
  });
  for (const auto& [text, number] : numbers) ASSERT_EQ(index.texts()[number].text, text);
}

TEST_P(Checksums, SortingAddsUpOnlyEqualTexts) {
  Batch batch;
  std::map<std::pair<uint64_t, std::string>, Weight> counts;
  for_each_text(GetParam(), [&](HashedText text) {
    batch.add(LongEntry{text, 2});
    counts[{text.hash, std::string(text.text)}] += 2;
  });
  consolidate(batch.long_entries);
  std::vector<LongEntry> expected;
  expected.reserve(counts.size());
  for (const auto& [key, weight] : counts) expected.push_back({{key.first, key.second}, weight});
  EXPECT_TRUE(batch.long_entries == expected);
}

TEST_P(Checksums, SortingAddsUpOnlyEqualKeys) {
  for (const Weight length : {10, 5'000, 50'000}) {
    std::mt19937_64 random(length);
    std::vector<Entry> entries(length);
    std::map<Key, Weight> counts;
    for (Entry& entry : entries) {
      entry = {checksum(std::to_string(random() % length)) & GetParam(), length};
      counts[entry.key] += entry.weight;
    }
    consolidate(entries);
    std::vector<Entry> expected;
    expected.reserve(counts.size());
    for (const auto& [key, weight] : counts) expected.emplace_back(key, weight);
    EXPECT_TRUE(entries == expected) << length;
  }
}

INSTANTIATE_TEST_SUITE_P(WhateverThe, Checksums,
                         testing::Values(~uint64_t{0}, 0xff, uint64_t{0xff} << 56, 0));

}  // namespace
}  // namespace storyboard
