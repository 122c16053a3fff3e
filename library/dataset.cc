#include "library/dataset.h"

#include <fmt/core.h>

#include <filesystem>
#include <future>
#include <mutex>

#include "common/base/machine.h"
#include "common/base/text.h"
#include "common/client/service_errors.h"
#include "common/s3/anywhere.h"
#include "coordinator/local_engine.h"
#include "reducer/query/describe.h"
#include "reducer/query/query.h"
#include "reducer/query/tally/page_cache.h"

namespace storyboard {
namespace {

constexpr std::chrono::milliseconds kWatchPeriod(50);
constexpr int64_t kCacheBytes = 256 * kMiB;

template <typename Action>
auto with_local_errors(Action action) {
  return with_service_errors([&] {
    try {
      return action();
    } catch (const InputError& error) {
      throw service_error(idl::ErrorKind::BAD_INPUT, error.what());
    } catch (const Cancelled& error) {
      throw service_error(idl::ErrorKind::CANCELLED, error.what());
    }
  });
}

/// A pipe has no size, and would pass for an empty file.
class PlainFiles final : public InputFiles {
 public:
  std::unique_ptr<Source> open(const std::string& path) override {
    if (std::error_code unknown; std::filesystem::is_other(path, unknown))
      throw InputError(printable(path) + " is a pipe or a device, which only the command reads");
    return InputFiles::open(path);
  }
};

int threads_of(const RunOptions& options) {
  const int threads = options.threads.value_or(std::min(usable_cores(), kMostThreads));
  if (threads < 1 || threads > kMostThreads)
    throw UsageError(fmt::format("--threads must be from 1 to {}", format_count(kMostThreads)));
  return threads;
}

idl::IngestReport run_on(FileTree& inputs, idl::Job job, const RunOptions& options) {
  const Resources resources = resources_of(threads_of(options), options.memory, options.scratch);
  AnyStorage storage(resources.scratch);
  LocalEngine engine(std::move(job), resources, storage, &inputs);
  if (!options.watch) return engine.run();
  return engine.run([&, due = Clock::now() + kWatchPeriod]() mutable {
    if (Clock::now() < due) return;
    const bool goes_on = options.watch(engine.progress());
    if (!goes_on) engine.cancel();
    due = goes_on ? Clock::now() + kWatchPeriod : kNever;
  });
}

}  // namespace

struct LocalDataset::State {
  explicit State(std::string place) : path(std::move(place)) {}

  std::shared_ptr<const Dataset> latest() {
    const std::lock_guard lock(mutex);
    if (opened && opened->is_current(path, any_storage())) return opened;
    const std::shared_ptr<const Dataset> earlier = std::exchange(opened, nullptr);
    try {
      return opened = std::make_shared<Dataset>(Dataset::open(path, any_storage(), earlier.get()));
    } catch (const NoDataset& error) {
      throw service_error(idl::ErrorKind::NOT_FOUND, error.what());
    }
  }

  const std::string path;
  PageCache cache{default_memory(kCacheBytes, 8)};
  std::mutex mutex;  // guards the rest
  std::shared_ptr<const Dataset> opened;
};

LocalDataset::LocalDataset(std::string path) : state_(std::make_shared<State>(std::move(path))) {}

idl::IngestReport LocalDataset::run(idl::Job job, const RunOptions& options) const {
  return with_local_errors([&] {
    PlainFiles files;
    job.output = state_->path;
    return run_on(files, std::move(job), options);
  });
}

idl::IngestReport LocalDataset::run_on_frame(idl::Job job, const OpenRows& rows,
                                             const RunOptions& options) const {
  return with_local_errors([&] {
    Frame frame(rows);
    if (!job.inputs.empty()) throw UsageError("a job takes either files or a frame");
    if (job.new_only) throw UsageError("--new-only knows files, and so does not go with a frame");
    job.inputs = {std::string(kFrameName)};
    job.output = state_->path;
    return run_on(frame, std::move(job), options);
  });
}

idl::Schema LocalDataset::schema() const {
  return with_local_errors([&] { return state_->latest()->schema(); });
}

idl::DatasetInfo LocalDataset::describe() const {
  return with_local_errors([&] {
    idl::DatasetInfo info = storyboard::describe(*state_->latest());
    info.name = state_->path;
    return info;
  });
}

idl::Answer LocalDataset::ask(const idl::Query& query, const RunOptions& options) const {
  return with_local_errors([&] {
    std::atomic<bool> cancelled = false;
    const QueryLimits limits{.memory = std::make_shared<QueryMemory>(
                                 options.memory.value_or(default_memory(kDefaultQueryMemory, 2))),
                             .threads = threads_of(options),
                             .cancelled = &cancelled};
    auto result = std::async(options.watch ? std::launch::async : std::launch::deferred, [&] {
      return answer(*state_->latest(), query, &state_->cache, limits);
    });
    idl::Progress progress;
    progress.phase = "querying";
    while (!cancelled && result.wait_for(kWatchPeriod) == std::future_status::timeout)
      cancelled = !options.watch(progress);
    return result.get();
  });
}

}  // namespace storyboard
