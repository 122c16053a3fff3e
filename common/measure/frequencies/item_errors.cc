#include "common/measure/frequencies/item_errors.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "common/summary/records/sort.h"

namespace storyboard {
namespace {

void put_debt(std::string& out, ItemErrors::Debt debt) {
  put_varint(out, debt.owed);
  put_varint(out, debt.doubt);
}

Weight read_error(ByteReader& in) {
  const uint64_t error = in.varint();
  if (error > kMaxWeight) throw DamagedData("an error is out of range");
  return static_cast<Weight>(error);
}

ItemErrors::Debt read_debt(ByteReader& in) { return {read_error(in), read_error(in)}; }

}  // namespace

template <typename Visit>
void ItemErrors::for_each_debt(Visit visit) {
  for (auto& [item, debt] : short_debts_) visit(item, debt);
  for (size_t i = 0; i < long_debts_.size(); ++i) visit(long_items_.texts()[i], long_debts_[i]);
}

ErrorRange ItemErrors::settle() {
  // The ceiling only rises by itself. Measuring it anew is paid for by the changes since.
  if (changes_ >= size()) {
    changes_ = 0;
    ceiling_ = 0;
    for_each_debt([&](const auto& /*item*/, Debt debt) { note(debt); });
  }
  return range();
}

void ItemErrors::open(Sieve sieve) {
  sieve_ = std::move(sieve);
  if (sieve_.empty()) return;
  Weight most = floor_;
  for_each_debt([&](const auto& item, Debt debt) {
    if (sieve_.is_rare(item_hash(item))) most = std::max(most, debt.most());
  });
  rare_ceiling_ = most + sieve_.limit();
}

void ItemErrors::close() {
  if (!sieve_.empty()) {
    ceiling_ = range().high;
    floor_ = with_skipped(floor_);
    for_each_debt([&](const auto& item, Debt& debt) {
      if (sieve_.is_rare(item_hash(item))) debt.doubt = with_skipped(debt.most()) - debt.owed;
    });
    sieve_ = {};
    rare_ceiling_ = skipped_ = 0;
  }
  sort_long_items();
}

void ItemErrors::sort_long_items() {
  std::vector<size_t> order(long_debts_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](size_t number) { return long_items_.texts()[number].text; });
  keep_long_items(order);
}

void ItemErrors::keep_long_items(std::span<const size_t> numbers) {
  const TextIndex items = std::exchange(long_items_, {});
  const std::vector<Debt> debts = std::exchange(long_debts_, {});
  for (const size_t number : numbers) {
    long_items_.append(items.texts()[number]);
    long_debts_.push_back(debts[number]);
  }
}

void ItemErrors::shrink_to(size_t count) {
  if (size() <= count) return;
  std::vector<Key> owed;
  owed.reserve(size());
  for_each_debt([&](const auto& /*item*/, Debt debt) { owed.push_back(debt.owed); });
  sort_keys(owed);
  // Equal errors go together, so that the order of the table has no say.
  const auto cutoff = static_cast<Weight>(owed[owed.size() - count - 1]);
  const auto stays = [&](Debt debt) {
    if (debt.owed <= cutoff) floor_ = std::max(floor_, debt.most());
    return debt.owed > cutoff;
  };

  std::vector<std::pair<Key, Debt>> kept;
  for (const auto& [item, debt] : short_debts_) {
    if (stays(debt)) kept.emplace_back(item, debt);
  }
  // Erasing in place would leave tombstones that slow every later search.
  const size_t room = short_debts_.size();
  short_debts_.clear();
  short_debts_.reserve(room);
  short_debts_.insert(kept.begin(), kept.end());

  std::vector<size_t> numbers;
  for (size_t number = 0; number < long_debts_.size(); ++number) {
    if (stays(long_debts_[number])) numbers.push_back(number);
  }
  keep_long_items(numbers);
}

void ItemErrors::key_items(ItemTable& items) {
  for (size_t i = 0; i < long_debts_.size(); ++i)
    short_debts_.emplace(items.key(long_items_.texts()[i]), long_debts_[i]);
  keep_long_items({});
}

void ItemErrors::spell_items(const ItemTable& items) {
  absl::erase_if(short_debts_, [&](const auto& entry) {
    if (entry.first >= kFirstLongItem) debt_of(items.long_item(entry.first)) = entry.second;
    return entry.first >= kFirstLongItem;
  });
  sort_long_items();  // keys break ties, so the order of the table must have no say in the next
                      // ones
}

void ItemErrors::save(std::string& out) const {
  put_varint(out, floor_);
  put_varint(out, ceiling_);
  put_varint(out, changes_);

  std::vector<Key> keys;
  keys.reserve(short_debts_.size());
  for (const auto& [key, debt] : short_debts_) keys.push_back(key);
  sort_keys(keys);
  put_varint(out, keys.size());
  Key previous = 0;
  for (const Key key : keys) {
    // Neighbours share their first bytes, which become zeros and compress well.
    put_fixed64(out, key ^ previous);
    previous = key;
  }
  for (const Key key : keys) put_debt(out, short_debts_.at(key));

  put_varint(out, long_debts_.size());
  for (size_t i = 0; i < long_debts_.size(); ++i) {
    put_string(out, long_items_.texts()[i].text);
    put_debt(out, long_debts_[i]);
  }

  // A state that is stored with a dataset ends here.
  if (sieve_.empty()) return;
  put_varint(out, rare_ceiling_);
  put_varint(out, skipped_);
  sieve_.save(out);
}

ItemErrors ItemErrors::load(size_t capacity, ByteReader& in) {
  ItemErrors errors(capacity);
  errors.floor_ = read_error(in);
  errors.ceiling_ = read_error(in);
  errors.changes_ = in.varint();

  std::vector<Key> keys(in.count());
  Key previous = 0;
  for (Key& key : keys) {
    key = previous ^= in.fixed64();
    if (key >= kFirstLongItem) throw DamagedData("an item is not text");
  }
  errors.short_debts_.reserve(keys.size());
  for (const Key key : keys) errors.short_debts_.emplace(key, read_debt(in));

  for (size_t left = in.count(); left > 0; --left) {
    const HashedText item = hashed(in.string());
    errors.debt_of(item) = read_debt(in);
  }
  if (in.done()) return errors;
  errors.rare_ceiling_ = read_error(in);
  errors.skipped_ = read_error(in);
  errors.sieve_ = Sieve::load(in);
  return errors;
}

}  // namespace storyboard
