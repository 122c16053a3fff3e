#include "common/store/rewrite.h"

#include <algorithm>
#include <deque>
#include <map>
#include <utility>

#include "common/base/units.h"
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

/// A page on its way to another run.
struct CopiedPage {
  PageAt at;
  int64_t chain = 0;
  SegmentRange removed;

  PageInfo info() const {
    PageInfo info = at.ref->info;
    info.link.chain = chain;
    return info;
  }
};

/// Writes pages into one run, joining small pages where it can.
class RunCopier {
 public:
  RunCopier(const Schema& from, const Schema& to, PageFileWriter& out)
      : from_(&from),
        recodes_(from.size != to.size || from.focus != to.focus),
        out_(&out),
        joiner_(to, [this](const EncodedPage& page) { out_->add(page); }) {}

  /// The pages are those of one series and block.
  void copy(const std::string& key, std::span<const CopiedPage> pages) {
    // Summaries that need no chain are put in the order of time, and so can share pages.
    std::deque<Page> decoded;
    std::vector<std::pair<Summary, const ItemTable*>> loose;
    joiner_.begin(key);
    for (const CopiedPage& page : pages) {
      const PageInfo info = page.info();
      if (page.removed.covers({info.first_segment, info.last_segment + 1})) continue;
      const bool changes = recodes_ || page.removed.meets(info.first_segment, info.last_segment);
      if (is_cube(*from_) || (!changes && (pages.size() == 1 || is_full(*from_, info)))) {
        joiner_.flush();
        out_->add({key, info, page.at.run->read(*page.at.ref)});
        continue;
      }
      const bool is_loose = info.segment_error == 0 && info.prefix == ErrorRange();
      const Page& read = decoded.emplace_back(page.at.run->decode(*from_, *page.at.ref));
      Link link = info.link;
      for (size_t index = 0; index < read.size(); ++index, ++link.position) {
        if (page.removed.contains(read.places[index].segment)) continue;
        Summary summary = read.summary(index);
        // The weights of chunks follow from the schema, and so have to be spelled out for another.
        if (recodes_ && summary.form == Summary::Form::kChunked)
          summary.form = Summary::Form::kWeighted;
        if (is_loose) {
          loose.emplace_back(std::move(summary), &read.items);
        } else {
          joiner_.copy(std::move(summary), read.items, link);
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

 private:
  const Schema* from_;
  bool recodes_;
  PageFileWriter* out_;
  PageWriter joiner_;
};

}  // namespace

void copy_runs(const Schema& from, const Schema& to, const Indexes& runs, const Fates& fates,
               Transaction& transaction, std::vector<idl::Run>& result) {
  std::map<std::string, std::vector<CopiedPage>> series;
  for_each_series(runs, [&](const std::string& key, std::span<const SeriesPages> in_runs) {
    const Fate fate = fates(key);
    std::vector<CopiedPage>& pages = series.try_emplace(series.end(), fate.key)->second;
    for (const PageAt& page : pages_in(from, in_runs, kAllSegments))
      pages.push_back({page, fate.chain_for(page.ref->info.link.chain), fate.removed});
  });

  std::vector<std::pair<const std::string*, std::span<const CopiedPage>>> blocks;
  RunCuts cuts(to);
  const auto block = [&](const CopiedPage& page) {
    return block_of(to, page.at.ref->info.first_segment);
  };
  for (auto& [key, pages] : series) {
    std::ranges::stable_sort(pages, [&](const CopiedPage& left, const CopiedPage& right) {
      return sorts_before(to, left.info(), right.info());
    });
    for (auto first = pages.begin(); first != pages.end();) {
      const auto end = std::find_if(first, pages.end(),
                                    [&](const auto& page) { return block(page) != block(*first); });
      cuts.count(first->at.ref->info);
      blocks.emplace_back(&key, std::span(std::exchange(first, end), end));
    }
  }
  cuts.cut();
  const auto cut_of = [&](const auto& each) { return cuts.run_of(each.second[0].at.ref->info); };
  std::ranges::stable_sort(blocks, {}, cut_of);
  for (size_t cut = 0; cut < cuts.runs(); ++cut) {
    PageFileWriter file = transaction.begin_file();
    RunCopier copier(from, to, file);
    for (const auto& [key, pages] : std::ranges::equal_range(blocks, cut, {}, cut_of))
      copier.copy(*key, pages);
    if (file.series_count() == 0) continue;
    result.push_back(transaction.end_file(file, "run"));
    if (cuts.is_sealed(cut)) result.back().__set_is_sealed(true);
  }
}

std::vector<idl::Run> rewrite_runs(const View& view, SegmentRange removed,
                                   Transaction& transaction) {
  const std::map<size_t, RunSet> sets = sets_to_pack(view);
  std::vector<bool> is_packed(view.runs().size());
  std::vector<idl::Run> result;
  const auto copy = [&](const Indexes& runs) {
    const auto fates = [&](const std::string& key) { return Fate{key, removed}; };
    copy_runs(view.schema(), view.schema(), runs, fates, transaction, result);
  };
  for (size_t index = 0; index < is_packed.size(); ++index) {
    const Run& run = *view.runs()[index];
    if (sets.contains(index)) {
      Indexes packed;
      for (const size_t each : sets.at(index)) {
        packed.push_back(view.runs()[each]->index());
        is_packed[each] = true;
      }
      copy(packed);
    }
    if (is_packed[index] || removed.covers(run.range())) continue;
    const auto held_index = run.meets(removed) ? run.index() : nullptr;
    if (held_index && has_any_of(run, removed)) {
      copy({held_index});
    } else {
      result.emplace_back(view.stored().runs[index]).__set_outline(run.outline());
    }
  }
  return result;
}

}  // namespace storyboard
