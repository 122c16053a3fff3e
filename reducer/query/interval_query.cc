#include <algorithm>

#include "reducer/query/kinds.h"
#include "reducer/query/windows.h"

namespace storyboard {
namespace {

/// Windows are tallied in stripes of about this many segments, which bounds how many tallies are
/// open at once while few pages are decoded twice.
constexpr int64_t kStripeSegments = 2048;

using PageRefs = std::span<const PageFile::PageRef>;

/// One series in one run.
struct Member {
  const PageFile* run;
  PageRefs pages;
};

using Groups = std::map<std::vector<std::string>, std::vector<Member>>;

PageRefs overlapping(PageRefs pages, SegmentRange range) {
  const auto first = std::ranges::partition_point(
      pages, [&](const auto& page) { return page.info.last_segment < range.begin; });
  const auto end = std::partition_point(
      first, pages.end(), [&](const auto& page) { return page.info.first_segment < range.end; });
  return {first, end};
}

Groups find_groups(const Dataset& dataset, const Selection& selection, SegmentRange range) {
  Groups groups;
  for (const PageFile& run : dataset.runs()) {
    for (const PageFile::Series& series : run.series()) {
      const PageRefs pages = overlapping(series.pages, range);
      if (pages.empty()) continue;
      if (auto group = selection.group_of(dimension_values(series.key))) {
        groups[std::move(*group)].push_back({&run, pages});
      }
    }
  }
  return groups;
}

/// Consecutive summaries of one chain that go into one tally. Their error is both the difference
/// of two prefix errors and the sum of their local errors.
class Stretch {
 public:
  void extend(Tally& tally, int64_t block, const Summary& summary) {
    if (&tally != tally_ || block != block_) {
      close();
      tally_ = &tally;
      block_ = block;
      before_ = summary.before;
    }
    after_ = summary.after;
    local_ += summary.local;
  }

  void close() {
    if (tally_ != nullptr) tally_->add_error(intersection(after_ - before_, local_));
    *this = {};
  }

 private:
  Tally* tally_ = nullptr;
  int64_t block_ = 0;
  ErrorRange before_;
  ErrorRange after_;
  ErrorRange local_;
};

/// Adds a member's summaries to `tallies`, which stand for the windows from `first` on.
void tally_member(const Schema& schema, const Member& member, const Windows& windows, int64_t first,
                  std::span<Tally> tallies) {
  const SegmentRange range = windows.span(first, first + std::ssize(tallies));
  Stretch stretch;
  for (const PageFile::PageRef& ref : overlapping(member.pages, range)) {
    const Page page = member.run->decode(schema, ref);
    const int64_t block = block_of(schema, ref.info.first_segment);
    for (const Summary& summary : page.summaries) {
      if (summary.segment < range.begin || summary.segment >= range.end) continue;
      Tally& tally = tallies[windows.index_of(summary.segment) - first];
      tally.add(summary, page.items);
      stretch.extend(tally, block, summary);
    }
  }
  stretch.close();
}

/// One row for each window.
std::vector<idl::Row> tally_group(const Schema& schema, std::span<const Member> members,
                                  const Windows& windows, const TallyOptions& options) {
  std::vector<idl::Row> rows;
  const int64_t stripe = std::max<int64_t>(1, kStripeSegments / windows.step);
  for (int64_t first = 0; first < windows.count(); first += stripe) {
    std::vector<Tally> tallies(std::min(stripe, windows.count() - first), Tally(options));
    for (const Member& member : members) tally_member(schema, member, windows, first, tallies);
    for (Tally& tally : tallies) rows.push_back(tally.finish());
  }
  return rows;
}

}  // namespace

idl::Answer answer_intervals(const Dataset& dataset, const idl::Query& query,
                             const Selection& selection, const TallyOptions& options) {
  const Schema& schema = dataset.schema();
  const Windows windows = windows_of(query, schema, dataset.range());

  Groups groups = find_groups(dataset, selection, windows.range);
  if (query.group_by.empty()) groups.try_emplace({});
  check_size(query.question, windows.count(), std::ssize(groups));

  idl::Answer result;

  result.has_times = windows.dated;

  for (const auto& [group, members] : groups) {
    std::vector<idl::Row> rows = tally_group(schema, members, windows, options);
    const auto is_empty = [](const idl::Row& row) { return row.total == 0; };
    if (!group.empty() && std::ranges::all_of(rows, is_empty)) continue;
    for (int64_t index = 0; index < windows.count(); ++index) {
      idl::Row& row = result.rows.emplace_back(std::move(rows[index]));
      row.group = group;
      if (!windows.dated) continue;
      row.__set_from_time(windows.span(index, index + 1).begin * schema.segment_seconds);
      row.__set_to_time(windows.span(index, index + 1).end * schema.segment_seconds);
    }
  }
  std::ranges::stable_sort(result.rows, {}, &idl::Row::from_time);
  return result;
}

}  // namespace storyboard
