#include "reducer/rollup/upkeep.h"

#include <algorithm>

#include "common/job/base.h"
#include "common/store/grain.h"
#include "common/store/runs.h"
#include "reducer/rollup/rollup_list.h"
#include "reducer/tasks.h"

namespace storyboard {
namespace {

/// The dataset's pages are handed out in blobs of about this size or so many pages, one for each
/// Route task.
constexpr int64_t kFeedBytes = 16 * kMiB;
constexpr int64_t kFeedPages = 16'384;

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

View::Built Upkeeper::built_for(int32_t view, const Schema& schema) const {
  if (!built_.contains(view)) return {};
  const auto pages = [listings = built_.at(view)](Run::PageVisitor visit) {
    std::string series;
    PageInfo info;
    int64_t bytes = 0;
    for (const BlobView& blob : listings) {
      for (BlobReader in(blob); !in.done(); visit(series, info, bytes))
        read_all(in, series, info, bytes);
    }
  };
  return {view, std::make_shared<Run>(pages, std::make_shared<Schema>(schema))};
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
  const View before(view, context_->schema, runs_in(context_->job.output, context_->files));
  return before.foreseen(removed, built_for(number, before.schema()));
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
  int64_t handed_out = 0;
  const auto end_output = [&] {
    stored.outputs.push_back(static_cast<int32_t>(output_.blobs.size()));
    output_.blobs.push_back(std::exchange(out, BlobWriter(context_->pool)).finish());
  };
  const SegmentRange all{supply.pieces.front().segments.begin, supply.pieces.back().segments.end};
  if (view.built().run && view.built().run->meets(all)) built.__set_built(view.built().view);
  const SegmentRange taken = ranges.empty() ? SegmentRange() : hull(ranges.front(), ranges.back());
  for_each_series_by_time(view, taken, [&](const std::string& key, std::span<const PageAt> pages) {
    context_->check_cancelled();
    for (const auto [run, page] : pages) {
      const PageInfo& info = page->info;
      const auto meets = [&](SegmentRange range) {
        return range.meets(info.first_segment, info.last_segment);
      };
      if (std::ranges::none_of(ranges, meets)) continue;
      put_page(out, {key, info, run->read(*page)});
      if (out.size() >= kFeedBytes || ++handed_out % kFeedPages == 0) end_output();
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
  return Upkeeper(task, context, View(old, runs_in(job.output, context.files))).run(may_choose);
}

}  // namespace storyboard
