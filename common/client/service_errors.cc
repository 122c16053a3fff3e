#include "common/client/service_errors.h"

#include <algorithm>
#include <array>

#include "common/base/deadline.h"
#include "common/base/text.h"

namespace storyboard {

namespace {

constexpr std::string_view kSmallLetters = "abcdefghijklmnopqrstuvwxyz";

/// The user's text in quotes at the start of `rest`, if there is one.
std::string_view quoted_start(std::string_view rest) {
  const size_t end = rest.starts_with('\'') ? rest.find_first_of("'\n", 1) : kNotFound;
  return end != kNotFound && rest[end] == '\'' ? rest.substr(0, end + 1) : "";
}

/// An option's value at the start of `rest`, or nothing if the sentence goes on there. So that the
/// two can be told apart, messages mention no other values in small letters than these.
std::string_view value_start(std::string_view rest) {
  constexpr std::array<std::string_view, 8> kWords = {"backslash", "comma", "day",   "dmy",
                                                      "excel",     "off",   "point", "tails"};
  if (rest.starts_with('\'') || rest.starts_with("--")) return quoted_start(rest);
  std::string_view word = rest.substr(0, rest.find_first_of(" \n;"));
  word = word.substr(0, word.find_last_not_of(",.:)") + 1);
  const size_t other = word.find_first_not_of(kSmallLetters);
  const bool is_plain = other == kNotFound || word[other] == '\'';
  return is_plain && std::ranges::count(kWords, word) == 0 ? "" : word;
}

}  // namespace

std::vector<idl::MessagePart> parts_of(std::string_view message) {
  std::vector<idl::MessagePart> parts(1);
  for (char before = ' '; !message.empty(); before = parts.back().text.back()) {
    const bool starts_word = before == ' ' || before == '\n' || before == '(';
    const bool is_option = starts_word && message.starts_with("--") && message.size() > 2 &&
                           kSmallLetters.find(message[2]) != kNotFound;
    if (is_option || parts.back().__isset.option) parts.emplace_back();
    size_t length = std::max<size_t>(starts_word ? quoted_start(message).size() : 0, 1);
    if (is_option) {
      length =
          std::min(message.find_first_not_of(std::string(kSmallLetters) + '-'), message.size());
      parts.back().__set_option(std::string(message.substr(2, length - 2)));
      const std::string_view value =
          message.substr(length).starts_with(' ') ? value_start(message.substr(length + 1)) : "";
      if (!value.empty()) parts.back().__set_value(std::string(value));
      length += value.empty() ? 0 : 1 + value.size();
    }
    parts.back().text += message.substr(0, length);
    message.remove_prefix(length);
  }
  return parts;
}

idl::ServiceError service_error(idl::ErrorKind::type kind, std::string message) {
  idl::ServiceError error;
  error.kind = kind;
  error.__set_parts(parts_of(message));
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
