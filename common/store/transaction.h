#pragma once

#include <optional>
#include <string>

#include "common/store/manifest.h"
#include "common/store/page_file.h"
#include "common/store/view.h"

namespace storyboard {

/// Throws the Overtaken for the dataset at `path`.
[[noreturn]] void throw_overtaken(const std::string& path);

/// Writes a dataset, or changes one, in any storage: new files, and then the manifest.
class Transaction {
 public:
  /// Throws an Error if `path` may not be written: it holds a dataset and `overwrite` is false, or
  /// it holds anything else. Lets a job fail before its work rather than after.
  static void check(Storage& files, const std::string& path, bool overwrite);

  /// Whether there is a dataset at `path`. Throws as check() does if there is something else.
  static bool finds_dataset(Storage& files, const std::string& path);

  /// What the names of the new files depend on.
  enum class Names : uint8_t {
    kByContent,
    /// Such a name can be committed only on top of the present manifest. So once a file is not
    /// listed in a later one it never will be, and can be removed without asking other writers.
    kByContentAndBase,
  };

  /// The caller makes sure, with check(), that the writer's path may be written.
  explicit Transaction(std::shared_ptr<Writer> writer, Names names = Names::kByContent);
  /// Unless committed, discards what was written.
  ~Transaction() { writer_->end(); }
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;

  /// Files are written one at a time. `kind` is "run" or "state".
  PageFileWriter begin_file();
  idl::Run end_file(PageFileWriter& writer, std::string_view kind);

  /// A view whose files are the dataset's or this transaction's, to be read until it commits.
  View open(const idl::View& view) const { return {view, runs_in(directory(), files())}; }
  std::string directory() const { return writer_->directory(); }
  FileTree& files() const { return writer_->files(); }

  /// Whether the dataset was in just this state when the transaction began.
  bool holds(const Manifest& manifest) const { return base_ == encode_manifest(manifest); }

  /// Makes `manifest` the dataset's state, durably; or returns false, if another writer has
  /// committed since the transaction began.
  [[nodiscard]] bool commit(const Manifest& manifest);
  /// In place of a commit: removes the files that a crash has left beside the present `manifest`.
  void sweep(const Manifest& manifest);

 private:
  std::shared_ptr<Writer> writer_;
  std::optional<std::string> base_;  // the manifest
  uint64_t salt_;
  std::string pending_;  // the name of the unfinished file, which no other writer uses
};

}  // namespace storyboard
