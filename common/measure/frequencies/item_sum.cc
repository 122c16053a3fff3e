#include "common/measure/frequencies/item_sum.h"

#include <absl/cleanup/cleanup.h>

#include <algorithm>

#include "common/base/text.h"
#include "common/summary/records/sort.h"

namespace storyboard {
namespace {

using Count = ItemCounts::Count;

idl::ItemResult result_of(std::string item, Count count, Weight total, ErrorRange error) {
  idl::ItemResult result;
  result.item = std::move(item);
  result.estimate = std::min(count.seen, total);
  result.lower = std::clamp<Weight>(count.seen + error.low, 0, total);
  result.upper = std::min(count.most() + error.high, total);
  return result;
}

}  // namespace

void ItemSum::add(const ReadyPage& ready, size_t first, size_t count) {
  if (purpose_->depth != Depth::kEntries) return;
  const ItemTable& items = ready.page.items;
  const Page::Slice slice = ready.page.slice(first, count);
  total_ += slice.total;
  has_inexact_ |= !slice.inexact.empty();
  const auto is_wanted = [&](Key key) {
    if (purpose_->wanted.empty()) return true;
    Key room = 0;
    const std::string_view item = items.item(key, room);
    return purpose_->wanted.contains(absl::string_view(item.data(), item.size()));
  };

  // Long items are first added up by their numbers in the page, so each text is looked up once.
  thread_local std::vector<Weight> weights;  // all 0 between calls
  weights.resize(std::max(weights.size(), items.long_items().size()));
  std::vector<LongEntry> distinct;
  std::vector<size_t> numbers;
  const absl::Cleanup reset = [&] {
    for (const size_t number : numbers) weights[number] = 0;
  };
  const auto take = [&](std::span<const Entry> entries) {
    for (const Entry& entry : entries) {
      if (entry.key < kFirstLongItem) {
        if (is_wanted(entry.key)) counts_.of(entry.key).seen += entry.weight;
        continue;
      }
      const size_t number = entry.key - kFirstLongItem;
      if (weights[number] == 0) numbers.push_back(number);
      weights[number] += entry.weight;
    }
  };
  take(slice.records);
  for (const Summary& summary : slice.inexact) take(summary.entries);
  distinct.reserve(numbers.size());
  for (const size_t number : numbers) {
    if (is_wanted(kFirstLongItem + number))
      distinct.push_back({items.long_items().texts()[number], weights[number]});
  }
  for (size_t i = 0; i < distinct.size(); ++i) {
    counts_.look_ahead(distinct, i);
    counts_.of(distinct[i].key).seen += distinct[i].weight;
  }
  forget_if_full();
}

void ItemSum::forget_if_full() {
  if (counts_.size() > 2 * purpose_->capacity)
    counts_.shrink_to(purpose_->capacity, [](Count count) { return count.most(); });
}

Sum::Saved ItemSum::save() {
  Saved saved;
  put_varint(saved.entries, 0);  // no numbers
  put_varint(saved.entries, counts_.floor);
  counts_.for_each([&](const auto& item, Count count) {
    put_string(saved.entries, item_text(item));
    put_varint(saved.entries, count.seen);
    put_varint(saved.entries, count.doubt);
  });
  return saved;
}

Weight ItemSum::read(const Saved& saved, absl::FunctionRef<void(std::string_view, Count)> visit) {
  ByteReader in(saved.entries);
  if (in.varint() != 0) throw DamagedData("a peer has numbers in place of items");
  const Weight floor = checked_count(in.varint());
  while (!in.done()) {
    const std::string_view item = in.string();
    if (item.empty() || !is_text(item)) throw DamagedData("a peer's item is not text");
    const Weight seen = checked_count(in.varint());
    visit(item, {seen, checked_count(in.varint()) - floor});
  }
  return floor;
}

void ItemSum::absorb(const Saved& saved, Weight total, ErrorRange /*error*/) {
  total_ += total;
  has_inexact_ = true;
  // Every item gets the other's floor as doubt, and those that it lists their own in its place.
  const Weight floor = read(saved, [&](std::string_view item, Count more) {
    Count& count = counts_.of(item);
    count.seen += more.seen;
    count.doubt += more.doubt;
  });
  if (floor > 0)
    counts_.for_each([&](const auto& /*item*/, Count& count) { count.doubt += floor; });
  counts_.floor += floor;
  forget_if_full();
}

// What is known: the total.
std::string ItemSum::take(Batch& records) {
  counts_.for_each([&]<typename Item>(const Item& item, Count count) {
    if constexpr (std::is_same_v<Item, Key>) {
      records.entries.emplace_back(item, count.seen);
    } else {
      records.long_entries.push_back({item, count.seen});
    }
  });
  consolidate(records.entries);
  consolidate(records.long_entries);
  error_ = {0, counts_.floor};
  std::string known;
  if (has_inexact_ || counts_.floor > 0) put_varint(known, total_);
  return known;
}

void ItemSum::amend(std::string_view known, Summary& summary) {
  summary.total = checked_count(ByteReader(known).varint());
}

void ItemSum::answer(ErrorRange error, idl::Row& row) const {
  const idl::Question& question = *purpose_->question;
  if (question.__isset.top) answer_top(error, row);
  row.items.reserve(row.items.size() + question.counts.size());
  for (const std::string& item : question.counts)
    row.items.push_back(result_of(item, counts_.of(std::string_view(item)), row.total, error));
}

void ItemSum::answer_top(ErrorRange error, idl::Row& row) const {
  const size_t wanted = std::min<size_t>(purpose_->question->top, counts_.size());
  std::vector<Weight> seen;
  seen.reserve(counts_.size());
  counts_.for_each([&](const auto& /*item*/, Count count) { seen.push_back(count.seen); });
  const auto last = seen.begin() + static_cast<std::ptrdiff_t>(std::max<size_t>(wanted, 1) - 1);
  std::ranges::nth_element(seen, last, std::greater());

  // Of the items with the last listed count, the first by their texts are listed.
  std::vector<std::pair<std::string, Count>> listed;
  Weight others = counts_.floor;  // the most that an item which is not listed can have
  const auto narrow = [&] {
    std::ranges::sort(listed, [](const auto& left, const auto& right) {
      return std::tie(right.second.seen, left.first) < std::tie(left.second.seen, right.first);
    });
    for (; listed.size() > wanted; listed.pop_back())
      others = std::max(others, listed.back().second.most());
  };
  counts_.for_each([&](const auto& item, Count count) {
    if (count.seen < *last) {
      others = std::max(others, count.most());
      return;
    }
    listed.emplace_back(item_text(item), count);
    if (listed.size() > 2 * wanted) narrow();
  });
  narrow();

  row.items.reserve(listed.size());
  Weight unaccounted = row.total;
  for (auto& [item, count] : listed)
    unaccounted -=
        row.items.emplace_back(result_of(std::move(item), count, row.total, error)).lower;
  row.__set_unlisted_upper(std::clamp<Weight>(unaccounted, 0, others + error.high));
}

}  // namespace storyboard
