#include "common/job/blob_pool.h"

#include <sys/mman.h>

#include <cstdlib>
#include <cstring>
#include <new>

namespace storyboard {
namespace {

/// One huge page. With small pages, faulting them in takes longer than sorting what they hold.
constexpr int64_t kSlabBytes = 2 * kMiB;

}  // namespace

void BlobPool::Unmap::operator()(char* slab) const { ::munmap(slab, 2 * kSlabBytes); }

BlobPool::BlobPool(int64_t memory_limit, std::string scratch_directory)
    : memory_left_(memory_limit), scratch_directory_(std::move(scratch_directory)) {}

void BlobPool::add_slab() {
  // Twice the size, to hold an aligned slab. The rest is never touched and takes no memory.
  void* start = ::mmap(nullptr, 2 * kSlabBytes, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (start == MAP_FAILED) throw std::bad_alloc();
  slabs_.emplace_back(static_cast<char*>(start));
  size_t room = 2 * kSlabBytes;
  std::align(kSlabBytes, kSlabBytes, start, room);
  ::madvise(start, kSlabBytes, MADV_HUGEPAGE);
  for (int64_t offset = kSlabBytes - kSlotBytes; offset >= 0; offset -= kSlotBytes) {
    free_memory_.push_back({static_cast<char*>(start) + offset});
  }
  memory_left_ -= kSlabBytes;
}

void BlobPool::give_up(int64_t bytes) {
  const std::lock_guard lock(mutex_);
  memory_left_ -= bytes;
}

bool BlobPool::try_give_up(int64_t bytes) {
  const std::lock_guard lock(mutex_);
  if (memory_left_ < bytes) return false;
  memory_left_ -= bytes;
  return true;
}

BlobPool::Slot BlobPool::acquire() {
  const std::lock_guard lock(mutex_);
  if (free_memory_.empty() && memory_left_ >= kSlabBytes) add_slab();
  if (free_memory_.empty() && free_file_.empty()) {
    if (!file_) file_ = std::make_unique<File>(File::temporary(scratch_directory_));
    free_file_.push_back({nullptr, file_bytes_});
    file_bytes_ += kSlotBytes;
  }
  std::vector<Slot>& free = free_memory_.empty() ? free_file_ : free_memory_;
  const Slot slot = free.back();
  free.pop_back();
  return slot;
}

void BlobPool::release(std::span<const Slot> slots) {
  const std::lock_guard lock(mutex_);
  for (const Slot slot : slots)
    (slot.memory != nullptr ? free_memory_ : free_file_).push_back(slot);
}

void BlobPool::write(Slot slot, int64_t offset, std::string_view bytes) const {
  if (slot.memory == nullptr) return file_->write(slot.file_offset + offset, bytes);
  std::memcpy(slot.memory + offset, bytes.data(), bytes.size());
}

void BlobPool::read(Slot slot, int64_t offset, std::span<char> out) const {
  if (slot.memory == nullptr) return file_->read(slot.file_offset + offset, out);
  std::memcpy(out.data(), slot.memory + offset, out.size());
}

int64_t BlobPool::spilled_bytes() const {
  const std::lock_guard lock(mutex_);
  return file_bytes_;
}

}  // namespace storyboard
