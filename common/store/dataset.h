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
  int64_t manifest_bytes() const { return manifest_bytes_; }
  /// In the order of the manifest.
  std::span<const PageFile> runs() const { return runs_; }

 private:
  idl::Manifest manifest_;
  int64_t manifest_bytes_ = 0;
  std::vector<PageFile> runs_;
};

/// Figures that follow from a dataset's manifest and indexes.
struct DatasetFacts {
  /// The segments with records lie in [first_segment, last_segment]; both 0 if there is none.
  int64_t first_segment = 0;
  int64_t last_segment = 0;
  Weight records = 0;
  int64_t series = 0;
  int64_t segments = 0;
  int64_t entries = 0;
  idl::RowCounts rows;
  /// Of the manifest and the runs, which are all that queries need.
  int64_t bytes = 0;
  int64_t state_bytes = 0;
  /// The most that a rank or count can be off in any one segment of a run,
  Weight segment_error = 0;
  /// and in any range of one series within one block of a run.
  Weight block_error = 0;
};

DatasetFacts facts_of(const Dataset& dataset);

/// Reads and checks every byte of every file. Returns one message for each damaged file. Throws
/// as Dataset::open() does if the manifest itself cannot be read.
std::vector<std::string> verify_dataset(const std::string& path,
                                        FileSystem& files = local_file_system());

}  // namespace storyboard
