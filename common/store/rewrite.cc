#include "common/store/rewrite.h"

#include <algorithm>
#include <deque>
#include <map>

#include "common/base/units.h"
#include "common/store/ledger.h"
#include "common/store/run_cuts.h"
#include "common/store/runs.h"

namespace storyboard {
namespace {

/// Runs of one group that are left alone. One more comes with the commit at hand.
constexpr size_t kMostRuns = 7;
/// The same for a block that the data has gone past.
constexpr size_t kMostRunsOfEndedBlock = 2;
/// A run of this size is not packed further, which limits what a commit has to copy.
constexpr int64_t kLargeRun = 256 * kMiB;

/// Positions among a view's runs, in ascending order.
using RunSet = std::vector<size_t>;

/// The last runs of a group. Each is at most twice as large as those after it together, so that a
/// byte is copied only a logarithmic number of times.
RunSet last_to_pack(std::span<const idl::Run> runs, const RunSet& group) {
  auto first = group.end() - 2;
  int64_t bytes = runs[*first].file.bytes + runs[group.back()].file.bytes;
  while (first != group.begin() && runs[first[-1]].file.bytes <= 2 * bytes)
    bytes += runs[*--first].file.bytes;
  return {first, group.end()};
}

/// The sets of runs to pack, each by its first. Runs with few pages form one group. The others are
/// packed only with those that end in the same block, so old ones are never copied again.
std::map<size_t, RunSet> sets_to_pack(const View& view) {
  constexpr int64_t kFewPages = INT64_MIN;
  const std::vector<idl::Run>& listed = view.stored().runs;
  std::map<size_t, RunSet> sets;
  std::map<int64_t, RunSet> groups;
  for (size_t index = 0; index < listed.size(); ++index) {
    if (listed[index].file.bytes >= kLargeRun || listed[index].is_sealed) continue;
    const idl::Outline& outline = view.runs()[index]->outline();
    if (is_cube(view.schema()) || outline.pages < kRunPages) {
      groups[kFewPages].push_back(index);
    } else if (listed[index].__isset.outline) {
      groups[block_of(view.schema(), outline.stop - 1)].push_back(index);
    } else {
      sets[index] = {index};  // an earlier release wrote it, and did not cut it by time
    }
  }
  for (const auto& [block, group] : groups) {
    const bool has_ended = block != kFewPages && block != groups.rbegin()->first;
    if (group.size() <= (has_ended ? kMostRunsOfEndedBlock : kMostRuns)) continue;
    const RunSet last = last_to_pack(listed, group);
    sets[last[0]] = last;
  }
  return sets;
}

bool has_any_of(const Run& run, SegmentRange range) {
  bool has = false;
  run.for_each_page([&](const std::string& /*series*/, const PageInfo& page, int64_t /*bytes*/) {
    has |= range.meets(page.first_segment, page.last_segment);
  });
  return has;
}

/// The pages that some runs have of one series and block.
struct BlockPages {
  const std::string* series;
  std::vector<PageAt> pages;
};

/// Writes pages into one run, joining small pages where it can.
class RunCopier {
 public:
  RunCopier(const Schema& schema, SegmentRange removed, PageFileWriter& out)
      : schema_(&schema),
        removed_(removed),
        out_(&out),
        joiner_(schema, [this](const EncodedPage& page) { write(page); }) {}

  /// The run gets what is left of the `ledger`.
  void copy(std::span<const BlockPages> blocks, std::span<const LedgerEntry> ledger) {
    for (const BlockPages& block : blocks) copy_block(*block.series, block.pages);
    write_ledger(trim_ledger(ledger, removed_, written_), *out_);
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

/// Writes what is left of some runs, cut by time, and adds the new runs to the `result`.
void copy_runs(const Schema& schema, const Indexes& runs, SegmentRange removed,
               Transaction& transaction, std::vector<idl::Run>& result) {
  std::vector<BlockPages> blocks;
  RunCuts cuts(schema);
  const auto block = [&](const PageAt& page) {
    return block_of(schema, page.ref->info.first_segment);
  };
  for_each_series(runs, [&](const std::string& key, std::span<const SeriesPages> in_runs) {
    for (const PageAt& page : pages_in(schema, in_runs, kAllSegments)) {
      if (blocks.empty() || blocks.back().series != &key ||
          block(blocks.back().pages[0]) != block(page)) {
        blocks.push_back({&key, {}});
        cuts.count(page.ref->info);
      }
      blocks.back().pages.push_back(page);
    }
  });
  std::vector<LedgerEntry> ledger;
  for (const auto& run : runs) std::ranges::copy(read_ledger(*run), std::back_inserter(ledger));

  cuts.cut();
  std::vector<std::vector<BlockPages>> by_cut(cuts.runs());
  for (BlockPages& each : blocks)
    by_cut[cuts.run_of(each.pages[0].ref->info)].push_back(std::move(each));
  for (size_t cut = 0; cut < cuts.runs(); ++cut) {
    PageFileWriter file = transaction.begin_file();
    RunCopier(schema, removed, file).copy(by_cut[cut], ledger);
    if (file.series_count() == 0) continue;
    result.push_back(transaction.end_file(file, "run"));
    if (cuts.is_sealed(cut)) result.back().__set_is_sealed(true);
  }
}

}  // namespace

std::vector<idl::Run> rewrite_runs(const View& view, SegmentRange removed,
                                   Transaction& transaction) {
  const std::map<size_t, RunSet> sets = sets_to_pack(view);
  std::vector<bool> is_packed(view.runs().size());
  std::vector<idl::Run> result;
  for (size_t index = 0; index < is_packed.size(); ++index) {
    const Run& run = *view.runs()[index];
    if (sets.contains(index)) {
      Indexes packed;
      for (const size_t each : sets.at(index)) {
        packed.push_back(view.runs()[each]->index());
        is_packed[each] = true;
      }
      copy_runs(view.schema(), packed, removed, transaction, result);
    }
    if (is_packed[index] || removed.covers(run.range())) continue;
    const auto held_index = run.meets(removed) ? run.index() : nullptr;
    if (held_index && has_any_of(run, removed)) {
      copy_runs(view.schema(), {held_index}, removed, transaction, result);
    } else {
      result.emplace_back(view.stored().runs[index]).__set_outline(run.outline());
    }
  }
  return result;
}

}  // namespace storyboard
