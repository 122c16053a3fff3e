#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "idl/job_types.h"
#include "idl/service_types.h"

struct ArrowArrayStream;

namespace storyboard {

/// What a job or a query may use. The defaults are those of the command line.
struct RunOptions {
  std::optional<int> threads;
  /// In bytes. Past it, a job spills to the directory `scratch`.
  std::optional<int64_t> memory;
  std::optional<std::string> scratch;
  /// Is called on the caller's thread about twenty times a second, and must not throw. Once it
  /// returns false, the call fails with CANCELLED, unless a commit is already under way.
  std::function<bool(const idl::Progress&)> watch;
};

/// Fills in a stream. The job reads only these `columns` of it, so it may leave out the others.
using OpenRows =
    std::function<void(const std::vector<std::string>& columns, ArrowArrayStream& rows)>;

/// A dataset that this process writes and queries itself, without a server. It is safe to share
/// between threads, and beside other writers. Every failure is an idl::ServiceError.
class __attribute__((visibility("default"))) LocalDataset {
 public:
  /// A directory or s3://BUCKET/PREFIX, which need not exist yet.
  explicit LocalDataset(std::string path);

  /// Ingests `job.inputs`, or changes the dataset as `job.mode` says. The job's output is this
  /// dataset. If it throws, the dataset is as it was.
  idl::IngestReport run(idl::Job job, const RunOptions& options = {}) const;
  /// The same with the rows of an Arrow C stream for inputs. It is opened and read on the caller's
  /// thread, unless the job fails before that, and is released in the end.
  idl::IngestReport run_on_frame(idl::Job job, const OpenRows& rows,
                                 const RunOptions& options = {}) const;

  // These see the latest commit, whoever has made it.
  /// That of the first measure. Unlike describe(), it reads no index.
  idl::Schema schema() const;
  idl::DatasetInfo describe() const;
  idl::Answer ask(const idl::Query& query, const RunOptions& options = {}) const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace storyboard
