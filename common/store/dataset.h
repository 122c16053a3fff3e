#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/store/file_system.h"
#include "common/store/page_file.h"

namespace storyboard {

/// One committed state of a dataset. Later commits do not disturb it, since it holds its files
/// open. Safe to share between threads.
class Dataset {
 public:
  /// Reads the manifest and the runs' indexes. Throws DamagedData that names the file at fault, or
  /// an Error if there is no dataset at `path`.
  static Dataset open(const std::string& path, FileSystem& files = local_file_system());

  const idl::Manifest& manifest() const { return manifest_; }
  const Schema& schema() const { return manifest_.schema; }
  int64_t manifest_bytes() const { return std::ssize(manifest_bytes_); }
  /// Tells this state from any other.
  int64_t checksum() const;
  /// The saved prefix states, if there are any. Unlike the runs, a later commit may have removed
  /// them.
  std::optional<PageFile> open_state(const std::string& path, FileSystem& files) const;

  /// Whether this is still what is committed at `path`.
  bool is_current(const std::string& path, FileSystem& files = local_file_system()) const;
  /// In the order of the manifest.
  std::span<const PageFile> runs() const { return runs_; }
  /// From the first segment with records to the last; nothing for a cube or an empty dataset.
  const std::optional<SegmentRange>& range() const { return range_; }

 private:
  idl::Manifest manifest_;
  std::string manifest_bytes_;
  std::vector<PageFile> runs_;
  std::optional<SegmentRange> range_;
};

/// Reads and checks every byte of every file. Returns one message for each damaged file. Throws
/// as Dataset::open() does if the manifest itself cannot be read.
std::vector<std::string> verify_dataset(const std::string& path,
                                        FileSystem& files = local_file_system());

}  // namespace storyboard
