#pragma once

#include <vector>

#include "common/base/gate.h"
#include "reducer/query/evaluation.h"
#include "reducer/service/peers.h"

namespace storyboard {

/// A peer's reply takes up to this many times its length, as a frame and decoded.
constexpr int64_t kReplyExpansion = 4;

/// A peer went down after some rows had its records, so the query has to start again.
struct PeerLost : std::exception {};

/// Adds up one query's rows from this server's part of a dataset and those of its peers. All parts
/// tally the same windows at the same time. If their tallies are too large for the query's memory
/// or for a reply, they do so for half as many windows at a time, and so on.
struct PeerQuery {
  /// As Subject::tally. Throws PeerLost.
  std::vector<idl::ViewUse> tally(const Evaluation& evaluation, Evaluation::Sink sink);

  Deadline deadline;
  const Peers& peers;
  Gate& gate;
  /// May be null.
  const View* own;
  /// The peers that have a part.
  std::vector<Peers::Found> holders;
  /// Where holders go that are down; null if that is a failure.
  std::vector<idl::Missing>* missing;
  bool has_given_rows = false;
};

}  // namespace storyboard
