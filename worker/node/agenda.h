#pragma once

#include <map>
#include <set>
#include <vector>

#include "idl/cluster_types.h"

namespace storyboard {

/// A node's side of the protocol in cluster.thrift: which attempts it has, and what to report. It
/// has no thread, clock or socket, so that the scheduler's simulation runs it as it is.
class Agenda {
 public:
  /// What a node has to do about its orders, in this order.
  struct Changes {
    /// Attempts to stop. Their results are not wanted.
    std::vector<int64_t> cancel;
    /// The job is another, or none: every blob has to go.
    bool job_changed = false;
    std::vector<idl::BlobRange> drop;
    std::vector<idl::Assignment> start;
  };

  explicit Agenda(idl::NodeCard card) : card_(std::move(card)) {}

  /// Takes the coordinator's orders. Those that later ones have overtaken change nothing.
  Changes obey(idl::Orders orders);
  /// Gives up the job, as if ordered to.
  Changes forget_job();

  /// Records that an attempt has ended. Returns false if it was cancelled; then its blobs are not
  /// to be kept.
  bool finish(idl::Finished finished);

  idl::Report report();

  idl::NodeCard& card() { return card_; }
  int64_t token() const { return token_; }
  /// The job at hand, if token() is not 0.
  const idl::Job& job() const { return job_; }

 private:
  idl::NodeCard card_;
  int64_t reports_ = 0;
  std::pair<int64_t, int64_t> latest_orders_;
  int64_t token_ = 0;
  idl::Job job_;
  std::set<int64_t> running_;
  std::map<int64_t, idl::Finished> finished_;
};

}  // namespace storyboard
