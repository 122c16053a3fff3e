#include "worker/node/workspace.h"

#include "common/input/format.h"
#include "common/job/file_stamp.h"
#include "common/job/usage.h"

namespace storyboard {
namespace {

/// The byte up to which it pays to read ahead. Only text is read in order.
int64_t end_of(const idl::ScanTask& split) {
  return format_of(split.layout).is_text ? std::min(split.stop, split.layout.file_bytes) : 0;
}

/// An input file that the coordinator streams. Reads come mostly in order, so it keeps a window.
class StreamedFile final : public Source {
 public:
  StreamedFile(int64_t token, const idl::Assignment& assignment, const Surroundings& around,
               const std::atomic<bool>& cancelled)
      : size_(assignment.file.stamp.bytes),
        split_end_(end_of(assignment.task.stage.scan)),
        around_(&around),
        cancelled_(&cancelled) {
    read_.token = token;
    read_.range.task = assignment.file_index;
  }

  int64_t size() const override { return size_; }

  void read(int64_t offset, std::span<char> out) const override {
    const std::lock_guard lock(mutex_);
    const int64_t end = offset + std::ssize(out);
    if (offset < window_start_ || end > window_start_ + std::ssize(window_)) {
      idl::Read read = read_;
      read.range.start = offset;
      // What is less than a piece of text is read only to check the file's stamp.
      const int64_t ahead = std::ssize(out) < 16 * kKiB ? 0 : 4 * kMiB;
      read.range.stop = std::max(end, std::min({offset + ahead, split_end_ + 128 * kKiB, size_}));
      window_.clear();
      window_start_ = offset;
      around_->fetcher->fetch(around_->coordinator, read, around_->patience, *cancelled_,
                              [&](std::string_view bytes) { window_ += bytes; });
    }
    window_.copy(out.data(), out.size(), offset - window_start_);
  }

 private:
  int64_t size_;
  int64_t split_end_;
  idl::Read read_;
  const Surroundings* around_;
  const std::atomic<bool>* cancelled_;
  mutable std::mutex mutex_;
  mutable std::string window_;
  mutable int64_t window_start_ = 0;
};

}  // namespace

idl::Failure current_failure() {
  idl::Failure failure;
  try {
    throw;
  } catch (const std::exception& error) {
    failure.message = error.what();
    // A task is tried again if a machine or the network is at fault, but not if the job is.
    failure.is_final = dynamic_cast<const IoError*>(&error) == nullptr &&
                       dynamic_cast<const NetworkError*>(&error) == nullptr &&
                       dynamic_cast<const DamagedData*>(&error) == nullptr &&
                       dynamic_cast<const Cancelled*>(&error) == nullptr &&
                       dynamic_cast<const std::bad_alloc*>(&error) == nullptr;
  }
  return failure;
}

Workspace::Workspace(int64_t token, idl::Job job, const Resources& resources)
    : token_(token),
      job_(std::move(job)),
      pool_(resources.blob_memory(), resources.scratch),
      files_(resources.scratch) {
  job_.tuning.task_memory = resources.task_memory();
}

Workspace::Outcome Workspace::attempt(const idl::Assignment& assignment, const Surroundings& around,
                                      const std::atomic<bool>& cancelled) {
  Outcome outcome;
  outcome.finished.attempt = assignment.attempt;
  int32_t fetching = -1;
  const int64_t cpu_before = thread_cpu_us();
  try {
    TaskContext context{job_, {}, pool_, files_, cancelled};
    context.open_input = [&](const idl::Layout& layout) -> std::unique_ptr<Source> {
      if (is_in_s3(assignment.file.path))
        return files_.reopen(assignment.file.path, layout.file_bytes, layout.version);
      if (auto same = open_if_same(assignment.file)) return same;
      return std::make_unique<StreamedFile>(token_, assignment, around, cancelled);
    };
    for (const idl::BlobRange& range : assignment.task.inputs) {
      ++fetching;
      context.inputs.push_back(input(range, assignment.holders.at(fetching), around, cancelled));
    }
    fetching = -1;
    context.check_cancelled();
    TaskOutput output = around.run(assignment.task, context);
    outcome.finished.result = std::move(output.result);
    outcome.blobs = std::move(output.blobs);
    for (const auto& blob : outcome.blobs) outcome.finished.blob_bytes.push_back(blob->size());
  } catch (const NetworkError&) {
    outcome.finished.__set_failure(current_failure());
    outcome.finished.failure.input = fetching;
  } catch (const std::exception&) {
    outcome.finished.__set_failure(current_failure());
  }
  outcome.finished.cpu_us = thread_cpu_us() - cpu_before;
  return outcome;
}

BlobView Workspace::input(const idl::BlobRange& range, const idl::Holder& holder,
                          const Surroundings& around, const std::atomic<bool>& cancelled) {
  if (holder.node == around.node) return view_of(find(range), range);
  idl::Read read;
  read.token = token_;
  read.range = range;
  if (range.stop < 0) read.range.stop = holder.bytes;
  BlobWriter copy(pool_);
  around.fetcher->fetch(holder.address, read, around.patience, cancelled,
                        [&](std::string_view bytes) { copy.append(bytes); });
  return BlobView(std::move(copy).finish());
}

void Workspace::keep(int32_t task, std::vector<std::shared_ptr<const Blob>> blobs) {
  const std::lock_guard lock(mutex_);
  for (size_t output = 0; output < blobs.size(); ++output)
    blobs_[{task, output}] = std::move(blobs[output]);
}

void Workspace::drop(const idl::BlobRange& blob) {
  const std::lock_guard lock(mutex_);
  blobs_.erase({blob.task, blob.output});
}

std::shared_ptr<const Blob> Workspace::find(const idl::BlobRange& blob) const {
  const std::lock_guard lock(mutex_);
  const auto found = blobs_.find({blob.task, blob.output});
  if (found == blobs_.end()) throw NetworkError("a task's output is no longer there");
  return found->second;
}

}  // namespace storyboard
