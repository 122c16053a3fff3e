// An executor's side. In: a group and the bytes that its routes name, in any order. Out, once the
// input has ended: the outputs that the group does not use itself, then its result. A failure that
// another attempt might not have ends the process with a status of 1 instead.

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <map>
#include <memory>
#include <span>

#include "cli/engine/engine.h"
#include "cli/engine/parcels.h"
#include "cli/options/cluster.h"
#include "common/base/text.h"
#include "common/base/wire.h"
#include "common/s3/anywhere.h"
#include "coordinator/run_task.h"
#include "coordinator/task_graph.h"
#include "worker/node/workspace.h"

namespace storyboard {
namespace {

using BlobId = TaskGraph::BlobId;

/// Those parts of a blob that were handed in. They lie in a log of all such parts.
class PartialBlob final : public Source {
 public:
  explicit PartialBlob(const std::shared_ptr<const Blob>& log) : log_(&log) {}

  void add(int64_t offset, int64_t in_log, int64_t length) {
    parts_[offset + length] = {offset, in_log};
  }
  int64_t size() const override { return parts_.empty() ? 0 : parts_.rbegin()->first; }

  void read(int64_t offset, std::span<char> out) const override {
    for (auto part = parts_.upper_bound(offset); !out.empty(); ++part) {
      if (part == parts_.end() || part->second.offset > offset)
        throw DamagedData("a part of a task's input did not arrive");
      const int64_t length = std::min(part->first - offset, std::ssize(out));
      (*log_)->read(part->second.in_log + offset - part->second.offset, out.first(length));
      out = out.subspan(length);
      offset += length;
    }
  }

 private:
  struct Part {
    int64_t offset;
    int64_t in_log;
  };

  const std::shared_ptr<const Blob>* log_;
  std::map<int64_t, Part> parts_;  // by their ends
};

class GroupRun {
 public:
  GroupRun(idl::TaskGroup group, const std::string& scratch)
      : group_(std::move(group)),
        pool_(Resources{.memory = group_.memory}.blob_memory(), scratch),
        files_(scratch) {}

  void read_inputs() {
    BlobWriter log(pool_);
    while (const auto parcel = read_parcel()) {
      handed_in({parcel->task, parcel->output})
          ->add(parcel->offset, log.size(), std::ssize(parcel->bytes));
      log.append(parcel->bytes);
    }
    log_ = std::move(log).finish();
  }

  idl::GroupResult run() {
    idl::GroupResult result;
    for (const idl::Task& task : group_.tasks) {
      idl::Finished& finished = result.finished.emplace_back();
      finished.attempt = task.id;
      try {
        run_one(task, finished);
      } catch (const std::exception&) {
        finished.__set_failure(current_failure());
        if (!finished.failure.is_final) throw;
        break;
      }
    }
    return result;
  }

  void write_outputs() const {
    for (const auto& [id, blob] : made_) {
      for (int64_t offset = 0; offset < blob->size(); offset += Parcel::kBlobBytes)
        write_parcel(
            {id.first, id.second, offset,
             blob->read_string(offset, std::min(Parcel::kBlobBytes, blob->size() - offset))});
    }
  }

 private:
  const std::shared_ptr<PartialBlob>& handed_in(BlobId id) {
    std::shared_ptr<PartialBlob>& blob = handed_in_[id];
    if (!blob) blob = std::make_shared<PartialBlob>(log_);
    return blob;
  }

  void run_one(const idl::Task& task, idl::Finished& finished) {
    const std::atomic<bool> cancelled = false;
    TaskContext context{group_.job, {}, pool_, files_, cancelled};
    context.scans_onward = false;
    for (const idl::BlobRange& input : task.inputs) {
      // What passes within a group has one reader.
      auto own = made_.extract({input.task, input.output});
      context.inputs.push_back(own ? view_of(own.mapped(), input)
                                   : view_of(handed_in({input.task, input.output}), input));
    }
    TaskOutput output = run_task(task, context);
    finished.result = std::move(output.result);
    for (const auto& blob : output.blobs) {
      made_[{task.id, finished.blob_bytes.size()}] = blob;
      finished.blob_bytes.push_back(blob->size());
    }
  }

  idl::TaskGroup group_;
  BlobPool pool_;
  AnyStorage files_;
  std::shared_ptr<const Blob> log_;
  std::map<BlobId, std::shared_ptr<PartialBlob>> handed_in_;
  std::map<BlobId, std::shared_ptr<const Blob>> made_;
};

}  // namespace

void run_command(Arguments arguments) {
  idl::TaskGroup group;
  from_wire(read_message(), group);
  if (group.version != engine_version()) {
    throw Error(
        fmt::format("the driver runs version {} and this executor {}; all must run the same",
                    printable(group.version), engine_version()));
  }
  GroupRun run(std::move(group), arguments.empty() ? Resources().scratch : arguments[0]);
  run.read_inputs();
  const idl::GroupResult result = run.run();
  run.write_outputs();
  write_message(to_wire(result));
}

}  // namespace storyboard
