#include "common/input/table/reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <numeric>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/base/units.h"
#include "common/input/columns.h"

namespace storyboard {
namespace {

/// Row groups are asked for before they are needed, up to this far ahead.
constexpr int64_t kBytesAhead = 16 * kMiB;
constexpr size_t kGroupsAhead = 32;

template <typename Work>
auto with_name(const idl::Layout& layout, Work work) {
  try {
    return work();
  } catch (const Error&) {
    throw;
  } catch (const std::exception& error) {
    throw InputError(fmt::format("{} cannot be read as {}: {}", printable(layout.path),
                                 format_of(layout).title, printable(error.what())));
  }
}

class TableReader final : public RowReader {
 public:
  TableReader(std::unique_ptr<Table> table, const ReadRequest& request)
      : split_(&request.split),
        wanted_(request.wanted),
        table_(std::move(table)),
        row_groups_(table_->row_groups()),
        place_{split_->start, split_->start, 0, {}} {
    using Reach = StreamOptions::Reach;
    if (request.stream.reach != Reach::kSample)
      reach_ = request.stream.reach == Reach::kSplit ? split_->stop : std::ssize(row_groups_);
  }

  const Rows* next() override {
    return with_name(split_->layout, [&] { return read_batch(); });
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
  /// Call it before each row group.
  void expect_groups() {
    if (!ahead_.empty()) ahead_.pop_front();
    for (int64_t group = place_.position + std::ssize(ahead_);
         group < reach_ && ahead_.size() < kGroupsAhead; ++group) {
      if (ahead_.size() > 1 && std::reduce(ahead_.begin(), ahead_.end()) >= kBytesAhead) break;
      int64_t& bytes = ahead_.emplace_back();
      for (const Wanted& each : wanted_)
        bytes += table_->expect(static_cast<int>(group), each.column);
    }
  }

  const Rows* read_batch() {
    while (rows_left_ == 0) {
      if (place_.position >= split_->stop) return nullptr;
      expect_groups();
      const auto group = static_cast<int>(place_.position++);
      rows_left_ = row_groups_.at(group);
      columns_.clear();
      if (rows_left_ == 0) continue;
      for (const Wanted& each : wanted_)
        columns_.push_back(table_->open(group, each.column, each.use));
    }
    const int64_t count = std::min(rows_left_, kTableBatchRows);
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
  std::unique_ptr<Table> table_;
  std::vector<int64_t> row_groups_;
  Place place_;
  int64_t reach_ = 0;          // the first row group that is not to be asked for
  std::deque<int64_t> ahead_;  // the bytes asked for, of the row group at hand and the next ones
  int64_t rows_left_ = 0;      // in the row group at hand
  std::vector<std::unique_ptr<TableColumn>> columns_;
  std::vector<int64_t> lines_;
  Rows rows_;
};

}  // namespace

void inspect_table(OpenTable* open, const InputFormat::Request& request, InspectedFile& file) {
  idl::Layout& layout = file.whole.layout;
  const std::vector<Table::Column> columns = with_name(layout, [&] {
    const auto table = open(request.source);
    file.row_groups = table->row_groups();
    return table->columns();
  });
  file.whole.stop = std::ssize(file.row_groups);
  for (const auto& [name, obstacle, unit] : columns) {
    layout.columns.push_back(name);
    file.traits[name] = {.unit = unit, .is_unusable = !obstacle.empty()};
  }
  for (const std::string& name : request.columns) {
    const std::vector<int> found = columns_called(layout.columns, name);
    if (found.empty() || columns[found[0]].obstacle.empty()) continue;
    throw InputError(fmt::format("{}: the column {} {}", printable(layout.path), in_quotes(name),
                                 columns[found[0]].obstacle));
  }
}

std::unique_ptr<RowReader> read_table(OpenTable* open, const ReadRequest& request) {
  return with_name(request.split.layout,
                   [&] { return std::make_unique<TableReader>(open(request.source), request); });
}

}  // namespace storyboard
