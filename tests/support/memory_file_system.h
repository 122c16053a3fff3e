#pragma once

#include <functional>
#include <map>
#include <mutex>

#include "common/store/file_system.h"

namespace storyboard::test {

/// A file system that knows what has been synced, and can fail or lose the rest.
class MemoryFileSystem final : public FileSystem {
 public:
  enum class Fault : uint8_t {
    kFullDisk,  ///< whatever needs space fails; removing and renaming still work
    kDeath,     ///< nothing has an effect any more
  };

  MemoryFileSystem();

  /// Lets `changes` more changes through, and then fails as `fault` says.
  void fail_after(int changes, Fault fault);
  bool has_failed() const { return failed_; }
  /// Ends the fault. A power cut may lose unsynced content, unsynced names, or both.
  void recover(bool lose_content, bool lose_names);

  /// Called, with no lock held, before a file is opened.
  std::function<void(const std::string&)> before_open;

  void write(const std::string& path, std::string_view bytes);
  std::string read(const std::string& path);
  /// Every file in a directory, by name.
  std::map<std::string, std::string> snapshot(const std::string& directory);

  Kind kind(const std::string& path) override;
  std::vector<std::string> list(const std::string& directory) override;
  std::unique_ptr<Source> open(const std::string& path) override;
  std::unique_ptr<Sink> create(const std::string& path) override;
  void make_directory(const std::string& path) override;
  void rename(const std::string& from, const std::string& to) override;
  void remove(const std::string& path) override;
  void sync_directory(const std::string& path) override;
  Lock try_lock(const std::string& directory) override;

 private:
  struct Node;
  class NodeSource;
  class NodeSink;

  std::shared_ptr<Node> find(const std::string& path) const;
  Node& existing(const std::string& path) const;
  void change(const std::string& path, bool needs_space);

  std::recursive_mutex mutex_;
  std::shared_ptr<Node> root_;
  int changes_left_ = -1;
  Fault fault_ = Fault::kDeath;
  bool failed_ = false;
};

}  // namespace storyboard::test
