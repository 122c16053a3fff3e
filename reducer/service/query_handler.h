#pragma once

#include "idl/QueryService.h"
#include "reducer/query/output/answer_text.h"
#include "reducer/service/asker.h"
#include "reducer/service/metrics.h"
#include "reducer/service/reducer.h"

namespace storyboard {

/// The kind as logs, metrics and the JSON API spell it, such as "not_found".
std::string kind_name(const idl::ServiceError& error);

/// What stands between a caller and the Reducer: the token, the deadline, the limits on memory
/// and replies, typed errors, logs and metrics. Thread-safe.
class QueryHandler final : public idl::QueryServiceIf {
 public:
  explicit QueryHandler(ReducerOptions options)
      : options_(std::move(options)), memory_(options_.memory_bytes), reducer_(options_) {}

  void list_datasets(idl::Listing& result, const idl::Call& call) override;
  void describe(idl::DatasetInfo& result, const idl::Call& call,
                const std::string& dataset) override;
  void ask(idl::Answer& result, const idl::Call& call, const std::string& dataset,
           const idl::Query& query) override;
  void ask_batch(std::vector<idl::Outcome>& result, const idl::Call& call,
                 const std::vector<idl::Request>& requests) override;
  void survey(idl::Survey& result, const idl::Call& call, const std::vector<int32_t>& route,
              const std::string& dataset) override;
  void tally(std::vector<idl::PartialRow>& result, const idl::Call& call,
             const std::vector<int32_t>& route, const idl::DatasetInfo& expected,
             const idl::Query& query, const idl::WindowPlan& windows) override;

  /// One call, in which `write` asks any number of queries and makes a text of their answers.
  /// `write` may be run twice.
  std::string ask_as_text(const char* method, const idl::Call& call,
                          absl::FunctionRef<void(const Asker&, TextSink)> write);

  const ReducerOptions& options() const { return options_; }
  const Catalog& catalog() const { return reducer_.catalog(); }
  std::string metrics_text(size_t connections) const {
    return metrics_.text(reducer_.cache().counts(), memory_.taken(), connections, catalog());
  }

 private:
  /// `work` may be run twice.
  template <typename Work>
  void serve(const char* method, const idl::Call& call, Work work);
  /// `bytes` is the size of the reply so far, and is increased.
  idl::Answer ask_logged(Reducer::Context& context, const std::string& dataset,
                         const idl::Query& query, double& bytes);

  ReducerOptions options_;
  MemoryPool memory_;
  Reducer reducer_;
  Metrics metrics_;
};

}  // namespace storyboard
