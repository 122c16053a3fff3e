#include "common/s3/client.h"

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <fmt/format.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/sha.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <mutex>
#include <thread>

#include "common/base/file.h"
#include "common/base/module.h"
#include "common/base/text.h"
#include "common/base/unique_id.h"
#include "common/s3/causes.h"
#include "common/s3/settings.h"

namespace storyboard {
namespace {

constexpr int64_t kFirstPauseMs = 50;
constexpr int64_t kLongestPauseMs = 5000;

/// As AWS's signatures have it.
std::string escaped(std::string_view text, bool keeps_slashes) {
  std::string out;
  for (const char letter : text) {
    const bool stays = absl::ascii_isalnum(letter) || (letter == '/' && keeps_slashes) ||
                       std::string_view("-._~").find(letter) != std::string_view::npos;
    out += stays ? std::string(1, letter) : fmt::format("%{:02X}", static_cast<uint8_t>(letter));
  }
  return out;
}

std::string target_of(const S3Request& request, const S3Path& path) {
  std::string target = "/" + (request.action == "list" ? "" : escaped(path.key, true));
  char separator = '?';
  for (const auto& [name, value] : request.query)
    target += std::exchange(separator, '&') + name + "=" + escaped(value, false);
  return target;
}

std::string failure_of(const S3Request& request, std::string_view cause) {
  return fmt::format("cannot {} {}: {}", request.action, printable(request.path), cause);
}

std::string sha256(std::string_view bytes) {
  std::array<uint8_t, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size(), digest.data());
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

/// A bucket with Object Lock takes no object without this header. It is empty where OpenSSL is set
/// up to refuse MD5.
std::string md5_header(std::string_view bytes) {
  std::array<uint8_t, EVP_MAX_MD_SIZE> digest{};
  unsigned length = 0;
  if (EVP_Digest(bytes.data(), bytes.size(), digest.data(), &length, EVP_md5(), nullptr) != 1)
    return "";
  return "content-md5: " + absl::Base64Escape({reinterpret_cast<char*>(digest.data()), length});
}

/// Of the buckets that turned out not to be in the region of the settings.
class Regions {
 public:
  std::string of(const std::string& bucket) {
    const std::lock_guard lock(mutex_);
    const auto found = regions_.find(bucket);
    return found == regions_.end() ? s3_settings().region : found->second;
  }

  void note(const std::string& bucket, const std::string& region) {
    const std::lock_guard lock(mutex_);
    regions_[bucket] = region;
  }

 private:
  std::mutex mutex_;
  std::map<std::string, std::string> regions_;
};

/// The attempts at one request.
class Exchange {
 public:
  explicit Exchange(const S3Request& request) : request_(&request), path_(request.path) {
    // Reads ahead may still be under way when the process ends.
    OPENSSL_init_crypto(OPENSSL_INIT_NO_ATEXIT, nullptr);
    if (path_.bucket.ends_with("--x-s3")) {
      throw_s3_error(request,
                     "directory buckets (S3 Express One Zone) are not supported; use a general "
                     "purpose bucket");
    }
    body_hash_ = sha256(request.body);
    if (request.method == "PUT") md5_ = md5_header(request.body);
  }

  /// Of the last reply, if that was an error or had to be XML.
  XmlElement& xml() { return xml_; }

  WebReply run() {
    for (int attempt = 1;;) {
      perform();
      const bool is_expected = std::ranges::count(request_->expected, reply_.status) > 0;
      if ((reply_.status / 100 == 2 && code_.empty() && !is_broken_listing()) ||
          (is_expected && code_ != "NoSuchBucket"))
        return std::move(reply_);
      if (follows_bucket()) continue;
      if (is_expiry(code_) && !std::exchange(expired_, true)) continue;
      if (!is_passing(reply_, code_)) fail();
      if (attempt == s3_settings().attempts) {
        throw Unreachable(fmt::format("{}, after {}", message(), format_count(attempt, "attempt")));
      }
      const int64_t most = std::min(kFirstPauseMs << std::min(attempt++ - 1, 16), kLongestPauseMs);
      std::this_thread::sleep_for(
          std::chrono::milliseconds(most / 2 + unique_number() % (most / 2)));
    }
  }

