#include "common/input/files/tables.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <optional>
#include <set>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/input/files/paths.h"

namespace storyboard {
namespace {

namespace fs = std::filesystem;

/// Whether the name has the prefix, and then at least so many digits.
bool is_numbered(std::string_view name, std::string_view prefix, size_t digits) {
  return name.starts_with(prefix) && name.size() >= prefix.size() + digits &&
         name.find_first_not_of("0123456789", prefix.size()) >= prefix.size() + digits;
}

/// Such as v3.metadata.json and 00003-UUID.gz.metadata.json.
bool is_iceberg_metadata(std::string_view name) {
  return (is_numbered(name, "v", 1) || is_numbered(name, "", 5)) &&
         name.find(".metadata.json") != std::string_view::npos;
}

/// What a folder is the top of, or "".
std::string_view table_at(const fs::path& folder, FileTree& files) {
  const auto has = [&](const char* name) {
    return files.kind(folder / name) != FileTree::Kind::kMissing;
  };
  const std::string name = folder.filename();
  if (name == "_temporary") return "the uncommitted output of a Spark or Hadoop job";
  for (const char* prefix : {"base_", "delta_", "delete_delta_"}) {
    // The number has seven digits, where a date would have eight.
    if (is_numbered(name, prefix, 7) && !is_numbered(name, prefix, 8))
      return "one version of a transactional Hive table";
  }
  try {
    if (has("_delta_log")) return "a Delta Lake table";
    if (has(".hoodie")) return "a Hudi table";
    if (has("_spark_metadata")) return "the output of a Spark stream";
    if (has("schema/schema-0") && has("snapshot")) return "a Paimon table";
    if (has("metadata") &&
        std::ranges::any_of(files.list(folder / "metadata"), is_iceberg_metadata))
      return "an Iceberg table";
  } catch (const Unreachable&) {
    throw;
  } catch (const IoError&) {
    // A folder far above the input need not be open to its reader.
  }
  return "";
}

[[noreturn]] void refuse(const std::string& path, const fs::path& folder, std::string_view table) {
  throw InputError(fmt::format(
      "{} is in {}, which is {}. Its files may hold rows that were deleted, replaced or never "
      "committed.\nRead it in Python for storyboard.Dataset.ingest() or "
      "storyboard.spark.ingest(), or export its rows to Parquet. If all rows of these files do "
      "count, "
      "pass --ignore-table-log.",
      printable(path), printable(folder.string()), table));
}

}  // namespace

void refuse_table_files(std::span<const std::string> paths, FileTree& files) {
  std::set<std::string> cleared;
  const auto check_from = [&](fs::path folder, FileTree* tree, const std::string& path) {
    for (; tree != nullptr && cleared.insert(folder).second; folder = folder.parent_path()) {
      if (const auto table = table_at(folder, *tree); !table.empty()) refuse(path, folder, table);
    }
  };
  std::optional<fs::path> last_folder;
  for (const std::string& path : paths) {
    if (path == kStandardInput) continue;
    const FileTree::Place place = files.locate(path);
    const fs::path real = place.path;
    if (real.filename().string().starts_with("ducklake-") && real.extension() == ".parquet")
      refuse(path, real.parent_path(), "a DuckLake table");
    check_from(real.parent_path(), place.tree, path);
    // The file itself may be a link that leads out of the table.
    const fs::path folder = fs::path(path).parent_path();
    if (std::exchange(last_folder, folder) == folder) continue;
    const FileTree::Place around = files.locate(folder.empty() ? "." : folder);
    check_from(around.path, around.tree, path);
  }
}

}  // namespace storyboard
