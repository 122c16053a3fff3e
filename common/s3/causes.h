#pragma once

#include <string>
#include <string_view>

#include "common/s3/http.h"
#include "common/s3/xml.h"

namespace storyboard {

// What a failed request means. `code` is S3's name for the error, or empty.

/// Whether the same request may succeed a moment later.
bool is_passing(const WebReply& reply, std::string_view code);

inline bool is_expiry(std::string_view code) {
  return code == "ExpiredToken" || code == "TokenRefreshRequired";
}

/// In the project's own words, since a store's may have the key, the region or the host in them.
/// `error` is the reply's XML, and `action` is as in S3Request.
std::string cause_of(const WebReply& reply, const XmlElement& error, std::string_view action,
                     bool was_signed);

}  // namespace storyboard
