#include "common/s3/causes.h"

#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "common/base/text.h"
#include "common/s3/settings.h"

namespace storyboard {
namespace {

using Pair = std::pair<std::string_view, std::string_view>;

constexpr auto kCauses = std::to_array<Pair>({
    {"NoSuchBucket", "there is no such bucket"},
    {"NoSuchKey", "there is no such object"},
    {"InvalidBucketName", "that is not the name of a bucket"},
    {"KeyTooLongError", "a key may have at most 1,024 bytes"},
    {"InvalidAccessKeyId", "the store does not know the access key"},
    {"SignatureDoesNotMatch", "the secret key is wrong"},
    {"InvalidToken", "the session token is wrong"},
    {"ExpiredToken", "the credentials have expired"},
    {"TokenRefreshRequired", "the credentials have expired"},
    {"RequestTimeTooSkewed", "this machine's clock is too far from the store's"},
    {"AuthorizationHeaderMalformed", "the region or the access key is wrong"},
    {"PermanentRedirect", "the bucket is at another endpoint"},
    {"InvalidObjectState", "it is archived, and has to be restored first"},
    {"KMS.DisabledException", "the KMS key that encrypts it is disabled"},
    {"KMS.NotFoundException", "the KMS key that encrypts it does not exist"},
    {"KMS.KMSInvalidStateException", "the KMS key that encrypts it cannot be used at present"},
    {"NotImplemented", "the store does not support such a request"},
});

constexpr auto kPermissions = std::to_array<Pair>({{"read", "s3:GetObject"},
                                                   {"list", "s3:ListBucket"},
                                                   {"write", "s3:PutObject"},
                                                   {"remove", "s3:DeleteObject"}});

template <size_t kCount>
std::string_view look_up(const std::array<Pair, kCount>& pairs, std::string_view name) {
  const auto found = std::ranges::find(pairs, name, &Pair::first);
  return found == pairs.end() ? "" : found->second;
}

/// Stores and the services behind them have many names for it, some with the status 400.
bool is_throttling(std::string_view code) {
  return code.find("Throttl") != kNotFound || code == "SlowDown" ||
         code == "TooManyRequestsException" || code == "RequestLimitExceeded";
}

std::string cause_of_denial(const XmlElement& error, std::string_view action, bool was_signed) {
  if (!was_signed) {
    return "access is denied, and no credentials were found; set AWS_ACCESS_KEY_ID and "
           "AWS_SECRET_ACCESS_KEY, or AWS_PROFILE";
  }
  for (const std::string_view permission : {"kms:Decrypt", "kms:GenerateDataKey"}) {
    if (error.text_of("Message").find(permission) != kNotFound)
      return fmt::format("access is denied; this needs the permission {} for its KMS key",
                         permission);
  }
  // S3 gives no sign that a bucket is of that kind.
  return fmt::format("access is denied; this needs the permission {}{}",
                     look_up(kPermissions, action),
                     s3_settings().pays_for_requests
                         ? ""
                         : ", and in a Requester Pays bucket also AWS_REQUEST_PAYER=requester");
}

}  // namespace

bool is_passing(const WebReply& reply, std::string_view code) {
  if (reply.status == 0) return !reply.is_hopeless;
  return (reply.status >= 500 && reply.status != 501) || reply.status == 408 ||
         reply.status == 429 || reply.status == 200 || code == "RequestTimeout" ||
         code == "ConditionalRequestConflict" || code == "OperationAborted" || is_throttling(code);
}

std::string cause_of(const WebReply& reply, const XmlElement& error, std::string_view action,
                     bool was_signed) {
  if (reply.status == 0) return reply.failure;
  const std::string code = error.text_of("Code");
  if (code.empty() && reply.status == 200) return "the store's reply is not well-formed XML";
  const auto in_code = [](char letter) { return absl::ascii_isalnum(letter) || letter == '.'; };
  if (code.empty() || code.size() > 64 || !std::ranges::all_of(code, in_code))
    return fmt::format("the store answered with the HTTP status {}", reply.status);
  if (code == "AccessDenied" || code == "KMS.AccessDeniedException")
    return cause_of_denial(error, action, was_signed);
  const std::string_view cause =
      is_throttling(code) ? "the store asks for fewer requests" : look_up(kCauses, code);
  return fmt::format("{} ({})", cause.empty() ? "the store refused" : cause, code);
}

}  // namespace storyboard
