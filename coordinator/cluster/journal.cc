#include "coordinator/cluster/journal.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <filesystem>

#include "common/base/bytes.h"
#include "common/base/checksum.h"
#include "common/base/text.h"
#include "common/base/wire.h"

namespace storyboard {
namespace {

constexpr std::string_view kMagic = "STORYJOURNAL1\n";

/// Each is its length, the length's checksum, the entry, and the entry's checksum.
std::string encode(std::span<const idl::JournalEntry> entries) {
  std::string out;
  for (const idl::JournalEntry& entry : entries) {
    const std::string bytes = to_wire(entry);
    put_fixed64(out, bytes.size());
    put_fixed64(out, checksum("", bytes.size()));
    out += bytes;
    put_fixed64(out, checksum(bytes));
  }
  return out;
}

/// False at the end, or at what a crash can leave of an append: its start, and perhaps zeros.
bool read_entry(ByteReader& in, idl::JournalEntry& entry) {
  const auto only_zeros_follow = [&] {
    return in.rest().find_first_not_of('\0') == std::string_view::npos;
  };
  if (in.rest().size() < 16) return false;
  const uint64_t length = in.fixed64();
  if (in.fixed64() == checksum("", length)) {
    if (length + 8 > in.rest().size()) return false;
    const std::string_view bytes = in.take(length);
    if (in.fixed64() == checksum(bytes)) {
      from_wire(bytes, entry);
      return true;
    }
  }
  if (only_zeros_follow()) return false;
  throw DamagedData("a checksum does not match");
}

}  // namespace

Journal::Journal(std::string directory)
    : directory_(std::move(directory)), path_(directory_ + "/journal") {
  std::error_code reported_below;
  std::filesystem::create_directories(directory_, reported_below);
  lock_ = local_file_system().try_lock(directory_);
  if (!lock_) throw Error(fmt::format("another coordinator is using {}", printable(directory_)));
}

std::vector<idl::JournalEntry> Journal::recover() {
  std::vector<idl::JournalEntry> entries;
  if (local_file_system().kind(path_) != FileSystem::Kind::kMissing) {
    const File file(path_, O_RDONLY);
    const std::string bytes = file.read_string(0, file.size());
    try {
      ByteReader in(bytes);
      if (in.take(kMagic.size()) != kMagic) throw DamagedData("it does not start like a journal");
      for (idl::JournalEntry entry; read_entry(in, entry); entry = {}) entries.push_back(entry);
    } catch (const DamagedData& error) {
      throw DamagedData(fmt::format(
          "{} is damaged: {}. Move it away to start without its jobs; no dataset depends on it.",
          printable(path_), error.what()));
    }
  }
  replace(entries);
  return entries;
}

void Journal::append(std::span<const idl::JournalEntry> entries, bool durable) {
  const std::string bytes = encode(entries);
  file_->write(size_, bytes);
  size_ += std::ssize(bytes);
  if (durable) file_->sync();
}

void Journal::replace(std::span<const idl::JournalEntry> entries) {
  const std::string pending = path_ + ".new";
  file_.emplace(pending, O_WRONLY | O_CREAT | O_TRUNC);
  file_->write(0, kMagic);
  size_ = kMagic.size();
  append(entries, true);
  local_file_system().rename(pending, path_);
  local_file_system().sync_directory(directory_);
}

}  // namespace storyboard
