#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "idl/dataset_types.h"

namespace storyboard {

/// The format of new datasets. This build reads and writes this one and all earlier ones.
constexpr uint32_t kFormatVersion = 3;
/// The first format that has fresh records, sums of pages, and prefix states trimmed by appends.
constexpr uint32_t kFreshFormat = 3;
constexpr std::string_view kManifestName = "manifest";
constexpr int64_t kLongestManifest = int64_t{256} << 20;
/// What the names of a writer's working files start with.
constexpr std::string_view kPending = ".pending";

/// A dataset's state, in any format.
struct Manifest : idl::ViewSet {
  /// A dataset keeps its format when it changes, so that the release that made it still reads it.
  uint32_t version = kFormatVersion;
};

std::string encode_manifest(const Manifest& manifest);

/// Throws DamagedData, or an Error if the bytes are intact but of a later format.
Manifest decode_manifest(std::string_view bytes);

/// The name of a run or state file: its kind, and a number that stands for its content.
std::string stored_file_name(std::string_view kind, uint64_t number);
bool is_stored_file_name(std::string_view name);

/// Whether a commit, finished or not, may have made a file of that name.
inline bool is_written_name(std::string_view name) {
  return name == kManifestName || name.starts_with(kPending) || is_stored_file_name(name);
}

struct ViewFile {
  idl::StoredFile file;
  /// Of the view that it belongs to.
  std::shared_ptr<const idl::Schema> schema;
  /// Whether only changes read it, as they do prefix states and the intake.
  bool is_state = false;
  bool is_intake = false;
  std::optional<idl::Outline> outline = {};
};

/// Those of a measure's finest view and of its coarser ones.
std::vector<ViewFile> stored_files(const idl::View& view);

/// Of those that are state.
int64_t state_bytes_of(const idl::View& view);

/// What queries need of a measure: its views' runs, and its share of a manifest of so many bytes.
int64_t bytes_of_view(const Manifest& manifest, size_t view, int64_t manifest_bytes);

}  // namespace storyboard
