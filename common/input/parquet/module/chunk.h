#pragma once

#include <arrow/memory_pool.h>
#include <parquet/column_page.h>
#include <parquet/column_reader.h>

#include <algorithm>
#include <memory>
#include <span>
#include <stdexcept>
#include <vector>

namespace storyboard {

/// Tells how the page at hand is encoded. Arrow tells that only of a whole column chunk, and only
/// if its writer has left statistics.
class PageWatcher final : public parquet::PageReader {
 public:
  explicit PageWatcher(std::unique_ptr<parquet::PageReader> pages) : pages_(std::move(pages)) {}

  bool has_codes() const { return has_codes_; }

  std::shared_ptr<parquet::Page> NextPage() override {
    std::shared_ptr<parquet::Page> page = pages_->NextPage();
    if (page && (page->type() == parquet::PageType::DATA_PAGE ||
                 page->type() == parquet::PageType::DATA_PAGE_V2)) {
      const auto encoding = static_cast<const parquet::DataPage&>(*page).encoding();
      has_codes_ = encoding == parquet::Encoding::RLE_DICTIONARY ||
                   encoding == parquet::Encoding::PLAIN_DICTIONARY;
    }
    return page;
  }

  void set_max_page_header_size(uint32_t size) override { pages_->set_max_page_header_size(size); }

 private:
  std::unique_ptr<parquet::PageReader> pages_;
  bool has_codes_ = false;
};

/// Reads a column chunk, with a place for each row whether or not it is null.
template <typename Type>
class Chunk {
 public:
  using Value = typename Type::c_type;

  /// `type` outlives it.
  Chunk(const parquet::ColumnDescriptor& type, std::unique_ptr<parquet::PageReader> pages)
      : defined_(type.max_definition_level()) {
    auto watcher = std::make_unique<PageWatcher>(std::move(pages));
    pages_ = watcher.get();
    reader_ = std::static_pointer_cast<parquet::TypedColumnReader<Type>>(
        parquet::ColumnReader::Make(&type, std::move(watcher), arrow::system_memory_pool()));
  }

  /// Shows `visit` each row's value, or null. A byte array lasts only until the next page is read.
  template <typename Visit>
  void read(size_t rows, Visit visit) {
    make_room(rows);
    for (auto left = static_cast<int64_t>(rows); left > 0;) {
      int64_t present = 0;
      const int64_t count =
          reader_->ReadBatch(left, levels_.data(), nullptr, values_.get(), &present);
      spread(count, values_.get(), present, visit);
      left -= count;
    }
  }

  /// Reads rows as their places in dictionary(), or as its size for null, as far as the file has
  /// them so. Returns how many those are.
  size_t read_codes(std::span<uint32_t> codes) {
    make_room(codes.size());
    uint32_t* out = codes.data();
    while (out != codes.data() + codes.size() && reader_->HasNext() && pages_->has_codes()) {
      int64_t present = 0;
      const int64_t count = reader_->ReadBatchWithDictionary(
          codes.data() + codes.size() - out, levels_.data(), nullptr, indices_.data(), &present,
          &dictionary_, &dictionary_size_);
      const auto size = static_cast<uint32_t>(dictionary_size_);
      bool is_sound = true;
      spread(count, indices_.data(), present, [&](const int32_t* index) {
        *out = index == nullptr ? size : static_cast<uint32_t>(*index);
        is_sound &= (*out++ < size) | (index == nullptr);
      });
      if (!is_sound) throw std::runtime_error("a value is not in its column's dictionary");
    }
    return out - codes.data();
  }

  /// Known once read_codes() has read a row.
  std::span<const Value> dictionary() const {
    return {dictionary_, static_cast<size_t>(dictionary_size_)};
  }

 private:
  void make_room(size_t rows) {
    if (levels_.size() >= rows) return;
    levels_.resize(rows);
    indices_.resize(rows);
    values_ = std::make_unique<Value[]>(rows);
  }

  /// Over `count` rows, by their levels.
  template <typename Element, typename Visit>
  void spread(int64_t count, const Element* values, int64_t present, Visit visit) const {
    if (count <= 0)
      throw std::runtime_error("a column has fewer values than its row group has rows");
    if (present == count) {
      for (int64_t i = 0; i < count; ++i) visit(values + i);
      return;
    }
    if (std::count(levels_.begin(), levels_.begin() + count, defined_) != present)
      throw std::runtime_error("a page has fewer values than it says");
    for (int64_t i = 0; i < count; ++i) visit(levels_[i] == defined_ ? values++ : nullptr);
  }

  int16_t defined_;
  const PageWatcher* pages_ = nullptr;  // which the reader owns
  std::shared_ptr<parquet::TypedColumnReader<Type>> reader_;
  std::vector<int16_t> levels_;
  std::vector<int32_t> indices_;
  std::unique_ptr<Value[]> values_;
  const Value* dictionary_ = nullptr;
  int32_t dictionary_size_ = 0;
};

}  // namespace storyboard
