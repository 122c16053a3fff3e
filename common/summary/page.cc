#include "common/summary/page.h"

namespace storyboard {

Summary Page::summary(size_t index) const {
  const Slice one = slice(index, 1);
  if (!one.inexact.empty()) return one.inexact[0];
  Summary exact;
  exact.segment = places[index].segment;
  exact.total = one.total;
  exact.entries.assign(one.records.begin(), one.records.end());
  exact.before = exact.after = one.before;
  return exact;
}

void Page::add(Summary summary) {
  const bool is_exact = summary.form == Summary::Form::kExact;
  if (is_exact) records.insert(records.end(), summary.entries.begin(), summary.entries.end());
  const Summary& added = is_exact ? summary : inexact.emplace_back(std::move(summary));
  end_summary(added.segment, added.total, added.before);
}

void Page::clear() {
  places.clear();
  records.clear();
  inexact.clear();
  if (items.has_long_items()) items = {};
}

}  // namespace storyboard
