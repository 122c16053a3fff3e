#include "reducer/service/catalog.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "common/base/text.h"
#include "common/s3/anywhere.h"
#include "common/store/manifest.h"
#include "reducer/query/describe.h"

namespace storyboard {
namespace {

namespace fs = std::filesystem;

constexpr size_t kMostOpen = 256;
constexpr int kDeepest = 8;
constexpr size_t kLongestName = 1024;

/// Throws if that cannot be told: a dataset that is unreadable must not pass for one that is
/// absent.
bool has_manifest(const std::string& directory) {
  return any_storage().read_file(path_in(directory, kManifestName), 1).has_value();
}

[[noreturn]] void refuse_name(const std::string& name) {
  throw UsageError(fmt::format(
      "{} is not the name of a dataset, which is a path that stays under the server's root",
      in_quotes(name)));
}

}  // namespace

void check_dataset_name(const std::string& name) {
  const std::string parts = "/" + name;
  if (name.empty() || name.size() > kLongestName || !is_text(name) ||
      parts.find("/.") != std::string::npos || parts.find("//") != std::string::npos) {
    refuse_name(name);
  }
}

std::string path_under(const std::string& root, const std::string& name) {
  check_dataset_name(name);
  std::string path = path_in(root, name);
  if (is_in_s3(root)) return path;
  std::error_code unknown;
  const std::string inside = fs::weakly_canonical(root, unknown) / "";
  if (!fs::weakly_canonical(path, unknown).string().starts_with(inside)) refuse_name(name);
  return path;
}

Catalog::Catalog(const std::string& root) : root_(root) {
  check_directory(root);
  if (has_manifest(root)) {
    throw UsageError(
        fmt::format("{} is a dataset; name the directory that holds it", printable(root)));
  }
}

std::shared_ptr<const Dataset> Catalog::find(const std::string& name) {
  const std::string path = path_under(root_, name);
  std::shared_ptr<const Dataset> dataset;
  if (const std::lock_guard lock(mutex_); open_.contains(name)) {
    open_[name].used = ++uses_;
    dataset = open_[name].dataset;
  }
  if (dataset && dataset->is_current(path, any_storage())) return dataset;
  keep(name, nullptr);
  if (!has_manifest(path)) return nullptr;
  dataset = std::make_shared<Dataset>(Dataset::open(path, any_storage(), dataset.get()));
  keep(name, dataset);
  return dataset;
}

void Catalog::keep(const std::string& name, std::shared_ptr<const Dataset> dataset) {
  const std::lock_guard lock(mutex_);
  open_.erase(name);
  if (!dataset) return;
  if (open_.size() >= kMostOpen) {
    open_.erase(
        std::ranges::min_element(open_, {}, [](const auto& entry) { return entry.second.used; }));
  }
  open_[name] = {std::move(dataset), ++uses_, std::nullopt};
}

idl::DatasetInfo Catalog::describe(const std::string& name, const Dataset& dataset, bool brief) {
  const auto own_slot = [&]() -> Slot* {
    const auto found = open_.find(name);
    return found != open_.end() && found->second.dataset.get() == &dataset ? &found->second
                                                                           : nullptr;
  };
  // A cube has no brief description, so its whole one is worth keeping.
  brief = brief && !is_cube(dataset.views()[0].schema());
  std::unique_lock lock(mutex_);
  if (const Slot* const slot = own_slot(); slot != nullptr && slot->info && !brief)
    return *slot->info;
  lock.unlock();
  idl::DatasetInfo info = storyboard::describe(dataset, brief);
  info.name = name;
  lock.lock();
  if (Slot* const slot = own_slot(); slot != nullptr && !brief) slot->info = info;
  return info;
}

void Catalog::find_names(FileTree& files, const std::string& prefix, int depth,
                         const NameFilter& wanted, std::vector<std::string>& names) const {
  std::vector<std::string> found;
  try {
    found = files.list(path_in(root_, prefix));
  } catch (const IoError&) {
    if (is_in_s3(root_)) throw;  // on a disk, it is some other user's directory
  }
  for (const std::string& file : found) {
    const std::string path = path_in(root_, prefix + file);
    if (file.empty() || file.starts_with('.') || !is_text(file)) continue;
    if (wanted && !wanted(prefix + file)) continue;
    std::error_code unknown;
    if (is_in_s3(root_)) {
      const std::vector<std::string> inside = files.list(path);
      if (std::ranges::count(inside, kManifestName) > 0) names.push_back(prefix + file);
    } else {
      if (!fs::is_directory(path, unknown)) continue;
      names.push_back(prefix + file);
      if (fs::is_symlink(path, unknown)) continue;
    }
    if (depth < kDeepest) find_names(files, prefix + file + "/", depth + 1, wanted, names);
  }
}

std::vector<std::string> Catalog::all_names(const NameFilter& wanted) const {
  std::vector<std::string> names;
  InputFiles files;
  files.expect_walk(root_);
  find_names(files, "", 1, wanted, names);
  std::ranges::sort(names);
  return names;
}

std::optional<double> Catalog::changed_at(const std::string& name) const {
  const std::string path = path_under(root_, name);
  return has_manifest(path) ? any_storage().written_at(path_in(path, kManifestName)) : std::nullopt;
}

std::vector<DatasetAge> Catalog::ages() const {
  std::vector<DatasetAge> ages;
  for (const std::string& name : all_names()) {
    try {
      const Dataset dataset = Dataset::open_for_job(path_under(root_, name), any_storage());
      DatasetAge age{name, std::nullopt, changed_at(name)};
      for (const View& view : dataset.views()) {
        if (const auto range = view.range())
          age.end = std::max(age.end, std::optional(range->end * view.schema().segment_seconds));
      }
      ages.push_back(std::move(age));
    } catch (const Error&) {
      continue;  // it is no dataset, or a damaged one, whose absence an alert can test for
    }
  }
  return ages;
}

idl::Listing Catalog::list(const std::string& name, bool brief, const NameFilter& wanted) {
  const std::vector<std::string> names = name.empty() ? all_names(wanted) : std::vector{name};
  idl::Listing listing;
  for (const std::string& each : names) {
    try {
      if (const auto dataset = find(each))
        listing.datasets.push_back(describe(each, *dataset, brief));
    } catch (const Error& error) {
      if (!name.empty()) throw;
      idl::Missing& missing = listing.missing.emplace_back();
      missing.name = each;
      missing.reason = error.what();
    }
  }
  return listing;
}

}  // namespace storyboard
