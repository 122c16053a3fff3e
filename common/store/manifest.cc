#include "common/store/manifest.h"

#include <fmt/core.h>

#include "common/base/bytes.h"
#include "common/base/checksum.h"
#include "common/base/wire.h"
#include "common/store/schema.h"

namespace storyboard {
namespace {

constexpr std::string_view kMagic = "STORYMAN";
constexpr size_t kChecksumBytes = 8;

}  // namespace

std::string encode_manifest(const idl::Manifest& manifest) {
  std::string bytes(kMagic);
  put_varint(bytes, kFormatVersion);
  put_string(bytes, to_wire(manifest));
  put_fixed64(bytes, checksum(bytes));
  return bytes;
}

idl::Manifest decode_manifest(std::string_view bytes) {
  ByteReader in(bytes);
  if (in.take(kMagic.size()) != kMagic) throw DamagedData("it does not start like a manifest");
  // Every format keeps the magic, the version and the checksum in these places.
  const std::string_view covered = bytes.substr(0, bytes.size() - kChecksumBytes);
  if (ByteReader(bytes.substr(covered.size())).fixed64() != checksum(covered)) {
    throw DamagedData("its checksum does not match");
  }
  if (const uint64_t version = in.varint(); version > kFormatVersion) {
    throw Error(fmt::format("it has format version {}, and this build reads up to {}; upgrade it",
                            version, kFormatVersion));
  }

  idl::Manifest manifest;
  from_wire(in.string(), manifest);
  try {
    validate(manifest.schema);
  } catch (const UsageError& error) {
    throw DamagedData(fmt::format("its schema is invalid: {}", error.what()));
  }
  for (const idl::StoredFile& file : stored_files(manifest)) {
    if (!is_stored_file_name(file.name)) throw DamagedData("it lists a file with a foreign name");
  }
  return manifest;
}

std::string stored_file_name(std::string_view kind, uint64_t checksum) {
  return fmt::format("{}-{:016x}", kind, checksum);
}

bool is_stored_file_name(std::string_view name) {
  if (!name.starts_with("run-") && !name.starts_with("state-")) return false;
  const std::string_view digits = name.substr(name.find('-') + 1);
  return digits.size() == 16 && digits.find_first_not_of("0123456789abcdef") == std::string::npos;
}

std::vector<idl::StoredFile> stored_files(const idl::Manifest& manifest) {
  std::vector<idl::StoredFile> files;
  files.reserve(manifest.runs.size() + 1);
  for (const idl::Run& run : manifest.runs) files.push_back(run.file);
  if (manifest.__isset.state) files.push_back(manifest.state);
  return files;
}

}  // namespace storyboard
