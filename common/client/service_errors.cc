#include "common/client/service_errors.h"

#include "common/base/deadline.h"
#include "common/net/endpoint.h"

namespace storyboard {

idl::ServiceError service_error(idl::ErrorKind::type kind, std::string message) {
  idl::ServiceError error;
  error.kind = kind;
  error.message = std::move(message);
  return error;
}

void check_token(const Credentials& credentials, const idl::Call& call) {
  if (credentials.admits(call.token)) return;
  throw service_error(idl::ErrorKind::UNAUTHENTICATED,
                      call.token.empty()
                          ? "the server needs a token; pass --token-file or set $STORYBOARD_TOKEN"
                          : "the token is wrong");
}

idl::ServiceError current_service_error() {
  using Kind = idl::ErrorKind;
  try {
    throw;
  } catch (const idl::ServiceError& error) {
    return error;
  } catch (const UsageError& error) {
    return service_error(Kind::INVALID_REQUEST, error.what());
  } catch (const DamagedData& error) {
    return service_error(Kind::DAMAGED, error.what());
  } catch (const DeadlineExceeded& error) {
    return service_error(Kind::DEADLINE_EXCEEDED, error.what());
  } catch (const TooLarge& error) {
    return service_error(Kind::TOO_LARGE, error.what());
  } catch (const apache::thrift::TApplicationException& error) {
    const bool unknown = error.getType() == apache::thrift::TApplicationException::UNKNOWN_METHOD;
    return service_error(
        Kind::FAILED, unknown
                          ? "another service listens there: --server takes the address of "
                            "'storyboard serve', and --coordinator that of 'storyboard coordinator'"
                          : error.what());
  } catch (const NetworkError& error) {
    return service_error(Kind::UNAVAILABLE, error.what());
  } catch (const std::exception& error) {
    return service_error(Kind::FAILED, error.what());
  }
}

}  // namespace storyboard
