#include <optional>

#include "common/job/job.h"
#include "reducer/tasks.h"

namespace storyboard {

TaskOutput run_plan(const TaskContext& context) {
  BlobWriter grids(context.pool);
  GridSampler sampler = grid_sampler(context.job.schema);
  std::optional<SegmentKey> current;
  std::string samples;
  for (const BlobView& input : context.inputs) {
    for (BlobReader in(input); !in.done();) {
      context.check_cancelled();
      SegmentKey block = read_samples(in, samples);
      if (current && block != *current) grids.array(sampler.choose());
      current = std::move(block);
      ByteReader reader(samples);
      sampler.absorb(reader);
    }
  }
  if (current) grids.array(sampler.choose());
  return {{}, {std::move(grids).finish()}};
}

}  // namespace storyboard
