#include "reducer/query/tally/page_cache.h"

#include "common/base/units.h"

namespace storyboard {

namespace {

std::shared_ptr<const ReadyPage> decode(const Schema& schema, const PageAt& page, PagePart wanted,
                                        bool for_ranges) {
  if (is_bare(schema, page.ref->info))
    return std::make_shared<ReadyPage>(page.run->decode_records(schema, *page.ref, wanted.range));
  return answerer_of(schema).prepare(
      page.run->decode(schema, *page.ref, wanted.histograms ? wanted.range.end : INT64_MIN),
      for_ranges);
}

}  // namespace

bool is_bare(const Schema& schema, const PageInfo& page) {
  return !is_cube(schema) && page.segment_error == 0 && page.entries < 32 * page.segments;
}

int64_t cached_bytes(const Schema& schema, const PageInfo& page) {
  const auto entry = int64_t{sizeof(Entry)};
  if (is_bare(schema, page)) return kKiB + entry * (page.entries + page.segments);
  // An entry also has a place in a sum, and a share of a histogram or of a dictionary.
  return kKiB + 3 * entry * page.entries + int64_t{sizeof(Summary)} * page.segments;
}

std::shared_ptr<const ReadyPage> PageCache::get(const Schema& schema, const PageAt& page,
                                                PagePart wanted, bool kept) {
  const PageFile::PageRef& ref = *page.ref;
  const Place place = {static_cast<int64_t>(ref.checksum),
                       ref.bytes,
                       ref.info.first_segment,
                       ref.info.total,
                       schema.measure,
                       schema.size,
                       schema.focus,
                       is_cube(schema) ? 1 : 0};
  std::unique_lock lock(mutex_);
  if (const auto found = by_place_.find(place); found != by_place_.end()) {
    ++counts_.hits;
    slots_.splice(slots_.begin(), slots_, found->second);
    return found->second->page;
  }
  ++counts_.misses;
  lock.unlock();
  if (!kept || capacity_ == 0) return decode(schema, page, wanted, false);
  std::shared_ptr<const ReadyPage> ready = decode(schema, page, {}, !is_cube(schema));
  lock.lock();
  if (by_place_.contains(place)) return ready;  // another thread was quicker
  by_place_[place] = slots_.insert(slots_.begin(), {place, ready});
  for (counts_.bytes += ready->bytes; counts_.bytes > capacity_; slots_.pop_back()) {
    counts_.bytes -= slots_.back().page->bytes;
    by_place_.erase(slots_.back().place);
  }
  return ready;
}

PageCache::Counts PageCache::counts() const {
  const std::lock_guard lock(mutex_);
  return counts_;
}

}  // namespace storyboard