 private:
  static Regions& regions() {
    static auto* const kRegions = new Regions();
    return *kRegions;
  }

  void perform() {
    static auto* const kPerform =
        reinterpret_cast<PerformRequest*>(load_module({"http", "the client for S3"}));
    web_ = {request_->method,           "",
            request_->headers,          request_->body,
            find_credentials(expired_), regions().of(path_.bucket),
            s3_settings().certificates, request_->most_bytes};
    web_.url = s3_settings().url_of(path_.bucket, web_.region) + target_of(*request_, path_);
    web_.takes_gzip = request_->action == "read";
    web_.headers.push_back("x-amz-content-sha256: " + body_hash_);
    if (!md5_.empty()) web_.headers.push_back(md5_);
    if (s3_settings().pays_for_requests)
      web_.headers.emplace_back("x-amz-request-payer: requester");
    if (!web_.credentials.token.empty())
      web_.headers.push_back("x-amz-security-token: " + web_.credentials.token);
    if (request_->method == "PUT" || request_->method == "POST")
      web_.headers.emplace_back("content-type: application/octet-stream");
    reply_ = {};
    kPerform(web_, reply_);
    // The end of an upload in parts can fail after it has said 200.
    const bool is_xml =
        reply_.status >= 300 || request_->method == "POST" || request_->action == "list";
    xml_ = is_xml ? parse_xml(reply_.body) : XmlElement();
    code_ = xml_.name == "Error" ? xml_.text_of("Code") : "";
  }

  /// A web page in a listing's place comes from a wrong endpoint, and would come again.
  bool is_broken_listing() const {
    return request_->action == "list" && xml_.name.empty() &&
           !absl::StrContains(absl::AsciiStrToLower(reply_.body.substr(0, kKiB)), "html");
  }

  /// Whether the reply says that the bucket is in another region, which is then noted.
  bool follows_bucket() {
    std::string region = reply_.header("x-amz-bucket-region");
    if (region.empty()) region = xml_.text_of("Region");
    if (!is_region(region) || region == web_.region || std::exchange(has_moved_, true))
      return false;
    regions().note(path_.bucket, region);
    return true;
  }

  std::string message() const {
    return failure_of(*request_,
                      cause_of(reply_, xml_, request_->action, !web_.credentials.key.empty()));
  }

  [[noreturn]] void fail() const {
    if (code_ == "AccessDenied") throw AccessDenied(message());
    throw IoError(message());
  }

  const S3Request* request_;
  S3Path path_;
  std::string body_hash_;
  std::string md5_;
  bool expired_ = false;
  bool has_moved_ = false;
  WebRequest web_;
  WebReply reply_;
  XmlElement xml_;
  std::string code_;
};

}  // namespace

S3Path::S3Path(const std::string& path) {
  const size_t end = path.find('/', kS3Scheme.size());
  if (is_in_s3(path)) bucket = path.substr(kS3Scheme.size(), end - kS3Scheme.size());
  if (end != std::string::npos) key = path.substr(end + 1);
  if (bucket.empty() || !absl::ascii_isalnum(bucket[0]) ||
      !std::ranges::all_of(bucket, [](char letter) {
        return absl::ascii_isalnum(letter) || letter == '-' || letter == '.' || letter == '_';
      })) {
    // What stands in the bucket's place may be KEY:SECRET@BUCKET, so it is not repeated.
    throw UsageError(
        "a path in S3 is s3://BUCKET/KEY, where the bucket has only letters, digits, dots and "
        "hyphens");
  }
}

WebReply send(const S3Request& request) { return Exchange(request).run(); }

XmlElement send_for_xml(const S3Request& request) {
  Exchange exchange(request);
  exchange.run();
  return std::move(exchange.xml());
}

std::string if_match(std::string etag, bool is_bare) {
  if (is_bare) std::erase(etag, '"');
  return "if-match: " + etag;
}

void throw_s3_error(const S3Request& request, std::string_view cause) {
  throw IoError(failure_of(request, cause));
}

int64_t size_of(const WebReply& reply) {
  const std::string range = reply.header("content-range");
  int64_t size = 0;
  return absl::SimpleAtoi(range.substr(range.find('/') + 1), &size) ? size : std::ssize(reply.body);
}

}  // namespace storyboard
