#pragma once

#include <optional>
#include <span>
#include <vector>

#include "common/store/file_system.h"
#include "idl/cluster_types.h"

namespace storyboard {

/// The coordinator's memory across restarts: checksummed entries, appended to one file.
class Journal {
 public:
  /// Creates the directory if need be, and locks it. Throws an Error if another process has it.
  explicit Journal(std::string directory);

  /// All entries, and call it before any other. An end that a crash cut short is dropped; damage
  /// anywhere else is thrown as DamagedData.
  std::vector<idl::JournalEntry> recover();

  void append(std::span<const idl::JournalEntry> entries, bool durable);
  /// Atomically and durably.
  void replace(std::span<const idl::JournalEntry> entries);

 private:
  std::string directory_;
  std::string path_;
  FileSystem::Lock lock_;
  std::optional<File> file_;
  int64_t size_ = 0;
};

}  // namespace storyboard
