#pragma once

#include <string>
#include <string_view>

#include "common/base/bytes.h"
#include "common/store/schema.h"
#include "common/summary/page.h"

namespace storyboard {

/// A summary's place in its chain. Within a series and a block, errors cancel between summaries
/// whose links follow one another, in whichever runs they are.
struct Link {
  /// The revision of the dataset that began the chain, or kLooseChain.
  int64_t chain = 0;
  /// The summaries before it.
  int64_t position = 0;

  Link after(int64_t summaries) const { return {chain, position + summaries}; }
  bool operator==(const Link&) const = default;
};

/// Stands for the chain of summaries without any error before or in them, which need none.
constexpr int64_t kLooseChain = -1;

/// What a run's index says about a page, so that it need not be read to be found or described.
struct PageInfo {
  int64_t first_segment = 0;
  int64_t last_segment = 0;
  int64_t segments = 0;
  int64_t entries = 0;
  Weight total = 0;
  /// The largest error of any one of its segments.
  Weight segment_error = 0;
  /// The hull of its prefix errors.
  ErrorRange prefix;
  /// The link of its first summary.
  Link link;
  /// The greatest grade of its annexes, or 0 unless all its inexact summaries have one.
  int64_t annex_grade = 0;

  bool operator==(const PageInfo&) const = default;
};

/// Describes a page that is not empty.
PageInfo info_of(const Page& page, Link link);
/// Writes all but the annexes' grade, which format 1 does not have.
void put_page_info(std::string& out, const PageInfo& info);
PageInfo read_page_info(ByteReader& in);

/// `page` is not empty. The bytes do not depend on the keys that its table gave to long items.
std::string encode_page(const Schema& schema, const Page& page);

/// Throws DamagedData for bytes that are not a page, and never reads or allocates out of bounds.
Page decode_page(const Schema& schema, std::string_view bytes);

/// What a reader needs of a page. It may be given more.
struct PagePart {
  /// The summaries from this segment on are not needed.
  int64_t end = INT64_MAX;
  bool annexes = true;
  /// Whether all of its summaries will go into one sum.
  bool only_sum = false;
};

/// Decodes a page whose `info` an index has, and throws DamagedData if the two disagree.
Page decode_page(const Schema& schema, std::string_view bytes, const PageInfo& info, PagePart part);

/// Whether all of a page's summaries are exact and small, as those of a rare series are.
inline bool is_sparse(const PageInfo& page) {
  return page.segment_error == 0 && page.entries < 32 * page.segments;
}

/// Consecutive summaries of one chain, with what they say of its error.
struct ChainSpan {
  ChainSpan() = default;
  /// The span of `count` summaries of a page, whose `info` this is.
  ChainSpan(const Page& page, const PageInfo& info, size_t first, size_t count);

  /// Takes on a later span of the same series and block, if that follows directly.
  bool extend(const ChainSpan& later);
  /// The span's error is both the difference of two prefix errors and the sum of the local ones.
  ErrorRange error() const { return intersection(after - before, local); }

  /// The links of its first summary, and of the one after its last.
  Link start;
  Link next;
  ErrorRange before;
  ErrorRange after;
  ErrorRange local;
};

}  // namespace storyboard
