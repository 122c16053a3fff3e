#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "common/store/file_system.h"
#include "common/store/manifest.h"
#include "common/store/view.h"

namespace storyboard {

/// One committed state of a dataset: a view for each measure, all of the same input. Later commits
/// do not disturb it: on a disk it holds its files open, and in S3 they stay for an hour.
/// Safe to share between threads.
class Dataset {
 public:
  /// Reads the manifest and opens the runs. Throws DamagedData that names the file at fault, or
  /// NoDataset.
  /// It shares the runs that are still live with an `earlier` state, and so their indexes.
  static Dataset open(const std::string& path, Storage& files = local_file_system(),
                      const Dataset* earlier = nullptr);
  /// The same for a job that changes it. This opens no run before it is needed, so the next commit
  /// does disturb it.
  static Dataset open_for_job(const std::string& path, Storage& files);

  const Manifest& manifest() const { return manifest_; }
  int64_t manifest_bytes() const { return std::ssize(manifest_bytes_); }
  /// Tells this state from any other.
  int64_t checksum() const;
  /// Whether this is still what is committed at `path`.
  bool is_current(const std::string& path, Storage& files = local_file_system()) const;

  /// The finest view of each measure, of which there is at least one.
  const std::vector<View>& views() const { return views_; }
  /// The first view's, for the options that all share.
  const Schema& schema() const { return views_[0].schema(); }

 private:
  Dataset(const std::string& path, std::string manifest_bytes);
  void open_views(const RunOpener& open);

  Manifest manifest_;
  std::string manifest_bytes_;
  std::vector<View> views_;
  std::map<std::string, std::shared_ptr<const Run>> runs_;  // by their names
};

/// Reads and checks every byte of every file. Returns one message for each damaged file. Throws
/// as Dataset::open() does if the manifest itself cannot be read.
std::vector<std::string> verify_dataset(const std::string& path,
                                        Storage& files = local_file_system());

}  // namespace storyboard
