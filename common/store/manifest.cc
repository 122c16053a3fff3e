#include "common/store/manifest.h"

#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "common/base/bytes.h"
#include "common/base/checksum.h"
#include "common/base/wire.h"
#include "common/store/grain.h"

namespace storyboard {
namespace {

constexpr std::string_view kManifestMagic = "STORYMAN";
constexpr size_t kChecksumBytes = 8;

idl::Manifest to_format_1(const Manifest& manifest) {
  const idl::View& view = manifest.views.at(0);
  if (manifest.views.size() + view.rollups.size() + view.tiers.size() + view.fresh.size() != 1)
    throw std::logic_error("format 1 holds one view");
  idl::Manifest old;
  old.schema = view.schema;
  old.schema.__isset.relative_error = false;
  old.runs = view.runs;
  if (view.__isset.state) old.__set_state(view.state);
  if (view.__isset.intake) old.__set_intake(view.intake);
  old.rows = view.rows;
  old.revision = manifest.revision;
  old.last_change = manifest.last_change;
  return old;
}

void read_format_1(std::string_view bytes, Manifest& manifest) {
  idl::Manifest old;
  from_wire(bytes, old);
  idl::View& view = manifest.views.emplace_back();
  view.schema = old.schema;
  if (promised_error(view.schema) > 0) view.schema.__set_relative_error(0);
  view.runs = old.runs;
  if (old.__isset.state) view.__set_state(old.state);
  if (old.__isset.intake) view.__set_intake(old.intake);
  view.rows = old.rows;
  manifest.revision = old.revision;
  manifest.last_change = old.last_change;
}

/// Makes sure that no sum of outlines can overflow. A run's index is compared when it is read.
void check_outlines(std::span<const idl::Run> runs, const Schema& schema) {
  const int64_t farthest = kFarthestSegment / std::max<int64_t>(schema.segment_seconds, 1);
  int64_t sum = 0;
  for (const idl::Run& run : runs) {
    const idl::Outline& each = run.outline;
    for (const int64_t count : {each.pages, each.segments, each.entries, each.total}) {
      if (count < 0 || count > kMaxWeight) throw DamagedData("a run's outline is out of range");
      sum += count;
    }
    if (each.first < -farthest || each.first > each.stop ||
        each.stop > farthest + schema.max_interval || sum > 4 * kMaxWeight)
      throw DamagedData("a run's outline is out of range");
  }
}

void validate(const idl::CoarseView& view, const Schema& finest) {
  if (fitted(view.grain, finest) != view.grain || view.covered_begin < kAllSegments.begin ||
      view.covered_begin > view.covered_end || view.covered_end > kAllSegments.end)
    throw UsageError("a coarse view is out of order");
  storyboard::validate(schema_of(view, finest));
  check_outlines(view.runs, schema_of(view, finest));
}

void check(const Manifest& manifest) {
  std::vector<Schema> schemas;
  for (const idl::View& view : manifest.views) {
    schemas.push_back(view.schema);
    for (const ViewFile& each : stored_files(view)) {
      if (!is_stored_file_name(each.file.name))
        throw DamagedData("it lists a file with a foreign name");
    }
  }
  try {
    storyboard::validate(schemas);
    for (const idl::View& view : manifest.views) {
      check_outlines(view.runs, view.schema);
      check_outlines(view.fresh, view.schema);
      if (is_cube(view.schema) && !view.fresh.empty()) throw UsageError("a cube has fresh records");
      for (const idl::CoarseView& rollup : view.rollups) validate(rollup, view.schema);
      for (const idl::CoarseView& tier : view.tiers) {
        validate(tier, view.schema);
        if (tier.grain.dimensions != view.schema.dimensions)
          throw UsageError("a tier lacks a dimension");
      }
    }
  } catch (const UsageError& error) {
    throw DamagedData(fmt::format("its schema is invalid: {}", error.what()));
  }
}

}  // namespace

std::string encode_manifest(const Manifest& manifest) {
  std::string bytes(kManifestMagic);
  put_varint(bytes, manifest.version);
  put_string(bytes, manifest.version == 1 ? to_wire(to_format_1(manifest)) : to_wire(manifest));
  put_fixed64(bytes, checksum(bytes));
  return bytes;
}

Manifest decode_manifest(std::string_view bytes) {
  ByteReader in(bytes);
  if (in.take(kManifestMagic.size()) != kManifestMagic)
    throw DamagedData("it does not start like a manifest");
  // Every format keeps the magic, the version and the checksum in these places.
  const std::string_view covered = bytes.substr(0, bytes.size() - kChecksumBytes);
  if (ByteReader(bytes.substr(covered.size())).fixed64() != checksum(covered)) {
    throw DamagedData("its checksum does not match");
  }
  const uint64_t version = in.varint();
  if (version > kFormatVersion) {
    throw Error(fmt::format("it has format version {}, and this build reads up to {}; upgrade it",
                            version, kFormatVersion));
  }

  Manifest manifest;
  manifest.version = static_cast<uint32_t>(version);
  version == 1 ? read_format_1(in.string(), manifest) : from_wire(in.string(), manifest);
  check(manifest);
  return manifest;
}

std::string stored_file_name(std::string_view kind, uint64_t number) {
  return fmt::format("{}-{:016x}", kind, number);
}

bool is_stored_file_name(std::string_view name) {
  if (!name.starts_with("run-") && !name.starts_with("state-")) return false;
  const std::string_view digits = name.substr(name.find('-') + 1);
  return digits.size() == 16 && digits.find_first_not_of("0123456789abcdef") == std::string::npos;
}

std::vector<ViewFile> stored_files(const idl::View& view) {
  std::vector<ViewFile> files;
  const auto add_runs = [&](std::span<const idl::Run> runs, const auto& schema) {
    for (const idl::Run& run : runs) {
      files.push_back({run.file, schema});
      if (run.__isset.outline) files.back().outline = run.outline;
    }
  };
  const auto add = [&](const auto& stored, Schema its_schema) {
    auto schema = std::make_shared<const Schema>(std::move(its_schema));
    add_runs(stored.runs, schema);
    if (stored.__isset.state) files.push_back({stored.state, schema, true});
    return schema;
  };
  const auto finest = add(view, view.schema);
  add_runs(view.fresh, finest);
  if (view.__isset.intake) files.push_back({view.intake, finest, true, true});
  for (const idl::CoarseView& tier : view.tiers) add(tier, schema_of(tier, view.schema));
  for (const idl::CoarseView& rollup : view.rollups) add(rollup, schema_of(rollup, view.schema));
  return files;
}

int64_t state_bytes_of(const idl::View& view) {
  int64_t bytes = 0;
  for (const ViewFile& each : stored_files(view)) bytes += each.is_state ? each.file.bytes : 0;
  return bytes;
}

int64_t bytes_of_view(const Manifest& manifest, size_t view, int64_t manifest_bytes) {
  const int64_t views = std::ssize(manifest.views);
  int64_t bytes = manifest_bytes / views + (view == 0 ? manifest_bytes % views : 0);
  for (const ViewFile& each : stored_files(manifest.views[view]))
    bytes += each.is_state ? 0 : each.file.bytes;
  return bytes;
}

}  // namespace storyboard
