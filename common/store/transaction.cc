#include "common/store/transaction.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/checksum.h"
#include "common/base/text.h"
#include "common/base/unique_id.h"
#include "common/store/file_system.h"

namespace storyboard {
namespace {

using Kind = FileTree::Kind;

bool is_own_file(std::string_view name) { return name == kLockName || is_written_name(name); }

std::vector<std::string> names_in(const Manifest& manifest) {
  std::vector<std::string> listed;
  for (const idl::View& view : manifest.views) {
    for (const ViewFile& each : stored_files(view)) listed.push_back(each.file.name);
  }
  return listed;
}

}  // namespace

void throw_overtaken(const std::string& path) {
  throw Overtaken(fmt::format(
      "another writer changed {} while this job ran. Nothing was written; run it again.",
      printable(path)));
}

void Transaction::check(Storage& files, const std::string& path, bool overwrite) {
  if (finds_dataset(files, path) && !overwrite) {
    throw Error(fmt::format(
        "{} already holds a dataset; add to it with --append, or start anew with --overwrite",
        printable(path)));
  }
}

bool Transaction::finds_dataset(Storage& files, const std::string& path) {
  const Kind kind = files.kind(without_trailing_slashes(path));
  if (kind == Kind::kMissing) return false;
  if (kind == Kind::kFile) {
    throw Error(fmt::format("{} is a file, and a dataset is a directory; choose another output",
                            printable(path)));
  }
  const std::vector<std::string> names = files.list(path);
  const bool has_manifest = std::ranges::count(names, kManifestName) > 0;
  const bool is_dataset =
      has_manifest && (std::ranges::any_of(names, is_stored_file_name) ||
                       files.read_file(path_in(path, kManifestName), 5) == "STORY");
  if (!is_dataset && (has_manifest || !std::ranges::all_of(names, is_own_file))) {
    throw Error(
        fmt::format("{} is neither empty nor a dataset; choose another output", printable(path)));
  }
  return is_dataset;
}

Transaction::Transaction(std::shared_ptr<Writer> writer, Names names)
    : writer_(std::move(writer)),
      base_(writer_->begin()),
      salt_(base_ && names == Names::kByContentAndBase ? checksum(*base_) : 0),
      pending_(fmt::format("{}-{}", kPending, unique_id())) {}

PageFileWriter Transaction::begin_file() { return PageFileWriter(writer_->create(pending_)); }

idl::Run Transaction::end_file(PageFileWriter& writer, std::string_view kind) {
  idl::Run run = writer.finish();
  idl::StoredFile& file = run.file;
  file.name = stored_file_name(kind, static_cast<uint64_t>(file.checksum) ^ salt_);
  writer_->keep(pending_, file.name);
  return run;
}

bool Transaction::commit(const Manifest& manifest) {
  const std::string bytes = encode_manifest(manifest);
  decode_manifest(bytes);  // one that cannot be read would lose the whole dataset
  return writer_->commit(bytes, names_in(manifest));
}

void Transaction::sweep(const Manifest& manifest) { writer_->sweep(names_in(manifest)); }

}  // namespace storyboard
