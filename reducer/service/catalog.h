#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "common/store/dataset.h"
#include "idl/service_types.h"

namespace storyboard {

/// Throws a UsageError for a name that is absolute or has a part that starts with a dot.
void check_dataset_name(const std::string& name);

/// The path of the dataset `name` under `root`, whether or not it exists. Throws as above, and also
/// for a name that leads out through a link.
std::string path_under(const std::string& root, const std::string& name);

/// Whether a dataset of this name, or one in a folder of this name, is of interest. If it is empty,
/// all are.
using NameFilter = std::function<bool(const std::string&)>;

/// How current a dataset is. Both times are seconds since 1970.
struct DatasetAge {
  std::string name;
  /// The end of its last segment with records; nothing for a cube or an empty dataset.
  std::optional<int64_t> end;
  std::optional<double> changed;
};

/// The datasets under a directory, as they are now. Thread-safe.
class Catalog {
 public:
  /// Throws an Error unless `root` is a directory.
  explicit Catalog(const std::string& root);

  /// The latest commit, or null if there is no such dataset. Throws as path_under() and
  /// Dataset::open() do.
  std::shared_ptr<const Dataset> find(const std::string& name);

  /// Of a `dataset` that find() has returned for the name. Unless `brief`, it takes a walk over all
  /// indexes, and is kept until the next commit.
  idl::DatasetInfo describe(const std::string& name, const Dataset& dataset, bool brief);

  /// When the dataset was last changed, in seconds since 1970. Nothing if only peers have it.
  std::optional<double> changed_at(const std::string& name) const;

  /// Of the one dataset, or if `name` is empty of all that are `wanted`; only then are failures
  /// listed, not thrown.
  idl::Listing list(const std::string& name, bool brief = false, const NameFilter& wanted = {});

  /// Of all datasets that can be read. It takes only their manifests.
  std::vector<DatasetAge> ages() const;

 private:
  struct Slot {
    std::shared_ptr<const Dataset> dataset;
    uint64_t used = 0;
    std::optional<idl::DatasetInfo> info;
  };

  void keep(const std::string& name, std::shared_ptr<const Dataset> dataset);
  /// Of the directories that may be datasets, in order.
  std::vector<std::string> all_names(const NameFilter& wanted = {}) const;
  void find_names(FileTree& files, const std::string& prefix, int depth, const NameFilter& wanted,
                  std::vector<std::string>& names) const;

  std::string root_;
  std::mutex mutex_;
  std::map<std::string, Slot> open_;
  uint64_t uses_ = 0;
};

}  // namespace storyboard
