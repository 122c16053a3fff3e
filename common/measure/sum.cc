#include "common/measure/sum.h"

#include "common/base/heap.h"
#include "common/base/units.h"

namespace storyboard {

Purpose::Purpose(const idl::Query& query, const idl::Schema& its_schema)
    : question(&query.question),
      depth(depth_of(query.question)),
      capacity(std::max<size_t>(
          query.__isset.accumulator_size ? query.accumulator_size : kDefaultAccumulatorSize,
          query.question.counts.size())),
      is_moving(has_moving_windows(query)),
      schema(its_schema) {
  if (!question->__isset.top) wanted.insert(question->counts.begin(), question->counts.end());
}

int64_t Purpose::results() const {
  if (question == nullptr) return 0;
  return std::ssize(question->quantiles) + std::ssize(question->ranks) +
         std::ssize(question->counts) + std::ssize(question->shares) +
         std::ssize(question->histogram) + (question->__isset.distinct ? 1 : 0);
}

ReadyPage::ReadyPage(Page decoded)
    : page(std::move(decoded)),
      bytes(kKiB + static_cast<int64_t>(page.items.bytes()) + heap_bytes(page.places) +
            heap_bytes(page.records) + heap_bytes(page.inexact)) {
  for (const Summary& summary : page.inexact) bytes += heap_bytes(summary.entries);
}

}  // namespace storyboard
