#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/base/deadline.h"
#include "common/net/rpc.h"
#include "idl/service_types.h"

namespace storyboard {

/// A server that is reached through others.
struct Route {
  /// As QueryService takes it, from this server.
  std::vector<int32_t> steps;
  /// "HOST:PORT", followed by " via HOST:PORT" for each server on the way.
  std::string name;
};

/// The servers that this one was told to ask, and through them all others. Thread-safe. Every
/// failure is an idl::ServiceError.
class Peers {
 public:
  struct Found {
    Route route;
    idl::Listing listing;
    /// As in Survey. Nothing if the server, or one on the way, is of the first release.
    std::optional<std::vector<int64_t>> draws;
    bool knows_conditions = false;
  };

  Peers(const std::vector<Endpoint>& endpoints, const Credentials& credentials);
  ~Peers();

  bool empty() const { return callers_.empty(); }
  /// This server's id and its peers' addresses.
  idl::Survey introduction() const;

  /// Every other server that can be reached, once each however many routes lead to it, with its
  /// part of `dataset`. Fails for one that cannot be, unless there is a list of the `missing`.
  std::vector<Found> discover(const std::string& dataset, Deadline deadline, bool brief,
                              std::vector<idl::Missing>* missing) const;

  idl::Survey survey(const std::vector<int32_t>& steps, const std::string& dataset,
                     Deadline deadline, bool brief) const;
  std::vector<idl::PartialRow> tally(const std::vector<int32_t>& steps,
                                     const idl::DatasetInfo& expected, const idl::Query& query,
                                     const idl::WindowPlan& windows, Deadline deadline,
                                     const AdmitReply& admit) const;

  /// Puts the name of a peer on its error and throws it, or lists the peer if it is merely down.
  static void report(const Route& route, idl::ServiceError error,
                     std::vector<idl::Missing>* missing);

 private:
  class PeerCaller;
  PeerCaller& first_of(const std::vector<int32_t>& steps) const;

  std::string id_;
  std::vector<std::unique_ptr<PeerCaller>> callers_;
};

}  // namespace storyboard
