#include "worker/shard.h"

#include "common/job/job.h"
#include "worker/packet_merger.h"
#include "worker/segment_sorter.h"

namespace storyboard {

void for_each_segment(const idl::ShardTask& shard, std::span<const BlobView> inputs,
                      const TaskContext& context, SegmentVisitor visit) {
  // No series starts with the last of all bytes.
  const SegmentKey begin = shard.__isset.start ? from_idl(shard.start) : SegmentKey{"", INT64_MIN};
  const SegmentKey end = shard.__isset.stop ? from_idl(shard.stop) : SegmentKey{"\xff", 0};
  if (context.coarse != nullptr) return for_each_coarse_segment(begin, end, inputs, context, visit);

  // The inputs are whole extents, which may start before the shard and end after it.
  PacketMerger packets(inputs, context.job.tuning.task_memory / 8);
  for (; packets.front() != nullptr && packets.front()->key() < begin; packets.advance()) {
    Batch skipped;
    std::vector<Key> skipped_keys;
    packets.front()->read(skipped, &skipped_keys);
  }
  SegmentSorter sorter(context);
  while (packets.front() != nullptr && packets.front()->key() < end) {
    SegmentKey key = packets.front()->key();
    const int64_t stop = key.series == end.series ? end.segment : INT64_MAX;
    for (bool is_same_series = true; is_same_series && key.segment < stop;) {
      sorter.add(*packets.front());
      is_same_series = packets.advance() ||
                       (packets.front() != nullptr && packets.front()->key().series == key.series);
      if (is_same_series && packets.front()->key().segment == key.segment) continue;
      context.check_cancelled();
      sorter.finish(key, visit);
      if (is_same_series) key.segment = packets.front()->key().segment;
    }
  }
}

}  // namespace storyboard
