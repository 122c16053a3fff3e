#include "common/job/base.h"
#include "common/job/job.h"
#include "reducer/tasks.h"

namespace storyboard {

TaskOutput run_resume(const idl::ResumeTask& task, const TaskContext& context) {
  const idl::Job& job = context.job;
  const Dataset dataset = open_base(job, context.files);
  const View& finest = dataset.views().at(context.view);
  const idl::CoarseChange* const coarse = context.coarse;
  const std::optional<PageFile> states =
      (coarse != nullptr ? View(coarse->view, finest.schema(), runs_in(job.output, context.files))
                         : finest)
          .open_state(job.output, context.files);
  const SegmentRange removed = coarse != nullptr ? from_idl(coarse->removed) : removed_by(job);

  TaskOutput output;
  BlobWriter out(context.pool);
  const auto end_output = [&] {
    output.blobs.push_back(std::exchange(out, BlobWriter(context.pool)).finish());
  };
  for (const PageFile::Series& series : states ? states->series() : std::span<PageFile::Series>()) {
    for (const PageFile::PageRef& page : series.pages) {
      const SegmentKey key{series.key, page.info.last_segment};
      while (output.blobs.size() + 1 < task.starts.size() &&
             key >= from_idl(task.starts[output.blobs.size() + 1]))
        end_output();
      if (!removed.contains(key.segment))
        put_page(out, {series.key, page.info, states->read(page)});
    }
  }
  while (output.blobs.size() < task.starts.size()) end_output();
  return output;
}

}  // namespace storyboard
