#include "common/input/frame/frame.h"

#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <optional>
#include <set>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/input/columns.h"
#include "common/input/frame/arrow_values.h"
#include "common/input/frame/spill.h"
#include "common/input/table/reader.h"

namespace storyboard {

struct Frame::Contents {
  struct RowGroup {
    /// Null if the rows are in the spill, and then `offsets` has a place for each wanted column.
    const ArrowArray* batch = nullptr;
    /// The rows of the stream before that batch, and those of the batch before this group.
    int64_t before = 0;
    int64_t begin = 0;
    int64_t rows = 0;
    std::vector<int64_t> offsets = {};
  };

  Released<ArrowArrayStream> stream;
  Released<ArrowSchema> schema;
  std::vector<ArrowColumn> columns;
  std::set<int> wanted;
  std::deque<Released<ArrowArray>> batches;
  std::optional<Spill> spill;
  std::vector<RowGroup> groups;
  int64_t bytes = 0;
};

namespace {

using Contents = Frame::Contents;

constexpr int64_t kGroupRows = 16 * kTableBatchRows;

void check_call(int status, ArrowArrayStream& stream) {
  if (status == 0) return;
  const char* const reason = stream.get_last_error(&stream);
  throw InputError(fmt::format(
      "{} could not be read: {}", kFrameName,
      reason == nullptr ? std::generic_category().message(status) : printable_lines(reason)));
}

void read_schema(std::span<const std::string> wanted, Contents& contents) {
  if (contents.stream.release == nullptr)
    throw UsageError("the Arrow stream has been used already");
  check_call(contents.stream.get_schema(&contents.stream, &contents.schema), contents.stream);
  if (std::string_view(contents.schema.format) != "+s")
    throw InputError(fmt::format("{} is a single column; give a table", kFrameName));
  contents.columns = arrow_columns(contents.schema);
  std::vector<std::string> names;
  names.reserve(contents.columns.size());
  for (const ArrowColumn& column : contents.columns) names.push_back(column.name);
  for (const std::string& name : wanted) {
    for (const int column : columns_called(names, name)) {
      if (contents.columns[column].values.obstacle.empty()) contents.wanted.insert(column);
    }
  }
}

void spill_group(Contents::RowGroup& group, Contents& contents) {
  Spill& spill = contents.spill.value();
  for (const int index : contents.wanted) {
    const ArrowColumn& column = contents.columns[index];
    group.offsets.push_back(spill.size());
    StoredValues values;
    for (int64_t done = 0; done < group.rows; done += kTableBatchRows) {
      values.nulls.clear();
      values.texts.clear();
      read_arrow_values(column, *group.batch, group.before, group.begin + done,
                        std::min(group.rows - done, kTableBatchRows), values);
      spill.write(column.values.logical.storage, values);
    }
  }
  group.batch = nullptr;
}

class FrameColumn final : public TypedColumn {
 public:
  FrameColumn(const Contents& contents, int group, int column, Use use)
      : TypedColumn(contents.columns.at(column).values.logical, use),
        contents_(&contents),
        group_(&contents.groups.at(group)),
        column_(&contents.columns[column]) {
    const auto slot = contents.wanted.find(column);
    if (slot == contents.wanted.end())
      throw Error("another writer gave the dataset other columns; nothing was written");
    next_ = group_->batch != nullptr
                ? group_->begin
                : group_->offsets[std::distance(contents.wanted.begin(), slot)];
  }

 private:
  void fetch(size_t rows, StoredValues& values) override {
    if (group_->batch == nullptr)
      return contents_->spill.value().read(column_->values.logical.storage, next_, values);
    read_arrow_values(*column_, *group_->batch, group_->before, next_, rows, values);
    next_ += static_cast<int64_t>(rows);
  }

  const Contents* contents_;
  const Contents::RowGroup* group_;
  const ArrowColumn* column_;
  int64_t next_ = 0;  // a row of the batch, or an offset in the spill
};

class FrameTable final : public Table {
 public:
  explicit FrameTable(const Contents& contents) : contents_(&contents) {}

  std::vector<Column> columns() const override {
    std::vector<Column> columns;
    columns.reserve(contents_->columns.size());
    for (const ArrowColumn& each : contents_->columns)
      columns.push_back({each.name, each.values.obstacle, each.values.unit});
    return columns;
  }

  std::vector<int64_t> row_groups() const override {
    std::vector<int64_t> rows(contents_->groups.size());
    std::ranges::transform(contents_->groups, rows.begin(), &Contents::RowGroup::rows);
    return rows;
  }

  std::unique_ptr<TableColumn> open(int row_group, int column, Use use) override {
    return std::make_unique<FrameColumn>(*contents_, row_group, column, use);
  }

 private:
  const Contents* contents_;
};

struct FrameSource final : Source {
  explicit FrameSource(const Contents& taken) : contents(&taken) {}

  bool is_frame() const override { return true; }
  int64_t size() const override { return contents->bytes; }
  void read(int64_t /*offset*/, std::span<char> /*out*/) const override {
    throw std::logic_error("a frame has no bytes");
  }

  const Contents* contents;
};

std::unique_ptr<Table> open_frame(const Source& source) {
  return std::make_unique<FrameTable>(*static_cast<const FrameSource&>(source).contents);
}

}  // namespace

Frame::Frame(OpenStream open)
    : open_stream_(std::move(open)), contents_(std::make_unique<Contents>()) {}

Frame::~Frame() = default;

void Frame::begin(const std::vector<std::string>& wanted) {
  open_stream_(wanted, contents_->stream);
  read_schema(wanted, *contents_);
}

int64_t Frame::take(int64_t memory, const std::string& scratch,
                    absl::FunctionRef<void(int64_t)> taken) {
  Contents& contents = *contents_;
  int64_t kept = 0;
  for (int64_t rows = 0;;) {
    taken(rows);
    Released<ArrowArray>& batch = contents.batches.emplace_back();
    check_call(contents.stream.get_next(&contents.stream, &batch), contents.stream);
    if (batch.release == nullptr) return kept;
    const int64_t bytes = arrow_bytes(contents.schema, batch);
    const bool fits = kept + bytes <= memory;
    if (!fits && !contents.spill) contents.spill.emplace(scratch);
    for (int64_t begin = 0; begin < batch.length; begin += kGroupRows) {
      contents.groups.push_back({&batch, rows, begin, std::min(kGroupRows, batch.length - begin)});
      if (fits) continue;
      spill_group(contents.groups.back(), contents);
      taken(rows + begin);
    }
    rows += batch.length;
    contents.bytes += bytes;
    kept += fits ? bytes : 0;
    if (!fits) contents.batches.pop_back();
  }
}

std::unique_ptr<Source> Frame::open(const std::string& /*path*/) {
  return std::make_unique<FrameSource>(*contents_);
}

InputFormat frame_format() {
  return table_format<open_frame>(idl::Format::FRAME, "", "Arrow",
                                  [](std::string_view, const InputFormat*) { return false; });
}

}  // namespace storyboard
