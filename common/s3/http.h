#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "common/s3/credentials.h"

namespace storyboard {

// libcurl and its dependencies would slow down every start, so they are behind modules/http.cc.

struct WebRequest {
  std::string method;
  /// With the path and the query in the canonical form of AWS's signatures.
  std::string url;
  /// Each is "name: value".
  std::vector<std::string> headers;
  std::string_view body;
  /// Without a key, the request is not signed.
  AwsCredentials credentials;
  std::string region;
  /// Empty for the system's certificates.
  std::string certificates;
  /// A successful reply with more is broken off.
  int64_t most_bytes = 0;
  /// Whether an object that is stored with "Content-Encoding: gzip" is to come as it is stored.
  /// Google's store would otherwise decompress it, and ignore the range.
  bool takes_gzip = false;
};

struct WebReply {
  /// 0 if no whole reply came. Then `failure` says why, and names no host.
  int status = 0;
  std::string failure;
  /// Whether trying again cannot mend that failure.
  bool is_hopeless = false;
  /// By their names in lower case.
  std::map<std::string, std::string> headers;
  std::string body;
  /// By the server's clock, in epoch seconds; negative if it did not say.
  int64_t date = -1;

  std::string header(const std::string& name) const {
    const auto found = headers.find(name);
    return found == headers.end() ? "" : found->second;
  }
};

/// What the module exports. Thread-safe; it keeps connections open for later requests.
using PerformRequest = void(const WebRequest& request, WebReply& reply);

}  // namespace storyboard
