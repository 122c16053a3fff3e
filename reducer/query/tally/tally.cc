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

Weight checked_total(Weight total) {
  if (total > kMaxWeight) throw Error("the records add up to more than the limit of 2^53");
  return total;
}

Sum& Tally::sum() {
  if (!sum_) sum_ = new_sum(*purpose_);
  return *sum_;
}

void Tally::add_totals(Weight total, int64_t segments) {
  segments_ += segments;
  total_ = checked_total(total_ + total);
}

void Tally::add(const ReadyPage& page, size_t first, size_t count) {
  add_totals(page.page.slice(first, count).total, static_cast<int64_t>(count));
  sum().add(page, first, count);
}

void Tally::add_error(const MemberSpan& more) {
  const auto& [member, block, span] = more;
  add_error(span.error());
  // Where a chain has no error, nothing is lost by breaking it. Most small series never have any.
  if (!purpose_->is_moving || (span.before == ErrorRange() && span.after == ErrorRange())) return;
  put_all(spans_, member, block, span.start.chain, span.start.position, span.next.position);
  for (const ErrorRange range : {span.before, span.after, span.local}) put_range(spans_, range);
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
  if (!spans_.empty()) row.__set_spans(spans_);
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
  const SavedTally other(saved);
  add_totals(other.step.total, other.segments);
  budget_.certain += other.budget.certain;
  budget_.sampled += other.budget.sampled;
  budget_.bias = std::min(budget_.bias + other.budget.bias, kMaxWeight);
  budget_.squared_spreads += other.budget.squared_spreads;
  spans_ += saved.spans;
  sum().absorb(other.step.saved, other.step.total, other.step.error);
}

SavedTally::SavedTally(const idl::PartialRow& row) {
  ByteReader in(row.tally);
  if (in.byte() != kVersion) throw Error("a peer runs another version of Storyboard");
  const auto count = [&] { return checked_count(in.varint()); };
  const auto number = [&] { return checked(std::bit_cast<double>(in.fixed64())); };
  step.total = count();
  segments = count();
  step.error = budget.certain = read_range(in);
  step.error += budget.sampled = read_range(in);
  budget.bias = count();
  const Moments moments{number(), number(), number()};
  if (moments.min > moments.max) throw DamagedData("a peer's min is above its max");
  budget.squared_spreads = std::abs(number());
  for (const double term : row.sum_remainder) checked(term);
  step.saved = {moments, row.sum_remainder, std::string(in.rest()), row.buckets};

  for (in = ByteReader(row.spans); !in.done();) {
    auto& [member, block, span] = spans.emplace_back();
    read_all(in, member, block, span.start.chain, span.start.position, span.next.position);
    span.next.chain = span.start.chain;
    for (ErrorRange* const range : {&span.before, &span.after, &span.local})
      *range = read_range(in);
  }
}

}  // namespace storyboard
