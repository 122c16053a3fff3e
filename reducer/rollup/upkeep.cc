#include "reducer/rollup/upkeep.h"

#include <algorithm>

#include "common/job/base.h"
#include "common/store/grain.h"
#include "common/store/runs.h"
#include "reducer/rollup/rollup_list.h"
#include "reducer/tasks.h"

namespace storyboard {
namespace {

/// The dataset's pages are handed out in blobs of about this size, one for each Route task.
constexpr int64_t kFeedBytes = 16 * kMiB;

}  // namespace

Upkeeper::Upkeeper(const idl::ChooseTask& task, const TaskContext& context, const View& old)
    : context_(&context), old_(&old) {
  std::span<const BlobView> rest = context.inputs;
  for (const auto& [view, count] : task.built) built_[view] = take_inputs(rest, count);
}

TaskOutput Upkeeper::run(bool may_choose) && {
  output_.result.__isset.upkeep = true;
  if (const Foreseen base = keep_tiers()) {
    keep_rollups(*base, may_choose);
  } else {
    output_.result.upkeep.is_waiting = true;
  }
  return std::move(output_);
}

PageFile Upkeeper::built_index(int32_t view) const {
  std::vector<PageFile::Series> all;
  std::string series;
  for (const BlobView& blob : built_.contains(view) ? built_.at(view) : std::span<BlobView>()) {
    for (BlobReader in(blob); !in.done();) {
      PageFile::PageRef page;
      read_all(in, series, page.info, page.bytes);
      if (all.empty() || all.back().key != series) all.push_back({series, {}});
      all.back().pages.push_back(page);
    }
  }
  return PageFile(std::move(all), view);
}

Upkeeper::Foreseen Upkeeper::add_change(const idl::CoarseView& view, bool is_tier,
                                        SegmentRange removed, std::span<const Supply> supplies) {
  std::vector<idl::CoarseChange>& changes = output_.result.upkeep.changes;
  const auto number = static_cast<int32_t>(changes.size());
  idl::CoarseChange& change = changes.emplace_back();
  change.view = view;
  change.is_tier = is_tier;
  change.removed = to_idl(removed);
  if (!built_.contains(number)) {
    for (const Supply& supply : supplies) add_feeds(supply, change.feeds);
  }
  if (!change.feeds.empty()) return std::nullopt;
  return View(view, context_->schema, context_->job.output, context_->files)
      .foreseen(removed, built_index(number));
}

void Upkeeper::add_feeds(const Supply& supply, std::vector<idl::Feed>& feeds) {
  const View& view = *supply.view;
  idl::Feed stored;
  stored.view.grain = grain_of(view.schema());
  stored.view.size = view.schema().size;
  idl::Feed built = stored;
  std::vector<SegmentRange> ranges;  // that are taken of the stored pages
  for (const Piece& piece : supply.pieces) {
    built.spans.push_back(to_idl(piece.segments));
    const SegmentRange gone =
        view.removed().empty() ? SegmentRange{INT64_MAX, INT64_MAX} : view.removed();
    for (const SegmentRange side : {SegmentRange{INT64_MIN, gone.begin}, {gone.end, INT64_MAX}}) {
      if (const SegmentRange kept = overlap(piece.segments, side); !kept.empty()) {
        ranges.push_back(kept);
        stored.spans.push_back(to_idl(kept));
      }
    }
  }

  BlobWriter out(context_->pool);
  const auto end_output = [&] {
    stored.outputs.push_back(static_cast<int32_t>(output_.blobs.size()));
    output_.blobs.push_back(std::exchange(out, BlobWriter(context_->pool)).finish());
  };
  const SegmentRange all{supply.pieces.front().segments.begin, supply.pieces.back().segments.end};
  for_each_series(view.runs(), [&](const std::string& key, std::span<const SeriesPages> in_runs) {
    context_->check_cancelled();
    for (const auto [run, page] : pages_in(view.schema(), in_runs, all)) {
      const PageInfo& info = page->info;
      const auto meets = [&](SegmentRange range) {
        return range.meets(info.first_segment, info.last_segment);
      };
      if (run->built_for()) {
        built.__set_built(*run->built_for());
      } else if (std::ranges::any_of(ranges, meets)) {
        put_page(out, {key, info, run->read(*page)});
        if (out.size() >= kFeedBytes) end_output();
      }
    }
  });
  if (out.size() > 0) end_output();
  if (!stored.outputs.empty()) feeds.push_back(std::move(stored));
  if (built.__isset.built) feeds.push_back(std::move(built));
}

TaskOutput run_choose(const idl::ChooseTask& task, const TaskContext& context) {
  const idl::Job& job = context.job;
  idl::View old;
  bool may_choose = true;
  if (has_dataset(job)) {
    const Dataset dataset = open_base(job, context.files);
    check_removed_rollups(job, dataset.views());
    old = dataset.views().at(context.view).stored();
    may_choose = dataset.manifest().version > 1 || outgrows_format_1(job, context.schema);
  }
  old.schema = context.schema;
  return Upkeeper(task, context, View(old, job.output, context.files)).run(may_choose);
}

}  // namespace storyboard
