#include "coordinator/local_engine.h"

#include <absl/cleanup/cleanup.h>
#include <fmt/core.h>

#include <algorithm>
#include <thread>

#include "common/base/deadline.h"
#include "common/base/unique_id.h"
#include "common/input/shaping/rules.h"
#include "common/job/base.h"
#include "common/job/job.h"
#include "common/store/transaction.h"
#include "coordinator/inputs.h"
#include "coordinator/run_task.h"
#include "coordinator/tidying.h"
#include "reducer/tasks.h"

namespace storyboard {
namespace {

constexpr int kMostRetries = 5;
constexpr int kMostLostRaces = 20;
constexpr std::chrono::milliseconds kMoment(10);

}  // namespace

LocalEngine::LocalEngine(idl::Job job, Resources resources, Storage& files, FileTree* inputs)
    : job_(std::move(job)),
      resources_(std::move(resources)),
      files_(&files),
      inputs_(inputs == nullptr ? &files : inputs),
      pool_(resources_.blob_memory(), resources_.scratch) {
  job_.tuning.task_memory = resources_.task_memory();
  job_.tuning.parallelism = resources_.threads;
  validate(job_);
}

TaskContext LocalEngine::new_context() {
  const auto open_input = [this](const idl::Layout& layout) {
    return inputs_->reopen(layout.path, layout.file_bytes, layout.version);
  };
  return {job_, {}, pool_, *files_, stopping_, open_input, writer_};
}

void LocalEngine::heed_caller() {
  if (watch_) watch_();
  if (cancelled_) throw Cancelled();
}

void LocalEngine::lock_output() {
  // No lock is needed to say that there is no dataset, or something else.
  if (!Transaction::finds_dataset(*files_, job_.output) && !can_create(job_)) return;
  writer_ = files_->writer(job_.output, [&] {
    waiting_ = true;
    heed_caller();
  });
  waiting_ = false;
}

idl::IngestReport LocalEngine::run(std::function<void()> watch) {
  watch_ = std::move(watch);
  const absl::Cleanup unlock = [&] { writer_ = nullptr; };
  // Before any input is touched: what comes through a pipe cannot be read again.
  if (needs_base(job_)) lock_output();
  const idl::Job given = job_;
  idl::IngestReport report = run_to_commit(given);
  tidy_after(given, report, [&](const idl::Job& next) {
    writer_ = nullptr;  // that of a new dataset still has it under its hidden name
    lock_output();
    return run_to_commit(next);
  });
  return report;
}

idl::IngestReport LocalEngine::run_to_commit(const idl::Job& given) {
  for (int lost = 0;; ++lost) {
    const Deadline start = Clock::now();
    try {
      return run_from_base(given);
    } catch (const Overtaken&) {
      if (!needs_base(given) || lost == kMostLostRaces) throw;
    }
    // Losers spread out over the time of a few attempts.
    const auto took = std::chrono::ceil<std::chrono::milliseconds>(Clock::now() - start);
    waiting_ = true;
    pause(took * std::min(lost + 1, 4) * (unique_number() % 101) / 100);
    waiting_ = false;
  }
}

void LocalEngine::pause(std::chrono::milliseconds time) {
  for (const Deadline end = Clock::now() + time; Clock::now() < end; heed_caller())
    std::this_thread::sleep_for(kMoment);
  stopping_ = false;
  heed_caller();
}

void LocalEngine::take_frame(Frame& frame) {
  const std::vector<Schema> views = views_of(job_);
  // Whether a time with a comma is one column or two is up to the frame.
  std::vector<std::string> columns = source_columns(views, true);
  if (!time_parts(views[0].time_column).empty()) columns.push_back(views[0].time_column);
  frame.begin(columns);
  inspect_inputs(job_, frame);  // what is wrong with the columns should not cost the stream
  pool_.give_up(frame.take(resources_.blob_memory() / 2, resources_.scratch, [&](int64_t rows) {
    frame_rows_ = rows;
    heed_caller();
  }));
  if (frame_rows_ == 0 && job_.mode != idl::WriteMode::APPEND) {
    throw InputError(fmt::format("{} has no rows; if it is a stream, has it been read before?{}",
                                 kFrameName,
                                 job_.mode == idl::WriteMode::REPLACE
                                     ? "\nTo empty a range, give a CSV file with only a header."
                                     : ""));
  }
}

idl::IngestReport LocalEngine::run_from_base(const idl::Job& given) {
  {
    const std::lock_guard lock(mutex_);
    graph_ = nullptr;
    job_ = given;
  }
  const TaskOutput checked = run_check(new_context());
  if (needs_base(job_)) job_ = with_base(job_, checked.result.base);
  if (inputs_->is_frame() && frame_rows_ < 0) take_frame(static_cast<Frame&>(*inputs_));
  for (int retries = 0;; ++retries) {
    // A file that has been renamed or truncated gives an IoError. So may Commit, after it is done.
    const auto may_retry = [&] {
      return job_.new_only && retries < kMostRetries && progress().phase == "scanning";
    };
    try {
      return attempt();
    } catch (const UnsettledInput&) {
      if (!may_retry()) throw;
    } catch (const Unreachable&) {
      throw;
    } catch (const IoError&) {
      if (!may_retry()) throw;
    }
    pause(std::chrono::milliseconds(50 << retries));
  }
}

idl::IngestReport LocalEngine::attempt() {
  auto graph = std::make_unique<TaskGraph>(job_, cut_splits(job_, *inputs_));
  {
    const std::lock_guard lock(mutex_);
    graph_ = std::move(graph);
    blobs_.clear();
    failure_ = nullptr;
  }
  {
    std::vector<std::jthread> others;
    for (int i = watch_ ? 0 : 1; i < resources_.threads; ++i)
      others.emplace_back([this] { work(); });
    watch_ ? watch_work() : work();
  }
  if (failure_) std::rethrow_exception(failure_);
  return graph_->report();
}

idl::Progress LocalEngine::progress() const {
  const std::lock_guard lock(mutex_);
  idl::Progress progress = graph_ ? graph_->progress() : idl::Progress();
  if (!graph_ && frame_rows_ >= 0) {
    progress.phase = "reading";
    progress.rows = frame_rows_;
  }
  if (waiting_) progress.waiting_for = "another writer";
  return progress;
}

void LocalEngine::watch_work() {
  for (std::unique_lock lock(mutex_);
       !changed_.wait_for(lock, kMoment, [&] { return failure_ || graph_->done(); }); lock.lock()) {
    lock.unlock();
    watch_();
  }
}

void LocalEngine::work() {
  std::unique_lock lock(mutex_);
  while (!failure_ && !graph_->done()) {
    const idl::Task* const task = graph_->take_ready();
    if (task == nullptr) {
      changed_.wait(lock);
      continue;
    }
    try {
      run_one(*task, lock);
    } catch (...) {
      if (!lock.owns_lock()) lock.lock();
      if (!failure_) failure_ = std::current_exception();
      stopping_ = true;
    }
    changed_.notify_all();
  }
}

void LocalEngine::run_one(const idl::Task& task, std::unique_lock<std::mutex>& lock) {
  TaskContext context = new_context();
  for (const idl::BlobRange& range : task.inputs) {
    context.inputs.push_back(view_of(blobs_.at({range.task, range.output}), range));
  }
  lock.unlock();
  context.check_cancelled();
  TaskOutput output = run_task(task, context);
  lock.lock();
  if (failure_) return;

  graph_->complete(task.id, output.result);
  for (size_t index = 0; index < output.blobs.size(); ++index) {
    const TaskGraph::BlobId id(task.id, index);
    if (graph_->is_needed(id)) blobs_[id] = std::move(output.blobs[index]);
  }
  for (const idl::BlobRange& range : task.inputs) {
    if (!graph_->is_needed({range.task, range.output})) blobs_.erase({range.task, range.output});
  }
}

}  // namespace storyboard
