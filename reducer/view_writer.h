#pragma once

#include <absl/functional/function_ref.h>

#include <map>
#include <span>

#include "common/job/task_context.h"
#include "common/store/transaction.h"

namespace storyboard {

/// What a Commit task or a size trial has been given for one measure, and the means to write it.
class ViewWriter {
 public:
  /// One writer for each measure of the task. The task and the context outlive them.
  static std::vector<ViewWriter> all_of(const idl::CommitTask& task, const TaskContext& context);

  const idl::ViewCommit& task() const { return *task_; }
  /// The finest view's schema, with the size that was found for it and the units that the job's
  /// files have named.
  const Schema& schema() const { return schema_; }

  using NotePage = absl::FunctionRef<void(const EncodedPage&)>;

  /// Finds the `runs` that the job's summaries would make, without storing them, and shows `note`
  /// each of their pages.
  idl::CommitResult try_runs(std::vector<idl::Run>& runs, NotePage note) const;

  /// Writes the files of all the measure's views, and lists them in `view`. `old` is the measure
  /// before the job, or null.
  idl::CommitResult write(const View* old, Transaction& transaction, idl::View& view) const;

 private:
  /// What workers have built for one view.
  struct Built {
    std::span<const BlobView> summaries;
    std::span<const BlobView> indexes;
    std::span<const BlobView> states;
  };

  /// Takes its inputs off the `rest`.
  ViewWriter(const idl::ViewCommit& task, const TaskContext& context,
             std::span<const BlobView>& rest);

  Built built(int32_t view) const { return built_.contains(view) ? built_.at(view) : Built(); }
  /// Cuts the pages into runs by time, and adds those to `runs`. Without a `transaction`, their
  /// bytes go nowhere.
  idl::CommitResult write_runs(const Built& pages, Transaction* transaction,
                               std::vector<idl::Run>& runs, NotePage note) const;
  /// Changes the files that `stored` lists, which is an idl::View or an idl::CoarseView.
  template <typename Stored>
  idl::CommitResult change(const View& old, SegmentRange removed, const Built& pages,
                           Transaction& transaction, Stored& stored) const;
  idl::CommitResult change_fresh(const View& old, Transaction& transaction, idl::View& view) const;
  void change_coarse_views(Transaction& transaction, idl::View& view) const;

  const idl::ViewCommit* task_;
  const TaskContext* context_;
  Schema schema_;
  std::map<int32_t, Built> built_;
};

}  // namespace storyboard
