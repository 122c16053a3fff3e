#include "common/store/rewrite.h"

#include <algorithm>
#include <deque>

#include "common/base/units.h"
#include "common/store/ledger.h"
#include "common/store/runs.h"

namespace storyboard {
namespace {

/// Small runs that are left alone. One more comes with the commit at hand.
constexpr size_t kMostSmallRuns = 7;
/// A run of this size is not packed further, which limits what a commit has to copy.
constexpr int64_t kLargeRun = 256 * kMiB;

/// The first of the runs to pack, or their number. Each is at most twice as large as those after it
/// together, so that a byte is copied only a logarithmic number of times.
size_t first_to_pack(std::span<const idl::Run> runs) {
  size_t small = 0;
  while (small < runs.size() && runs[runs.size() - 1 - small].file.bytes < kLargeRun) ++small;
  if (small <= kMostSmallRuns) return runs.size();
  size_t first = runs.size() - 2;
  int64_t bytes = runs[first].file.bytes + runs.back().file.bytes;
  while (first > runs.size() - small && runs[first - 1].file.bytes <= 2 * bytes)
    bytes += runs[--first].file.bytes;
  return first;
}

bool meets(const PageFile& run, SegmentRange range) {
  return std::ranges::any_of(run.series(), [&](const PageFile::Series& series) {
    return std::ranges::any_of(series.pages, [&](const PageFile::PageRef& page) {
      return range.meets(page.info.first_segment, page.info.last_segment);
    });
  });
}

/// Writes the pages of some runs into one, joining small pages where it can.
class RunCopier {
 public:
  RunCopier(const Schema& schema, SegmentRange removed, PageFileWriter& out)
      : schema_(&schema),
        removed_(removed),
        out_(&out),
        joiner_(schema, [this](const EncodedPage& page) { write(page); }) {}

  void copy(std::span<const PageFile> runs) {
    for_each_series(runs, [&](const std::string& key, std::span<const SeriesPages> in_runs) {
      const std::vector<PageAt> pages = pages_in(*schema_, in_runs, kAllSegments);
      const auto block = [&](const PageAt& page) {
        return block_of(*schema_, page.ref->info.first_segment);
      };
      for (auto first = pages.begin(); first != pages.end();) {
        const auto end = std::find_if(
            first, pages.end(), [&](const PageAt& page) { return block(page) != block(*first); });
        copy_block(key, {std::exchange(first, end), end});
      }
    });
    std::vector<LedgerEntry> ledger;
    for (const PageFile& run : runs) {
      std::ranges::copy(trim_ledger(read_ledger(run), removed_, written_),
                        std::back_inserter(ledger));
    }
    if (out_->series_count() > 0) write_ledger(ledger, *out_);
  }

 private:
  void write(const EncodedPage& page) {
    out_->add(page);
    written_.push_back({page.info.first_segment, page.info.last_segment + 1});
  }

  void copy_block(const std::string& key, std::span<const PageAt> pages) {
    // Summaries that need no chain are put in the order of time, and so can share pages.
    std::deque<Page> decoded;
    std::vector<std::pair<Summary, const ItemTable*>> loose;
    joiner_.begin(key);
    for (const PageAt& page : pages) {
      const PageInfo& info = page.ref->info;
      if (removed_.contains(info.first_segment) && removed_.contains(info.last_segment)) continue;
      const bool is_cut = removed_.meets(info.first_segment, info.last_segment);
      if (is_cube(*schema_) || (!is_cut && (pages.size() == 1 || is_full(*schema_, info)))) {
        joiner_.flush();
        write({key, info, page.run->read(*page.ref)});
        continue;
      }
      const bool is_loose = info.segment_error == 0 && info.prefix == ErrorRange();
      const Page& read = decoded.emplace_back(page.run->decode(*schema_, *page.ref));
      Link link = info.link;
      for (size_t index = 0; index < read.size(); ++index, ++link.position) {
        if (removed_.contains(read.places[index].segment)) continue;
        if (is_loose) {
          loose.emplace_back(read.summary(index), &read.items);
        } else {
          joiner_.copy(read.summary(index), read.items, link);
        }
      }
      if (!is_loose) decoded.pop_back();
    }
    std::ranges::stable_sort(loose, {}, [](const auto& each) { return each.first.segment; });
    for (Link link{kLooseChain, 0}; auto& [summary, items] : loose) {
      joiner_.copy(std::move(summary), *items, link);
      ++link.position;
    }
    joiner_.flush();
  }

  const Schema* schema_;
  SegmentRange removed_;
  PageFileWriter* out_;
  PageWriter joiner_;
  std::vector<SegmentRange> written_;
};

}  // namespace

std::vector<idl::Run> rewrite_runs(const View& view, SegmentRange removed,
                                   Transaction& transaction) {
  const std::vector<idl::Run>& listed = view.stored().runs;
  const size_t packed = first_to_pack(listed);
  std::vector<idl::Run> result;
  for (size_t index = 0; index < listed.size() && index <= packed; ++index) {
    const auto runs = view.runs().subspan(index, index == packed ? listed.size() - index : 1);
    if (runs.size() == 1 && !meets(runs[0], removed)) {
      result.push_back(listed[index]);
      continue;
    }
    PageFileWriter file = transaction.begin_file();
    RunCopier(view.schema(), removed, file).copy(runs);

    if (file.series_count() > 0) result.emplace_back().file = transaction.end_file(file, "run");
  }
  return result;
}

}  // namespace storyboard
