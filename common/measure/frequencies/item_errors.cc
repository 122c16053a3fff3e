#include "common/measure/frequencies/item_errors.h"

#include "common/measure/entry_code.h"

namespace storyboard {

void ItemErrors::settle() {
  // The ceiling only rises by itself. Measuring it anew is paid for by the changes since.
  if (changes_ < debts_.size()) return;
  changes_ = 0;
  ceiling_ = 0;
  debts_.for_each([&](const auto& /*item*/, Debt debt) { note(debt); });
}

void ItemErrors::open(Sieve sieve) {
  sieve_ = std::move(sieve);
  if (sieve_.empty()) return;
  Weight most = debts_.floor;
  debts_.for_each([&](const auto& item, Debt debt) {
    if (sieve_.is_rare(item_hash(item))) most = std::max(most, debt.most());
  });
  rare_ceiling_ = most + sieve_.limit();
}

void ItemErrors::close() {
  if (sieve_.empty()) return;
  ceiling_ = range().high;
  debts_.floor = with_skipped(debts_.floor);
  debts_.for_each([&](const auto& item, Debt& debt) {
    if (sieve_.is_rare(item_hash(item))) debt.doubt = with_skipped(debt.most()) - debt.seen;
  });
  sieve_ = {};
  rare_ceiling_ = skipped_ = 0;
}

void ItemErrors::save(std::string& out) const {
  put_varint(out, debts_.floor);
  put_varint(out, ceiling_);
  put_varint(out, changes_);
  // A state that is stored with a dataset has no sieve, and ends with its debts.
  debts_.save(out, sieve_.empty());
  if (sieve_.empty()) return;
  put_varint(out, rare_ceiling_);
  put_varint(out, skipped_);
  sieve_.save(out);
}

void ItemErrors::load(ByteReader& in) {
  debts_.floor = checked_count(in.varint());
  ceiling_ = checked_count(in.varint());
  changes_ = in.varint();
  debts_.load(in);
  if (in.done()) return;
  rare_ceiling_ = checked_count(in.varint());
  skipped_ = checked_count(in.varint());
  sieve_ = Sieve::load(in);
}

}  // namespace storyboard
