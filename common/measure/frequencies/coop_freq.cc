#include "common/measure/frequencies/coop_freq.h"

#include <algorithm>
#include <cassert>

#include "common/measure/entry_code.h"

namespace storyboard {
namespace {

constexpr size_t kMinItems = 4096;
constexpr size_t kMaxItems = size_t{1} << 18;
constexpr size_t kShrinkFactor = 16;

/// Picks the light items that are owed most, as they go by; of equals, the first.
class Corrections {
 public:
  Corrections(ItemErrors& errors, size_t slots) : errors_(&errors), slots_(slots) {}

  template <typename AnyEntry>
  void offer(const AnyEntry& entry) {
    const ItemErrors::Debt debt = errors_->add(entry.key, entry.weight);
    if (debt.seen <= cutoff_) return pass_over(debt, entry.weight);
    Candidate& candidate = candidates_.emplace_back(debt, entry.weight, offered_++);
    if constexpr (std::is_same_v<AnyEntry, Entry>) {
      candidate.key = entry.key;
    } else {
      candidate.long_item = {entry.key.hash, texts_.keep(entry.key.text)};
    }
    if (candidates_.size() == 2 * slots_) narrow();
  }

  /// Pays each picked item up to `limit`, as entries of `summary`, and sets its local error.
  void pay(Weight limit, Summary& summary, ItemTable& items) {
    narrow();
    assert(candidates_.size() <= slots_);
    for (Candidate& candidate : candidates_) {
      const Weight paid = std::min(limit, candidate.debt.seen);
      assert(paid > 0);
      candidate.debt.seen -= paid;
      if (candidate.long_item.text.empty()) {
        errors_->lower(candidate.key, candidate.debt);
      } else {
        errors_->lower(candidate.long_item, candidate.debt);
        candidate.key = items.key(candidate.long_item);
      }
      summary.entries.emplace_back(candidate.key, paid);
      local_.low = std::min(local_.low, candidate.weight - paid);
    }
    summary.local = local_;
  }

 private:
  struct Candidate {
    Candidate(ItemErrors::Debt its_debt, Weight its_weight, size_t its_order)
        : debt(its_debt), weight(its_weight), order(its_order) {}

    ItemErrors::Debt debt;
    Weight weight;
    size_t order;
    Key key = 0;
    HashedText long_item;
  };

  void pass_over(ItemErrors::Debt debt, Weight weight) {
    errors_->note(debt);
    local_.high = std::max(local_.high, weight);
  }

  void narrow() {
    if (candidates_.size() <= slots_) return;
    const auto last = candidates_.begin() + static_cast<std::ptrdiff_t>(slots_) - 1;
    std::ranges::nth_element(candidates_, last, {}, [](const Candidate& candidate) {
      return std::pair(-candidate.debt.seen, candidate.order);
    });
    cutoff_ = last->debt.seen;
    for (auto loser = last + 1; loser != candidates_.end(); ++loser) {
      pass_over(loser->debt, loser->weight);
    }
    candidates_.erase(last + 1, candidates_.end());
    if (texts_.bytes() < text_limit_) return;
    const TextStore old = std::exchange(texts_, {});
    for (Candidate& winner : candidates_)
      winner.long_item.text = texts_.keep(winner.long_item.text);
    text_limit_ = std::max(text_limit_, 2 * texts_.bytes());
  }

