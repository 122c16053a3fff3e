#pragma once

#include <map>

#include "common/base/gate.h"
#include "common/base/units.h"
#include "reducer/query/limits.h"
#include "reducer/query/tally/page_cache.h"
#include "reducer/service/catalog.h"
#include "reducer/service/peers.h"

namespace storyboard {

struct ReducerOptions {
  std::string root;
  std::vector<Endpoint> peers;
  Credentials credentials;
  /// Queries that are worked on at once.
  int threads = 1;
  int64_t cache_bytes = 256 * kMiB;
  std::chrono::milliseconds timeout = std::chrono::seconds(30);
  int64_t reply_bytes = 64 * kMiB;
  /// Of all queries together. Each may take half.
  int64_t memory_bytes = kDefaultQueryMemory;
};

/// Answers for the datasets under a root and on peers, whatever the protocol. Thread-safe.
class Reducer {
 public:
  /// What the queries of one call share.
  struct Context : QueryLimits {
    bool allow_partial = false;
    bool brief = false;
    /// So that they see one commit of each.
    std::map<std::string, std::shared_ptr<const Dataset>> datasets;
  };

  explicit Reducer(const ReducerOptions& options);

  /// Peers still open all their datasets, whichever are `wanted`.
  idl::Listing list(const Context& context, const NameFilter& wanted = {});
  idl::DatasetInfo describe(Context& context, const std::string& name);
  idl::Answer ask(Context& context, const std::string& name, const idl::Query& query);

  // For other servers, as in QueryService.
  idl::Survey survey(const Context& context, const std::vector<int32_t>& route,
                     const std::string& name);
  std::vector<idl::PartialRow> tally(Context& context, const std::vector<int32_t>& route,
                                     const idl::DatasetInfo& expected, const idl::Query& query,
                                     const idl::WindowPlan& plan);

  const PageCache& cache() const { return cache_; }
  const Catalog& catalog() const { return catalog_; }

 private:
  std::shared_ptr<const Dataset> own_part(Context& context, const std::string& name);
  /// Also finds the peers that have a part.
  idl::DatasetInfo describe(Context& context, const std::string& name,
                            std::vector<Peers::Found>& holders);
  idl::Answer ask_all(Context& context, const std::string& name, const idl::Query& query);

  Catalog catalog_;
  Peers peers_;
  PageCache cache_;
  Gate gate_;
};

}  // namespace storyboard
