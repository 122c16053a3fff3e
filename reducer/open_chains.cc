#include "reducer/open_chains.h"

#include <algorithm>
#include <map>

#include "common/job/job.h"

namespace storyboard {

void OpenChains::note(const EncodedPage& page) {
  if (page.info.link.chain == revision_) return;
  continued_.insert(block_start(*schema_, {page.series, page.info.first_segment}));
}

std::optional<idl::StoredFile> OpenChains::write(const std::optional<PageFile>& old,
                                                 std::span<const BlobView> outputs,
                                                 Transaction& transaction) const {
  std::optional<int64_t> job_end;
  for_each_page(outputs, [&](const EncodedPage& page) {
    job_end = std::max(job_end, std::optional(page.info.last_segment + 1));
  });

  std::optional<int64_t> end = job_end;
  std::map<SegmentKey, const PageFile::PageRef*> kept;
  for (const PageFile::Series& series : old ? old->series() : std::span<const PageFile::Series>()) {
    for (const PageFile::PageRef& page : series.pages) {
      SegmentKey block = block_start(*schema_, {series.key, page.info.last_segment});
      if (continued_.contains(block) || removed_.contains(page.info.last_segment)) continue;
      kept[std::move(block)] = &page;
      end = std::max(end, std::optional(page.info.last_segment + 1));
    }
  }

  std::optional<PageFileWriter> file;
  const auto add = [&](const EncodedPage& page) {
    const int64_t block = block_of(*schema_, page.info.last_segment);
    if (job_end && block != block_of(*schema_, *job_end) && block != block_of(*schema_, *end))
      return;
    if (!file) file = transaction.begin_file();
    file->add(page);
  };
  const auto add_first_kept = [&] {
    const auto first = kept.extract(kept.begin());
    add({first.key().series, first.mapped()->info, old->read(*first.mapped())});
  };
  for_each_page(outputs, [&](const EncodedPage& page) {
    const SegmentKey key{page.series, page.info.last_segment};
    while (!kept.empty() && kept.begin()->first < key) add_first_kept();
    add(page);
  });
  while (!kept.empty()) add_first_kept();
  return file ? std::optional(transaction.end_file(*file, "state").file) : std::nullopt;
}

}  // namespace storyboard
