#include "common/s3/http.h"

#include <curl/curl.h>

#include <algorithm>
#include <cctype>
#include <memory>
#include <mutex>

namespace storyboard {
namespace {

constexpr long kConnectSeconds = 10;
/// A transfer is given up once it has been slower than this for so long.
constexpr long kLeastBytesPerSecond = 100;
constexpr long kStalledSeconds = 15;
/// S3 may take minutes to join the parts of an upload.
constexpr long kStalledPostSeconds = 300;
constexpr size_t kLongestError = 1 << 20;

/// libcurl's handles that are not in use, each with its open connections.
class Handles {
 public:
  Handles() { curl_global_init(CURL_GLOBAL_DEFAULT); }

  std::shared_ptr<CURL> borrow() {
    const std::lock_guard lock(mutex_);
    CURL* const handle = idle_.empty() ? curl_easy_init() : idle_.back();
    if (handle == nullptr) throw std::bad_alloc();
    if (!idle_.empty()) idle_.pop_back();
    return {handle, [this](CURL* used) {
              curl_easy_reset(used);
              const std::lock_guard returning(mutex_);
              idle_.push_back(used);
            }};
  }

 private:
  std::mutex mutex_;
  std::vector<CURL*> idle_;
};

struct Transfer {
  CURL* handle;
  size_t most_bytes;
  WebReply* reply;

  int status() const {
    long code = 0;
    curl_easy_getinfo(handle, CURLINFO_RESPONSE_CODE, &code);
    return static_cast<int>(code);
  }
};

size_t take_body(char* bytes, size_t /*one*/, size_t count, void* context) noexcept {
  const Transfer& transfer = *static_cast<Transfer*>(context);
  std::string& body = transfer.reply->body;
  const size_t most = transfer.status() < 300 ? transfer.most_bytes : kLongestError;
  if (body.size() + count > most) return 0;
  try {
    curl_off_t length = 0;
    curl_easy_getinfo(transfer.handle, CURLINFO_CONTENT_LENGTH_DOWNLOAD_T, &length);
    if (body.empty() && length > 0) body.reserve(std::min<size_t>(length, most));
    body.append(bytes, count);
  } catch (const std::bad_alloc&) {
    return 0;
  }
  return count;
}

void read_headers(CURL* handle, WebReply& reply) {
  for (curl_header* header = nullptr;
       (header = curl_easy_nextheader(handle, CURLH_HEADER, -1, header)) != nullptr;) {
    std::string name = header->name;
    std::ranges::transform(name, name.begin(),
                           [](unsigned char letter) { return std::tolower(letter); });
    reply.headers[name] = header->value;
  }
  reply.date = curl_getdate(reply.header("date").c_str(), nullptr);
}

void note_failure(CURLcode code, WebReply& reply) {
  reply.is_hopeless = true;
  switch (code) {
    case CURLE_PEER_FAILED_VERIFICATION:
      reply.failure = "the store's certificate is not trusted; name its issuer in AWS_CA_BUNDLE";
      break;
    case CURLE_SSL_CACERT_BADFILE:
      reply.failure = "the trusted certificates cannot be read; name their file in AWS_CA_BUNDLE";
      break;
    case CURLE_URL_MALFORMAT:
    case CURLE_UNSUPPORTED_PROTOCOL:
      reply.failure = "the endpoint is not a URL that starts with http:// or https://";
      break;
    case CURLE_WRITE_ERROR:
      reply.failure = "the store sent more than was asked for";
      break;
    default:
      reply.failure = curl_easy_strerror(code);
      reply.is_hopeless = false;
  }
}

}  // namespace

extern "C" __attribute__((visibility("default"))) void storyboard_http(const WebRequest& request,
                                                                       WebReply& reply) {
  static auto* const kHandles = new Handles();
  const std::shared_ptr<CURL> handle = kHandles->borrow();
  const auto set = [&](CURLoption option, auto value) {
    curl_easy_setopt(handle.get(), option, value);
  };
  std::unique_ptr<curl_slist, decltype(&curl_slist_free_all)> headers(nullptr, curl_slist_free_all);
  for (const std::string& header : request.headers)
    headers.reset(curl_slist_append(headers.release(), header.c_str()));
  Transfer transfer{handle.get(), static_cast<size_t>(request.most_bytes), &reply};

  set(CURLOPT_URL, request.url.c_str());
  set(CURLOPT_PROTOCOLS_STR, "http,https");
  set(CURLOPT_PATH_AS_IS, 1L);
  set(CURLOPT_HTTP_VERSION, long{CURL_HTTP_VERSION_1_1});
  set(CURLOPT_CUSTOMREQUEST, request.method.c_str());
  set(CURLOPT_HTTPHEADER, headers.get());
  if (request.method == "PUT" || request.method == "POST") {
    set(CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(request.body.size()));
    set(CURLOPT_POSTFIELDS, request.body.empty() ? "" : request.body.data());
  }
  if (!request.credentials.key.empty()) {
    set(CURLOPT_AWS_SIGV4, ("aws:amz:" + request.region + ":s3").c_str());
    set(CURLOPT_USERNAME, request.credentials.key.c_str());
    set(CURLOPT_PASSWORD, request.credentials.secret.c_str());
  }
  if (!request.certificates.empty()) set(CURLOPT_CAINFO, request.certificates.c_str());
  if (request.takes_gzip) {
    // Unlike the other headers, this one is not signed. Google changes it on the way.
    set(CURLOPT_ACCEPT_ENCODING, "gzip");
    set(CURLOPT_HTTP_CONTENT_DECODING, 0L);
  }
  set(CURLOPT_NOSIGNAL, 1L);
  set(CURLOPT_CONNECTTIMEOUT, kConnectSeconds);
  set(CURLOPT_LOW_SPEED_LIMIT, kLeastBytesPerSecond);
  set(CURLOPT_LOW_SPEED_TIME, request.method == "POST" ? kStalledPostSeconds : kStalledSeconds);
  set(CURLOPT_BUFFERSIZE, 256L * 1024);
  set(CURLOPT_WRITEFUNCTION, take_body);
  set(CURLOPT_WRITEDATA, &transfer);

  if (const CURLcode code = curl_easy_perform(handle.get()); code != CURLE_OK)
    return note_failure(code, reply);
  reply.status = transfer.status();
  read_headers(handle.get(), reply);
}

}  // namespace storyboard
