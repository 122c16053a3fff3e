#include "reducer/query/tally/tally.h"

#include <cmath>

#include "common/base/bytes.h"
#include "common/base/errors.h"
#include "common/measure/entry_code.h"
#include "common/measure/kinds.h"

namespace storyboard {
namespace {

/// The version of the form in which a tally passes from one server to another.
constexpr uint8_t kVersion = 1;

/// Refuses a number beyond what a sum of values can be, so that adding more cannot overflow.
double checked(double value) {
  if (!(std::abs(value) < 1e300)) throw DamagedData("a peer's number is out of range");
  return value;
}

}  // namespace

Sum& Tally::sum() {
  if (!sum_) sum_ = new_sum(*purpose_);
  return *sum_;
}

void Tally::add_totals(Weight total, int64_t segments) {
  segments_ += segments;
  total_ += total;
  if (total_ > kMaxWeight) throw Error("the records add up to more than the limit of 2^53");
}

void Tally::add(const ReadyPage& page, size_t first, size_t count) {
  add_totals(page.page.slice(first, count).total, static_cast<int64_t>(count));
  sum().add(page, first, count);
}

idl::Row Tally::finish() {
  idl::Row row;
  row.total = total_;
  row.segments = segments_;
  sum().finish();
  budget_.certain += sum().error();

  const auto& asks = purpose_->question->__isset;
  // Which items come out on top depends on the errors, so those of all items have to be bounded.
  const ErrorBudget::Bounds bounds = budget_.bounds(asks.top ? total_ : purpose_->results());
  if (purpose_->depth == Depth::kEntries) row.confidence = bounds.confidence;
  sum().answer(bounds.range, row);
  return row;
}

idl::PartialRow Tally::save() {
  const Sum::Saved saved = sum().save();
  budget_.certain += sum().error();
  idl::PartialRow row;
  if (!saved.sum_remainder.empty()) row.__set_sum_remainder(saved.sum_remainder);
  if (!saved.annex.empty()) row.__set_buckets(saved.annex);
  std::string& out = row.tally = std::string(1, kVersion);
  for (const Weight count : {total_, segments_, -budget_.certain.low, budget_.certain.high,
                             -budget_.sampled.low, budget_.sampled.high, budget_.bias}) {
    put_varint(out, count);
  }
  for (const double number :
       {saved.moments.min, saved.moments.max, saved.moments.sum, budget_.squared_spreads}) {
    put_fixed64(out, std::bit_cast<uint64_t>(number));
  }
  out += saved.entries;
  return row;
}

void Tally::absorb(const idl::PartialRow& saved) {
  ByteReader in(saved.tally);
  if (in.byte() != kVersion) throw Error("a peer runs another version of Storyboard");
  const auto count = [&] { return checked_count(in.varint()); };
  const auto number = [&] { return checked(std::bit_cast<double>(in.fixed64())); };
  const Weight total = count();
  add_totals(total, count());
  ErrorRange error{-count(), count()};
  const ErrorRange sampled{-count(), count()};
  budget_.certain += error;
  budget_.sampled += sampled;
  budget_.bias = std::min(budget_.bias + count(), kMaxWeight);
  const Moments moments{number(), number(), number()};
  budget_.squared_spreads += std::abs(number());
  for (const double term : saved.sum_remainder) checked(term);
  sum().absorb({moments, saved.sum_remainder, std::string(in.rest()), saved.buckets}, total,
               error += sampled);
}

}  // namespace storyboard
