#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "common/base/file.h"
#include "common/base/units.h"

namespace storyboard {

/// Equal slots for the bytes of blobs: in memory up to a limit, and past it in one scratch file
/// that has no name and so cannot be left behind. Safe to share between threads.
class BlobPool {
 public:
  static constexpr int64_t kSlotBytes = 64 * kKiB;

  struct Slot {
    char* memory = nullptr;  ///< null for a slot in the file
    int64_t file_offset = 0;
  };

  BlobPool(int64_t memory_limit, std::string scratch_directory);

  /// Lowers the limit by memory that something else takes.
  void give_up(int64_t bytes);
  /// The same, but only if so much is left.
  bool try_give_up(int64_t bytes);

  Slot acquire();
  void release(std::span<const Slot> slots);

  void write(Slot slot, int64_t offset, std::string_view bytes) const;
  void read(Slot slot, int64_t offset, std::span<char> out) const;

  /// How large the scratch file has grown.
  int64_t spilled_bytes() const;

 private:
  struct Unmap {
    void operator()(char* slab) const;
  };

  void add_slab();

  mutable std::mutex mutex_;
  int64_t memory_left_;
  std::string scratch_directory_;
  std::vector<std::unique_ptr<char, Unmap>> slabs_;
  std::vector<Slot> free_memory_;
  std::vector<Slot> free_file_;
  std::unique_ptr<File> file_;
  int64_t file_bytes_ = 0;
};

}  // namespace storyboard
