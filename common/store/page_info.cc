#include "common/store/page.h"

namespace storyboard {

PageInfo info_of(const Page& page, Link link) {
  PageInfo info;
  info.link = link;
  info.first_segment = page.places.front().segment;
  info.last_segment = page.places.back().segment;
  info.segments = std::ssize(page.places);
  info.entries = std::ssize(page.records);
  info.total = page.places.back().total;
  info.prefix = page.before;
  bool lacks_annex = false;
  for (const Summary& summary : page.inexact) {
    info.entries += std::ssize(summary.entries);
    info.segment_error = std::max(info.segment_error, summary.local.magnitude());
    info.prefix = hull(info.prefix, summary.after);
    if (summary.annex) info.annex_grade = std::max(info.annex_grade, summary.annex->grade());
    lacks_annex |= !summary.annex;
  }
  if (lacks_annex) info.annex_grade = 0;
  return info;
}

void put_page_info(std::string& out, const PageInfo& info) {
  put_signed(out, info.first_segment);
  for (const int64_t count : {info.last_segment - info.first_segment, info.segments, info.entries,
                              info.total, info.segment_error, -info.prefix.low, info.prefix.high,
                              info.link.chain - kLooseChain, info.link.position}) {
    put_varint(out, count);
  }
}

PageInfo read_page_info(ByteReader& in) {
  const auto count = [&] { return checked_count(in.varint()); };
  PageInfo info;
  info.first_segment = in.signed_varint();
  info.last_segment = wrapping_add(info.first_segment, count());
  info.segments = count();
  info.entries = count();
  info.total = count();
  info.segment_error = count();
  info.prefix = read_range(in);
  info.link = {count() + kLooseChain, count()};
  return info;
}

ChainSpan::ChainSpan(const Page& page, const PageInfo& info, size_t first, size_t count)
    : start(info.link.after(static_cast<int64_t>(first))),
      next(start.after(static_cast<int64_t>(count))) {
  const Page::Slice slice = page.slice(first, count);
  before = slice.before;
  after = slice.after;
  for (const Summary& summary : slice.inexact) local += summary.local;
}

bool ChainSpan::extend(const ChainSpan& later) {
  if (later.start != next) return false;
  next = later.next;
  after = later.after;
  local += later.local;
  return true;
}

}  // namespace storyboard
