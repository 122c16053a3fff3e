#include "common/s3/upload.h"

#include <absl/strings/str_replace.h>
#include <fmt/format.h>

#include <algorithm>

#include "common/base/parallel.h"
#include "common/s3/client.h"
#include "common/s3/object.h"

namespace storyboard {
namespace {

// S3 takes up to 10,000 parts, of 5 MiB or more.
constexpr int64_t kPartBytes = 8 * kMiB;
constexpr int64_t kMostParts = 10'000;
constexpr int kPartsAtOnce = 4;

void send_parts(const Source& source, const std::string& path, const std::string& id) {
  const int64_t size = source.size();
  const int64_t length = std::max(kPartBytes, size / kMostParts + 1);
  std::vector<std::string> parts((size + length - 1) / length);
  in_parallel(parts.size(), kPartsAtOnce, [&](size_t index) {
    const int64_t offset = static_cast<int64_t>(index) * length;
    const std::string bytes = source.read_string(offset, std::min(length, size - offset));
    const std::string number = std::to_string(index + 1);
    const WebReply reply =
        send({"PUT", path, "write", {{"partNumber", number}, {"uploadId", id}}, {}, bytes});
    parts[index] =
        fmt::format("<Part><PartNumber>{}</PartNumber><ETag>{}</ETag></Part>", number,
                    absl::StrReplaceAll(reply.header("etag"), {{"&", "&amp;"}, {"<", "&lt;"}}));
  });
  const std::string list =
      fmt::format("<CompleteMultipartUpload>{}</CompleteMultipartUpload>", fmt::join(parts, ""));
  const S3Request finish{"POST", path, "write", {{"uploadId", id}}, {}, list, {404}};
  if (send_for_xml(finish).name == "CompleteMultipartUploadResult") return;
  // An upload is gone once it is complete, which an attempt whose reply was lost may have made it.
  const WebReply found = read_start(path, 1);
  if (found.status == 404 || size_of(found) != size)
    throw_s3_error(finish, "the store has given up the upload");
}

}  // namespace

void upload(const Source& source, const std::string& path) {
  if (source.size() <= kPartBytes) {
    send({"PUT", path, "write", {}, {}, source.read_string(0, source.size())});
    return;
  }
  const S3Request start{"POST", path, "write", {{"uploads", ""}}};
  const std::string id = send_for_xml(start).text_of("UploadId");
  if (id.empty()) throw_s3_error(start, "the store does not take uploads in parts");
  try {
    send_parts(source, path, id);
  } catch (const Error&) {
    try {
      send({"DELETE", path, "remove", {{"uploadId", id}}});
    } catch (const IoError&) {
      // The parts stay until a lifecycle rule of the bucket removes them.
    }
    throw;
  }
}

void remove_object(const std::string& path) {
  send({.method = "DELETE", .path = path, .action = "remove", .expected = {404}});
}

}  // namespace storyboard
