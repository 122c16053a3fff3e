#pragma once

#include "common/client/service_errors.h"
#include "common/net/rpc.h"

namespace storyboard {

/// Makes calls to one server with a token. `Stub` is a generated Thrift client. Thread-safe.
template <typename Stub>
class Caller {
 public:
  Caller(const Endpoint& endpoint, const Credentials& credentials)
      : rpc_(endpoint, credentials), token_(credentials.token) {}

  const Endpoint& endpoint() const { return rpc_.endpoint(); }

  std::string local_host() { return rpc_.local_host(); }

  /// Both throw only idl::ServiceError.
  template <typename Result, typename... Parameters, typename... Arguments>
  Result call(void (Stub::*method)(Result&, const idl::Call&, Parameters...), Deadline deadline,
              bool allow_partial, const Arguments&... arguments) {
    Result result;
    with_stub(deadline, allow_partial, [&](Stub& stub, const idl::Call& call) {
      (stub.*method)(result, call, arguments...);
    });
    return result;
  }

  template <typename Use>
  void with_stub(Deadline deadline, bool allow_partial, Use use, const AdmitReply& admit = {}) {
    idl::Call call;
    call.__set_knows_distinct(true);
    if (!token_.empty()) call.__set_token(token_);
    if (allow_partial) call.__set_allow_partial(true);
    // The server gives up a little earlier, so that its reason arrives.
    const auto left =
        std::chrono::duration_cast<std::chrono::milliseconds>(deadline - Clock::now());
    call.__set_timeout_ms(std::max<int64_t>(1, left.count() * 9 / 10));
    with_service_errors([&] {
      Stub stub(rpc_.protocol(deadline, admit));
      use(stub, call);
    });
  }

 private:
  RpcClient rpc_;
  std::string token_;
};

}  // namespace storyboard
