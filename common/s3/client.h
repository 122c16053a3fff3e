#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/errors.h"
#include "common/base/units.h"
#include "common/s3/http.h"
#include "common/s3/xml.h"

namespace storyboard {

/// The credentials are good, but do not allow that.
class AccessDenied : public IoError {
 public:
  using IoError::IoError;
};

/// The parts of s3://BUCKET/KEY.
struct S3Path {
  /// Throws a UsageError unless it names a bucket.
  explicit S3Path(const std::string& path);

  std::string bucket;
  std::string key;
};

struct S3Request {
  std::string method;
  /// s3://BUCKET/KEY. A listing goes to the bucket, and has the key in its query.
  std::string path;
  /// For a message that says "cannot ACTION PATH": "read", "list", "write" or "remove".
  std::string_view action;
  std::map<std::string, std::string> query = {};
  std::vector<std::string> headers = {};
  std::string_view body = {};
  /// Statuses other than success that the caller deals with. A missing bucket is never among them.
  std::vector<int> expected = {};
  int64_t most_bytes = 64 * kMiB;
};

/// Signs and sends a request, and again after throttling, time-outs and broken connections. So it
/// may take effect more than once. Throws an IoError that names the path and the cause, but never
/// the credentials, the region or the endpoint; an Unreachable if the attempts ran out.
WebReply send(const S3Request& request);

/// The same for a listing or a POST, whose reply is XML. A listing that is not well-formed is asked
/// for again. Any other reply that is no XML gives an element without a name.
XmlElement send_for_xml(const S3Request& request);

/// An If-Match header. Ceph and the stores built on it take an ETag only without its quotes.
std::string if_match(std::string etag, bool is_bare);

/// Throws such an IoError.
[[noreturn]] void throw_s3_error(const S3Request& request, std::string_view cause);

/// Of the object that a reply has a part of.
int64_t size_of(const WebReply& reply);

}  // namespace storyboard
