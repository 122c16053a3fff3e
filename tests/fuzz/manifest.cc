#include "common/store/manifest.h"

#include "common/base/bytes.h"
#include "common/base/checksum.h"
#include "fuzz/fuzz.h"
#include "reducer/query/describe.h"

namespace storyboard {

void fuzz(std::string_view input) {
  // With its checksum put right, or nothing would get past that.
  std::string bytes(input.substr(0, input.size() - 8));
  if (input.size() >= 8) put_fixed64(bytes, checksum(bytes));
  const Manifest manifest = decode_manifest(bytes);
  const std::string again = encode_manifest(manifest);
  require(encode_manifest(decode_manifest(again)) == again);
  idl::DatasetInfo info;
  info.schema = manifest.views[0].schema;
  require(!info_json(info).empty());
}

}  // namespace storyboard
