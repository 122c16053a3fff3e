#include "reducer/query/tally.h"

#include <array>
#include <charconv>

#include "common/base/errors.h"
#include "common/base/integers.h"

namespace storyboard {

Weight target_rank(double fraction, Weight total) {
  std::array<char, 32> text{};
  char* const end =
      std::to_chars(text.begin(), text.end(), fraction + 0.0, std::chars_format::scientific).ptr;
  const char* at = text.data();
  Int128 product = 0;
  int places = -1;
  for (; *at != 'e'; ++at) {
    if (*at == '.') continue;
    product = product * 10 + (*at - '0');
    ++places;
  }
  int exponent = 0;
  std::from_chars(at + 2, end, exponent);  // its sign is minus, or it is zero
  product *= total;
  for (places += exponent; places > 0 && product > 1; --places) product = (product + 9) / 10;
  return static_cast<Weight>(product);
}

TallyOptions::TallyOptions(const idl::Query& query, bool holds_items)
    : question(&query.question),
      items(holds_items),
      capacity(query.__isset.accumulator_size ? query.accumulator_size : kDefaultAccumulatorSize),
      wanted(query.question.counts.begin(), query.question.counts.end()) {
  capacity = std::max(capacity, wanted.size());
}

void Tally::add_totals(Weight total, int64_t segments, const Moments& moments) {
  moments_ = {empty() ? moments.min : std::min(moments_.min, moments.min),
              empty() ? moments.max : std::max(moments_.max, moments.max),
              moments_.sum + moments.sum};
  segments_ += segments;
  total_ += total;
  if (total_ > kMaxWeight) throw Error("the records add up to more than the limit of 2^53");
}

void Tally::add(std::span<const Summary> summaries, const std::shared_ptr<const RankList>& sum) {
  const bool summed = options_->question->__isset.stats || ranks_.try_add(sum);
  for (const Summary& summary : summaries) {
    add_totals(summary.total, 1, summary.moments);
    if (!summed) ranks_.add(summary.entries);
  }
}

void Tally::add(const Summary& summary, const ItemTable& items) {
  add_totals(summary.total, 1, summary.moments);
  const auto& asks = options_->question->__isset;
  if (asks.stats) return;
  if (!options_->items) return ranks_.add(summary.entries);
  for (const Entry& entry : summary.entries) {
    const std::string item = items.item(entry.key);
    if (asks.top || options_->wanted.contains(item)) items_.add(item, entry.weight);
  }
}

idl::Row Tally::finish() {
  idl::Row row;
  row.total = total_;
  row.segments = segments_;
  if (!options_->items && total_ > 0) {
    row.__set_min(moments_.min);
    row.__set_max(moments_.max);
    row.__set_mean(std::clamp(moments_.sum / static_cast<double>(total_), row.min, row.max));
  }
  ranks_.finish(3 * options_->asked());
  budget_.certain += {-ranks_.error(), ranks_.error()};

  const idl::Question& question = *options_->question;
  // Which items come out on top depends on the errors, so those of all items have to be bounded.

  const ErrorBudget::Bounds bounds =
      budget_.bounds(question.__isset.top ? total_ : options_->asked());
  error_ = bounds.range;
  if (!question.__isset.stats) row.confidence = bounds.confidence;
  for (const double fraction : question.quantiles) row.quantiles.push_back(quantile(fraction));
  for (const double value : question.ranks) row.ranks.push_back(rank(value));
  for (const std::string& item : question.counts) {
    row.items.push_back(item_result(item, items_.count(item)));
  }
  if (question.__isset.top) list_top(question.top, row);
  return row;
}

idl::QuantileResult Tally::quantile(double fraction) const {
  idl::QuantileResult result;
  result.quantile = fraction;
  if (total_ == 0) return result;
  const Weight target = target_rank(fraction, total_);
  // Where the estimated rank plus `error` first reaches the target.
  const auto reach = [&](Weight error) {
    if (target <= 1) return moments_.min;
    if (target == total_) return moments_.max;
    if (target <= error) return moments_.min;
    const auto key = ranks_.select(target - error);
    return key ? std::clamp(value_of(*key), moments_.min, moments_.max) : moments_.max;
  };
  result.__set_estimate(reach(0));
  result.__set_lower(reach(error_.high));
  result.__set_upper(reach(error_.low));
  return result;
}

idl::RankResult Tally::rank(double value) const {
  // The min and the max are records, so they settle the rank outside them and narrow it between.
  const Weight least = value >= moments_.max ? total_ : static_cast<Weight>(value >= moments_.min);
  const Weight most = value < moments_.min ? 0 : std::max(least, total_ - 1);
  const Weight estimate = ranks_.rank(key_of(value));
  idl::RankResult result;
  result.value = value;
  result.estimate = std::clamp(estimate, least, most);
  result.lower = std::clamp(estimate + error_.low, least, most);
  result.upper = std::clamp(estimate + error_.high, least, most);
  return result;
}

idl::ItemResult Tally::item_result(std::string item, ItemAccumulator::Count count) const {
  idl::ItemResult result;
  result.item = std::move(item);
  result.estimate = std::min(count.seen, total_);
  result.lower = std::clamp<Weight>(count.seen + error_.low, 0, total_);
  result.upper = std::min(count.most() + error_.high, total_);
  return result;
}

void Tally::list_top(size_t k, idl::Row& row) const {
  auto [listed, others] = items_.top(k);
  Weight unaccounted = total_;
  for (auto& [item, count] : listed) {
    unaccounted -= row.items.emplace_back(item_result(std::move(item), count)).lower;
  }
  row.__set_unlisted_upper(std::clamp<Weight>(unaccounted, 0, others + error_.high));
}

}  // namespace storyboard
