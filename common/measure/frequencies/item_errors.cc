#include "common/measure/frequencies/item_errors.h"

#include <cmath>
#include <numeric>
#include <utility>

#include "common/measure/entry_code.h"

namespace storyboard {
namespace {

/// Names are forgotten if fewer than one in so many of a job's additions had an item of the table.
constexpr uint64_t kAdditionsPerReturn = 16;
/// More buckets keep bounds narrower. So many take about as long to load and save as an addition.
constexpr size_t kBucketsPerAddition = 128;

}  // namespace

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
  // A job that needs a sieve adds more doubt than the buckets spare.
  Weight most = debts_.floor = std::max(debts_.floor, std::exchange(most_nameless_, 0));
  nameless_.clear();
  debts_.for_each([&](const auto& item, Debt debt) {
    if (sieve_.is_rare(item_hash(item))) most = std::max(most, debt.most());
  });
  rare_ceiling_ = most + sieve_.limit();
}

void ItemErrors::close(bool may_forget_names) {
  if (!sieve_.empty()) drop_sieve();
  if (may_forget_names && kAdditionsPerReturn * returns_ < additions_) forget_names();
  additions_ = returns_ = 0;
}

void ItemErrors::forget_names() {
  const size_t wanted = std::bit_ceil(std::min(kBucketsPerAddition * additions_, 4 * capacity_));
  if (wanted > nameless_.size()) {
    // A bucket is named by the first bits of a hash, so its parts lie side by side.
    std::vector<uint8_t> finer(wanted);
    for (size_t i = 0; i < wanted && !nameless_.empty(); ++i)
      finer[i] = nameless_[i >> std::countr_zero(wanted / nameless_.size())];
    nameless_ = std::move(finer);
  }
  // A debt keeps its name if chance does not explain it: it is three deviations above the mean.
  const int64_t mean = std::accumulate(nameless_.begin(), nameless_.end(), int64_t{0}) * 16 /
                       std::ssize(nameless_);  // in sixteenths
  const Weight usual = std::min<Weight>(
      debts_.floor + 2 + (mean + 12 * std::llround(std::sqrt(mean))) / 16, UINT8_MAX);
  debts_.keep_if([&](const auto& item, Debt debt) {
    if (debt.most() > usual) return true;
    uint8_t& bucket = nameless_[bucket_of(item)];
    bucket = std::max(bucket, static_cast<uint8_t>(debt.most()));
    most_nameless_ = std::max(most_nameless_, debt.most());
    return false;
  });
}

void ItemErrors::drop_sieve() {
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
  // A state that is stored with a dataset has no sieve. Without nameless debts it ends here, as
  // formats 1 and 2 need.
  debts_.save(out, sieve_.empty());
  if (sieve_.empty() && nameless_.empty() && additions_ == 0) return;
  put_string(out, {reinterpret_cast<const char*>(nameless_.data()), nameless_.size()});
  put_varint(out, additions_);
  put_varint(out, returns_);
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
  const std::string_view buckets = in.string();
  if (!buckets.empty() &&
      (buckets.size() < kBucketsPerAddition || !std::has_single_bit(buckets.size())))
    throw DamagedData("a prefix state has a wrong number of buckets");
  nameless_.assign(buckets.begin(), buckets.end());
  if (!buckets.empty()) most_nameless_ = std::ranges::max(nameless_);
  additions_ = checked_count(in.varint());
  returns_ = checked_count(in.varint());
  rare_ceiling_ = checked_count(in.varint());
  skipped_ = checked_count(in.varint());
  sieve_ = Sieve::load(in);
}

}  // namespace storyboard
