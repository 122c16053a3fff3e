#include <dlfcn.h>
#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <numeric>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/input/parquet/file.h"
#include "common/input/parquet/format.h"

namespace storyboard {
namespace {

constexpr int64_t kBatchRows = 2048;

/// The module is where the build and the installation put it, relative to the program, or else on
/// the loader's path.
OpenParquetFile* load_module() {
  std::error_code unknown;
  std::filesystem::path path =
      std::filesystem::read_symlink("/proc/self/exe", unknown).parent_path() /
      STORYBOARD_PARQUET_MODULE;
  if (!std::filesystem::exists(path, unknown)) path = path.filename();
  // The wheel's libraries have their own Thrift, simdjson and OpenSSL under the same names as the
  // program's, and must not be bound to those.
  void* const module = ::dlopen(path.c_str(), RTLD_LAZY | RTLD_LOCAL | RTLD_DEEPBIND);
  void* const entry = module == nullptr ? nullptr : ::dlsym(module, kParquetEntry);
  if (entry == nullptr) {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): glibc keeps the message for each thread.
    throw IoError(fmt::format("cannot load the Parquet reader: {}", printable(::dlerror())));
  }
  return reinterpret_cast<OpenParquetFile*>(entry);
}

/// Runs `work`, and puts the file's name on what Arrow throws.
template <typename Work>
auto in_parquet(const std::string& path, Work work) {
  try {
    return work();
  } catch (const Error&) {
    throw;
  } catch (const std::exception& error) {
    throw InputError(
        fmt::format("{} cannot be read as Parquet: {}", printable(path), printable(error.what())));
  }
}

std::unique_ptr<ParquetFile> open_file(const Source& source) {
  static OpenParquetFile* const kOpen = load_module();
  std::unique_ptr<ParquetFile> file;
  kOpen(source, file);
  return file;
}

class ParquetReader final : public RowReader {
 public:
  explicit ParquetReader(const ReadRequest& request)
      : split_(&request.split),
        wanted_(request.wanted),
        file_(open_file(request.source)),
        row_groups_(file_->row_groups()),
        place_{split_->start, split_->start, 0, {}} {}

  const Rows* next() override {
    return in_parquet(split_->layout.path, [&] { return read_batch(); });
  }

  std::string text_of(int64_t line) const override {
    std::vector<std::string> members;
    for (size_t slot = 0; slot < wanted_.size(); ++slot) {
      members.push_back(json_string(split_->layout.columns[wanted_[slot].column]) + ": " +
                        json_string(columns_[slot]->text_of(line - lines_[0])));
    }
    return fmt::format("{{{}}}", fmt::join(members, ", "));
  }

  const Place& place() const override { return place_; }

 private:
  const Rows* read_batch() {
    while (rows_left_ == 0) {
      if (place_.position >= split_->stop) return nullptr;
      const auto group = static_cast<int>(place_.position++);
      rows_left_ = row_groups_.at(group);
      columns_.clear();
      if (rows_left_ == 0) continue;
      for (const Wanted& each : wanted_)
        columns_.push_back(file_->open(group, each.column, each.use));
    }
    const int64_t count = std::min(rows_left_, kBatchRows);
    lines_.resize(count);
    std::iota(lines_.begin(), lines_.end(), place_.lines);
    rows_left_ -= count;
    place_.lines += count;
    rows_ = {{}, lines_, {}};
    // Each row group has dictionaries of its own.
    for (const auto& column : columns_)
      rows_.columns.emplace_back(column->read(count)).dictionary.id = place_.position;
    return &rows_;
  }

  const idl::ScanTask* split_;
  std::vector<Wanted> wanted_;
  std::unique_ptr<ParquetFile> file_;
  std::vector<int64_t> row_groups_;
  Place place_;
  int64_t rows_left_ = 0;  // in the row group at hand
  std::vector<std::unique_ptr<ParquetColumn>> columns_;
  std::vector<int64_t> lines_;
  Rows rows_;
};

}  // namespace

ParquetShape parquet_shape(const Source& source, const std::string& path) {
  return in_parquet(path, [&] {
    const auto file = open_file(source);
    ParquetShape shape{file->columns(), file->row_groups(), file->units(), {}};
    for (int column = 0; column < std::ssize(shape.columns); ++column)
      shape.obstacles.push_back(file->obstacle(column));
    return shape;
  });
}

std::unique_ptr<RowReader> open_parquet(const ReadRequest& request) {
  return in_parquet(request.split.layout.path,
                    [&] { return std::make_unique<ParquetReader>(request); });
}

}  // namespace storyboard
