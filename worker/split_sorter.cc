#include "worker/split_sorter.h"

#include <algorithm>

#include "common/job/base.h"
#include "worker/packet_merger.h"

namespace storyboard {

// A cube's records all have the time 0, so each cell is a series of one segment.
SplitSorter::SplitSorter(const TaskContext& context, const RowParser& parser, size_t view,
                         size_t extents)
    : context_(&context),
      zone_(context.job.schema.timezone),
      partitioner_(std::max<int64_t>(context.job.schema.segment_seconds, 1),
                   context.job.schema.history.dimensions_since.size(), parser.items(view),
                   parser.series_keys(view)),
      extents_(extents) {
  const idl::BaseView base = base_of(context.job.base, view);
  if (context.job.mode == idl::WriteMode::APPEND && base.__isset.last_segment)
    last_segment_ = base.last_segment;
}

void SplitSorter::add(const ParsedRows& rows, RecordSample& sample) {
  result_.rows += rows.counts;
  note_times(rows.times);
  partitioner_.add(rows, sample);
  records_ += rows.keys.size();
}

void SplitSorter::note_times(std::span<const int64_t> times) {
  if (times.empty()) return;
  int64_t first = previous_time_ ? result_.first_time : times[0];
  int64_t last = previous_time_ ? result_.last_time : times[0];
  for (const int64_t time : times) {
    first = std::min(first, time);
    last = std::max(last, time);
  }
  result_.first_time = first;
  result_.last_time = last;
  for (size_t row = 0; row < times.size() && !result_.has_time_of_day; ++row) {
    if (std::exchange(previous_time_, times[row]) != times[row])
      result_.has_time_of_day = !zone_.starts_day(times[row]);
  }
}

void SplitSorter::end_lot() {
  std::vector<idl::Extent> unused;
  if (lot_) lots_.emplace_back(std::move(*lot_).finish(unused));
  lot_.reset();
}

void SplitSorter::spill() {
  partitioner_.add_counts(last_segment_, result_, series_);
  if (!is_hopeless()) {
    partitioner_.write([&](std::string_view series, int64_t segment) -> ExtentWriter& {
      if (lot_ && !lot_->can_take(series, segment)) end_lot();
      return lot_ ? *lot_ : lot_.emplace(context_->pool, records_, extents_);
    });
  }
  has_too_many_series_ = series_.is_surely_above(kMaxCells);
  partitioner_.clear();
}

void SplitSorter::merge(ExtentWriter& out) {
  PacketMerger packets(lots_, context_->job.tuning.task_memory / 4);
  std::vector<Key> unit_keys;
  for (Batch batch; packets.front() != nullptr; packets.advance()) {
    context_->check_cancelled();
    PacketReader& lot = *packets.front();
    out.begin_series(lot.key().series);
    PacketWriter& writer = out.begin(lot.key().segment, lot.size());
    batch.clear();
    unit_keys.clear();
    lot.read(batch, &unit_keys);
    writer.write(unit_keys);
    writer.write(batch);
  }
}

void SplitSorter::finish(TaskOutput& output) && {
  spill();
  if (!lot_ || !lots_.empty()) {
    end_lot();
    lot_.emplace(context_->pool, records_, extents_);
    if (!is_hopeless()) merge(*lot_);
  }
  result_.series = series_.save();
  output.blobs.push_back(std::move(*lot_).finish(result_.extents));
  output.result.scan.views.push_back(std::move(result_));
}

}  // namespace storyboard
