#include "common/store/dataset.h"

#include <fmt/core.h>

#include "common/base/checksum.h"
#include "common/base/text.h"
#include "common/store/cube_index.h"
#include "common/store/intake.h"

namespace storyboard {
namespace {

std::string manifest_path(const std::string& path) { return path_in(path, kManifestName); }

std::string read_manifest_bytes(const std::string& path, Storage& files) {
  if (!path.empty()) {
    if (auto bytes = files.read_file(manifest_path(path), kLongestManifest)) return *bytes;
  }
  const FileTree::Kind kind = files.kind(path);
  if (kind == FileTree::Kind::kMissing)
    throw NoDataset(fmt::format("there is no dataset at {}", printable(path)));
  if (kind == FileTree::Kind::kFile) {
    throw NoDataset(fmt::format(
        "{} is a file; a dataset is a directory made by 'storyboard ingest'", printable(path)));
  }
  throw NoDataset(fmt::format("{} is not a dataset: {} is missing", printable(path),
                              printable(manifest_path(path))));
}

Manifest parse_manifest(const std::string& path, std::string_view bytes) {
  const std::string name = printable(manifest_path(path));
  try {
    return decode_manifest(bytes);
  } catch (const DamagedData& error) {
    throw DamagedData(fmt::format("{} is damaged: {}", name, error.what()));
  } catch (const Error& error) {
    throw Error(fmt::format("cannot read {}: {}", name, error.what()));
  }
}

void verify_file(const std::string& path, const ViewFile& listed, Storage& files) {
  const PageFile file =
      open_page_file(open_stored(files, path, listed.file), path, *listed.schema, listed.file);
  if (listed.outline) check_outline(file, *listed.outline);
  verify_intake(file, listed.is_intake);
  for (const PageFile::Series& series : file.series()) {
    for (const PageFile::PageRef& page : series.pages) {
      if (listed.is_state || !holds_summaries(*listed.schema, series.key)) {
        file.read(page);
      } else {
        file.decode(*listed.schema, page);
      }
    }
  }
}

}  // namespace

Dataset::Dataset(const std::string& path, std::string manifest_bytes)
    : manifest_(parse_manifest(path, manifest_bytes)), manifest_bytes_(std::move(manifest_bytes)) {}

void Dataset::open_views(const RunOpener& open) {
  for (const idl::View& view : manifest_.views) views_.emplace_back(view, open);
}

Dataset Dataset::open_for_job(const std::string& path, Storage& files) {
  Dataset dataset(path, read_manifest_bytes(path, files));
  dataset.open_views(runs_in(path, files));
  return dataset;
}

Dataset Dataset::open(const std::string& path, Storage& files, const Dataset* earlier) {
  std::string bytes = read_manifest_bytes(path, files);
  while (true) {
    Dataset dataset(path, bytes);
    try {
      dataset.open_views([&](const idl::Run& stored, std::shared_ptr<const Schema> schema) {
        const std::string& name = stored.file.name;
        const bool is_known = earlier != nullptr && earlier->runs_.contains(name) &&
                              earlier->runs_.at(name)->is(stored, *schema);
        return dataset.runs_[name] = is_known
                                         ? earlier->runs_.at(name)
                                         : std::make_shared<Run>(stored, std::move(schema), path,
                                                                 files, Run::Keeping::kAll);
      });
      return dataset;
    } catch (const IoError&) {
      // A commit may have removed the run since; then there is a new manifest.
      if (std::exchange(bytes, read_manifest_bytes(path, files)) == bytes) throw;
    }
  }
}

int64_t Dataset::checksum() const {
  return static_cast<int64_t>(storyboard::checksum(manifest_bytes_));
}

bool Dataset::is_current(const std::string& path, Storage& files) const {
  try {
    return read_manifest_bytes(path, files) == manifest_bytes_;
  } catch (const Unreachable&) {
    throw;
  } catch (const Error&) {
    return false;
  }
}

std::vector<std::string> verify_dataset(const std::string& path, Storage& files) {
  const std::string bytes = read_manifest_bytes(path, files);
  const Manifest manifest = parse_manifest(path, bytes);
  std::vector<std::string> problems;
  for (const idl::View& view : manifest.views) {
    for (const ViewFile& listed : stored_files(view)) {
      try {
        verify_file(path, listed, files);
      } catch (const Unreachable&) {
        throw;
      } catch (const Error& error) {
        problems.emplace_back(error.what());
      }
    }
  }
  const bool superseded = !problems.empty() && read_manifest_bytes(path, files) != bytes;
  return superseded ? verify_dataset(path, files) : problems;
}

}  // namespace storyboard
