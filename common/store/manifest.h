#pragma once

#include <string>
#include <string_view>

#include "idl/dataset_types.h"

namespace storyboard {

/// The format that this build writes. It reads this one and all earlier ones.
constexpr uint32_t kFormatVersion = 1;

constexpr std::string_view kManifestName = "manifest";

std::string encode_manifest(const idl::Manifest& manifest);

/// Throws DamagedData, or an Error if the bytes are intact but of a later format.
idl::Manifest decode_manifest(std::string_view bytes);

/// The name of a run or state file: its kind, and the checksum that stands for its content.
std::string stored_file_name(std::string_view kind, uint64_t checksum);
bool is_stored_file_name(std::string_view name);

/// The runs' files, then the state's.
std::vector<idl::StoredFile> stored_files(const idl::Manifest& manifest);

}  // namespace storyboard
