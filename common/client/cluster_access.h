#pragma once

#include <optional>
#include <string>

#include "common/net/cluster_key.h"
#include "common/net/endpoint.h"

namespace storyboard {

/// What a process needs in order to take part in a cluster.
struct ClusterAccess {
  /// For the coordinator's Thrift service.
  Credentials credentials;
  /// For all ZeroMQ sockets.
  std::optional<ClusterKey> key;
  /// Where its own ZeroMQ socket listens, if not on any port of the address that it uses for
  /// Thrift.
  std::optional<Endpoint> data_listen;
  /// Has to be the same on all nodes, since they must build the same bytes.
  std::string version;

  std::string fingerprint() const { return key ? key->fingerprint() : ""; }

  /// Throws a UsageError unless the endpoint is on loopback or there is a key.
  void check_data_endpoint(const Endpoint& endpoint) const {
    if (key || credentials.insecure || endpoint.is_loopback()) return;
    throw UsageError("data would cross the network at " + endpoint.host +
                     ", which needs --cluster-key; make one with 'storyboard keygen'. On a network "
                     "that you trust, pass --insecure.");
  }
};

inline bool is_wildcard(const Endpoint& endpoint) {
  return endpoint.host == "0.0.0.0" || endpoint.host == "::";
}

}  // namespace storyboard
