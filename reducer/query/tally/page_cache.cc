#include "reducer/query/tally/page_cache.h"

#include "common/base/units.h"

namespace storyboard {

namespace {

std::shared_ptr<const ReadyPage> decode(const Schema& schema, const PageAt& page, PagePart wanted,
                                        bool is_kept) {
  return kind_of(schema).prepare(page.run->decode(schema, *page.ref, wanted), is_kept);
}

}  // namespace

int64_t cached_bytes(const PageInfo& page) {
  const int64_t bytes = int64_t{sizeof(Entry)} * page.entries;
  if (is_sparse(page)) return kKiB + bytes + int64_t{sizeof(Page::Place)} * page.segments;
  // An entry also has a place in a sum, and a share of an annex or of a dictionary.
  return kKiB + 3 * bytes + int64_t{sizeof(Summary)} * page.segments;
}

std::shared_ptr<const ReadyPage> PageCache::get(const Schema& schema, const PageAt& page,
                                                PagePart wanted, bool kept, bool sums_batches) {
  const PageFile::PageRef& ref = *page.ref;
  Place place = {static_cast<int64_t>(ref.checksum),
                 ref.bytes,
                 ref.info.first_segment,
                 ref.info.total,
                 schema.measure,
                 schema.size,
                 schema.focus,
                 is_cube(schema) ? 1 : 0,
                 0};
  const bool only_sum = wanted.only_sum && ref.info.annex_grade > 0;
  std::unique_lock lock(mutex_);
  auto found = by_place_.find(place);
  place.back() = only_sum ? 1 : 0;
  if (found == by_place_.end() && only_sum) found = by_place_.find(place);
  if (found != by_place_.end()) {
    ++counts_.hits;
    slots_.splice(slots_.begin(), slots_, found->second);
    return found->second->page;
  }
  ++counts_.misses;
  lock.unlock();
  if (!kept || capacity_ == 0) return decode(schema, page, wanted, sums_batches);
  std::shared_ptr<const ReadyPage> ready =
      decode(schema, page, {.only_sum = only_sum}, !is_cube(schema));
  lock.lock();
  if (by_place_.contains(place)) return ready;  // another thread was quicker
  by_place_[place] = slots_.insert(slots_.begin(), {place, ready});
  for (counts_.bytes += ready->bytes; counts_.bytes > capacity_; slots_.pop_back()) {
    counts_.bytes -= slots_.back().page->bytes;
    by_place_.erase(slots_.back().place);
  }
  return ready;
}

bool PageCache::has(const PageAt& page) const {
  const auto sum = static_cast<int64_t>(page.ref->checksum);
  const std::lock_guard lock(mutex_);
  const auto next = by_place_.lower_bound({sum});
  return next != by_place_.end() && next->first[0] == sum;
}

PageCache::Counts PageCache::counts() const {
  const std::lock_guard lock(mutex_);
  return counts_;
}

}  // namespace storyboard
