#include "common/base/file.h"

#include <arrow/buffer.h>
#include <arrow/io/interfaces.h>
#include <arrow/memory_pool.h>
#include <arrow/result.h>
#include <arrow/util/key_value_metadata.h>
#include <parquet/file_reader.h>

#include <algorithm>

#include "common/base/units.h"
#include "common/input/parquet/module/arrow_schema.h"
#include "common/input/parquet/module/column.h"

namespace storyboard {
namespace {

/// A Source as Arrow wants it. Its exceptions pass through Arrow as they are.
class SourceFile final : public arrow::io::RandomAccessFile {
 public:
  explicit SourceFile(const Source& source) : source_(&source), size_(source.size()) {}

  arrow::Status Close() override { return arrow::Status::OK(); }
  bool closed() const override { return false; }
  arrow::Result<int64_t> GetSize() override { return size_; }
  arrow::Result<int64_t> Tell() const override { return position_; }

  arrow::Status Seek(int64_t position) override {
    position_ = position;
    return arrow::Status::OK();
  }

  arrow::Result<int64_t> Read(int64_t bytes, void* out) override {
    const int64_t length = available(bytes);
    source_->read(position_, {static_cast<char*>(out), static_cast<size_t>(length)});
    position_ += length;
    return length;
  }

  arrow::Result<std::shared_ptr<arrow::Buffer>> Read(int64_t bytes) override {
    ARROW_ASSIGN_OR_RAISE(std::shared_ptr<arrow::Buffer> buffer,
                          arrow::AllocateBuffer(available(bytes)));
    ARROW_RETURN_NOT_OK(Read(buffer->size(), buffer->mutable_data()));
    return buffer;
  }

 private:
  int64_t available(int64_t bytes) const {
    return position_ < 0 ? 0 : std::max<int64_t>(0, std::min(bytes, size_ - position_));
  }

  const Source* source_;
  int64_t size_;
  int64_t position_ = 0;
};

parquet::ReaderProperties properties() {
  // Arrow's own allocator holds on to memory, out of sight of --memory.
  parquet::ReaderProperties result(arrow::system_memory_pool());
  result.enable_buffered_stream();  // or it would hold whole column chunks
  result.set_buffer_size(256 * kKiB);
  result.set_page_checksum_verification(true);
  return result;
}

std::string obstacle_of(const parquet::ColumnDescriptor& type) {
  if (type.max_repetition_level() > 0) return kNotOneValue;
  return type.logical_type()->is_interval() ? "holds intervals, which are neither numbers nor text"
                                            : "";
}

class ParquetTable final : public Table {
 public:
  explicit ParquetTable(const Source& source)
      : source_(&source),
        reader_(
            parquet::ParquetFileReader::Open(std::make_shared<SourceFile>(source), properties())),
        footer_(reader_->metadata()) {}

  std::vector<Column> columns() const override {
    std::vector<Column> columns;
    // Parquet has no durations. Writers store plain integers, and say more in a schema of their
    // own.
    const std::string of_spark = note("org.apache.spark.sql.parquet.row.metadata");
    std::map<std::string, ArrowMeaning> of_arrow;
    if (const std::string schema = note("ARROW:schema"); !schema.empty())
      of_arrow = read_arrow_schema(schema);
    for (int index = 0; index < footer_->num_columns(); ++index) {
      const parquet::ColumnDescriptor& type = *footer_->schema()->Column(index);
      // A list or a map goes by its own name, not by that of its elements.
      const parquet::schema::Node* node = type.schema_node().get();
      for (const auto* above = node; above->parent() != nullptr; above = above->parent()) {
        if (above->logical_type()->is_nested()) node = above;
      }
      Column& column =
          columns.emplace_back(Column{node->path()->ToDotString(), obstacle_of(type), ""});
      const ArrowMeaning& meaning = of_arrow[column.name];
      if (column.obstacle.empty()) column.obstacle = extension_obstacle(meaning.extension);
      if (type.physical_type() != parquet::Type::INT64) continue;
      const bool is_interval =
          of_spark.find('"' + type.name() + R"(","type":"interval )") != std::string::npos;
      column.unit = is_interval ? "microseconds" : meaning.unit;
    }
    return columns;
  }

  std::vector<int64_t> row_groups() const override {
    std::vector<int64_t> rows(footer_->num_row_groups());
    for (int group = 0; group < footer_->num_row_groups(); ++group) {
      rows[group] = footer_->RowGroup(group)->num_rows();
      if (rows[group] < 0 || rows[group] > int64_t{1} << 40)
        throw std::runtime_error("a row group has an impossible number of rows");
    }
    return rows;
  }

  int64_t expect(int row_group, int column) override {
    const auto group = footer_->RowGroup(row_group);
    const auto chunk = group->ColumnChunk(column);
    int64_t begin = chunk->data_page_offset();
    if (chunk->has_dictionary_page() && chunk->dictionary_page_offset() > 0)
      begin = std::min(begin, chunk->dictionary_page_offset());
    const int64_t size = source_->size();
    const int64_t bytes = std::clamp<int64_t>(chunk->total_compressed_size(), 0, size);
    if (begin >= 0 && begin < size) source_->expect(begin, begin + bytes);
    return bytes;
  }

  std::unique_ptr<TableColumn> open(int row_group, int column, Use use) override {
    return read_column(*footer_->schema()->Column(column),
                       reader_->RowGroup(row_group)->GetColumnPageReader(column), use);
  }

 private:
  std::string note(const std::string& key) const {
    const auto& notes = footer_->key_value_metadata();
    return notes ? notes->Get(key).ValueOr("") : "";
  }

  const Source* source_;
  std::unique_ptr<parquet::ParquetFileReader> reader_;
  std::shared_ptr<parquet::FileMetaData> footer_;
};

}  // namespace

extern "C" __attribute__((visibility("default"))) void storyboard_parquet(
    const Source& source, std::unique_ptr<Table>& table) {
  table = std::make_unique<ParquetTable>(source);
}

}  // namespace storyboard