  ItemErrors* errors_;
  size_t slots_;
  std::vector<Candidate> candidates_;
  TextStore texts_;  // the candidates' texts, and some that are no longer needed
  size_t text_limit_ = 1 << 20;
  size_t offered_ = 0;
  Weight cutoff_ = 0;
  ErrorRange local_;
};

/// Shows `keep` the entries that compete for a summary: those of items that are not rare, and the
/// segment's heaviest. Returns the greatest weight of the others.
Weight sift(const Records& records, const Sieve& sieve, Threshold threshold, KeepRecords keep) {
  if (sieve.empty()) {
    records.for_each(keep);
    return 0;
  }
  Weight skipped = 0;
  const Weight heaviest = std::min(threshold.ceiling(), threshold.last_weight + 1);
  // Nearly without branches, since either kind of entry is as likely to be next.
  const auto copy_kept = [&](const auto& entries, auto& kept) {
    kept.resize(entries.size());
    size_t count = 0;
    for (const auto& entry : entries) {
      bool stays = !sieve.is_rare(item_hash(entry.key)) | (entry.weight >= heaviest);
      if (threshold.last_entries > 0 && !stays && entry.weight == threshold.last_weight) {
        --threshold.last_entries;
        stays = true;
      }
      kept[count] = entry;
      count += stays ? 1 : 0;
      skipped = std::max(skipped, entry.weight * (stays ? 0 : 1));
    }
    kept.resize(count);
  };
  Batch kept;
  records.for_each([&](BatchView batch) {
    copy_kept(batch.entries, kept.entries);
    copy_kept(batch.long_entries, kept.long_entries);
    keep(kept);
  });
  return skipped;
}

}  // namespace

size_t CoopFreq::Options::capacity() const {
  return std::clamp(static_cast<size_t>(size) * max_interval, kMinItems, kMaxItems);
}

CoopFreq::CoopFreq(Options options) : options_(options), errors_(options.capacity()) {}

CoopFreq::CoopFreq(Options options, std::string_view saved) : CoopFreq(options) {
  ByteReader in(saved);
  errors_.load(in);
}

void CoopFreq::close(Trim trim) {
  if (trim == Trim::kLeastUseful) errors_.shrink_to(errors_.capacity() / kShrinkFactor);
  if (trim == Trim::kNearlyAll) errors_.shrink_to(options_.size);
  errors_.close(trim == Trim::kUseless && errors_.debts().size() > size_t{4} * options_.size);
}

std::string CoopFreq::save() const {
  std::string out;
  errors_.save(out);
  return out;
}

Summary CoopFreq::summarize(const Records& records, ItemTable& items) {
  const Threshold threshold = threshold_of(records, options_.size);
  const auto entries = [&](KeepRecords keep) {
    return sift(records, errors_.sieve(), threshold, keep);
  };
  return choose(entries, records.total(), threshold, items);
}

std::string CoopFreq::draft(const Records& records, KeepRecords keep) const {
  const Threshold threshold = threshold_of(records, options_.size);
  const Weight skipped = sift(records, errors_.sieve(), threshold, keep);
  std::string draft;
  put_all(draft, records.total(), threshold.light, threshold.slots, skipped);
  return draft;
}

Summary CoopFreq::finish(std::string_view draft, const Records& kept, ItemTable& items) {
  ByteReader in(draft);
  Weight total = 0;
  Threshold threshold;
  read_all(in, total, threshold.light, threshold.slots);
  const auto entries = [&](KeepRecords keep) {
    kept.for_each(keep);
    return in.signed_varint();
  };
  return choose(entries, total, threshold, items);
}

Summary CoopFreq::choose(absl::FunctionRef<Weight(KeepRecords)> entries, Weight total,
                         const Threshold& threshold, ItemTable& items) {
  const Weight heavy = threshold.ceiling();
  Summary summary;
  summary.form = Summary::Form::kWeighted;
  summary.total = total;
  summary.entries.reserve(options_.size);

  Corrections corrections(errors_, threshold.slots);
  const auto take = [&](const auto& some) {
    for (size_t i = 0; i < some.size(); ++i) {
      errors_.debts().look_ahead(some, i);
      if (some[i].weight < heavy) {
        corrections.offer(some[i]);
      } else {
        summary.entries.emplace_back(items.key(some[i].key), some[i].weight);
      }
    }
  };
  const Weight skipped = entries([&](BatchView batch) {
    take(batch.entries);
    take(batch.long_entries);
  });

  // Rounded up: counts are whole, and with less than h a slot the debts would outgrow the payments.
  const Int128 scale = Int128{1000} * threshold.slots;
  const Int128 limit = (Int128{threshold.light} * options_.correction_permille + scale - 1) / scale;
  corrections.pay(static_cast<Weight>(limit), summary, items);
  summary.local.high = std::max(summary.local.high, skipped);
  errors_.skip_rare(skipped);
  errors_.settle();
  assert(std::ssize(summary.entries) <= options_.size);
  return summary;
}

}  // namespace storyboard
