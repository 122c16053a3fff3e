#pragma once

#include <string>

#include "common/net/endpoint.h"
#include "idl/service_types.h"

namespace storyboard {

/// Cuts a message at the options that it mentions. Users' text is in quotes, and stays plain.
std::vector<idl::MessagePart> parts_of(std::string_view message);

idl::ServiceError service_error(idl::ErrorKind::type kind, std::string message);

/// Whether the other side is down or silent, rather than unwilling.
inline bool is_unreachable(const idl::ServiceError& error) {
  return error.kind == idl::ErrorKind::UNAVAILABLE ||
         error.kind == idl::ErrorKind::DEADLINE_EXCEEDED;
}

/// Throws an idl::ServiceError unless the call has the token that is required, if one is.
void check_token(const Credentials& credentials, const idl::Call& call);

/// The exception that is being handled, as it crosses the network.
idl::ServiceError current_service_error();

/// Runs `action`, and lets nothing out but an idl::ServiceError.
template <typename Action>
auto with_service_errors(Action action) {
  try {
    return action();
  } catch (...) {
    throw current_service_error();
  }
}

}  // namespace storyboard
