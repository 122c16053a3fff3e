#pragma once

#include <chrono>
#include <memory>
#include <string>
#include <vector>

#include "idl/service_types.h"

namespace storyboard {

struct ClientOptions {
  /// For each call, connecting included.
  std::chrono::milliseconds timeout = std::chrono::seconds(30);
  /// Empty for none. It is not sent to another machine without TLS, unless `insecure`.
  std::string token;
  /// The server's certificate has to be valid for its host name, and to come from an authority in
  /// `ca_file`, or without that from one that the system trusts.
  bool tls = false;
  std::string ca_file;
  bool insecure = false;
  /// Answer without the peers that cannot be reached, and list them, rather than fail.
  bool allow_partial = false;
};

/// A client of `storyboard serve`. It connects when first used and again after a connection is
/// lost, and is safe to share between threads. Every failure is an idl::ServiceError.
class __attribute__((visibility("default"))) Client {
 public:
  /// `address` is HOST:PORT.
  explicit Client(const std::string& address, const ClientOptions& options = {});

  idl::Listing list_datasets() const;
  idl::DatasetInfo describe(const std::string& dataset) const;
  /// That of describe(), without the work that its figures take.
  idl::Schema schema(const std::string& dataset) const;
  idl::Answer ask(const std::string& dataset, const idl::Query& query) const;
  /// A request that fails has its error in its outcome.
  std::vector<idl::Outcome> ask_batch(const std::vector<idl::Request>& requests) const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace storyboard
