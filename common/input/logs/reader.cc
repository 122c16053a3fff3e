#include <algorithm>

#include "common/input/columns.h"
#include "common/input/logs/syntax.h"
#include "common/input/record_cutter.h"

namespace storyboard {
namespace {

class LineReader final : public RowReader {
 public:
  LineReader(const ReadRequest& request, std::unique_ptr<LineSyntax> syntax)
      : source_(request.source, request.split, request.stream), syntax_(std::move(syntax)) {
    const std::vector<int> columns = distinct_columns(request.wanted);
    for (const Wanted& each : request.wanted)
      positions_.push_back(std::ranges::lower_bound(columns, each.column) - columns.begin());
    values_.resize(columns.size());
    texts_.resize(columns.size());
  }

  const Rows* next() override {
    if (!source_.next(records_)) return nullptr;
    syntax_->release();
    lines_.clear();
    faults_.clear();
    for (std::vector<std::string_view>& column : texts_) column.clear();
    for (const RecordCutter::Record& record : records_) {
      const LineSyntax::Fit fit = syntax_->split(record.text, values_);
      if (fit == LineSyntax::Fit::kMisfit) faults_.push_back({record.line, -1, syntax_->misfit()});
      if (fit == LineSyntax::Fit::kHeader) source_.count_header();
      if (fit != LineSyntax::Fit::kRow) continue;
      lines_.push_back(record.line);
      for (size_t i = 0; i < values_.size(); ++i) texts_[i].push_back(values_[i]);
    }
    rows_ = {{}, lines_, faults_};
    for (const size_t position : positions_) rows_.columns.push_back({.texts = texts_[position]});
    return &rows_;
  }

  std::string text_of(int64_t line) const override { return text_on(records_, line); }
  const Place& place() const override { return source_.place(); }
  std::string state() const override { return syntax_->state(); }

 private:
  RecordCutter source_;
  std::unique_ptr<LineSyntax> syntax_;
  std::vector<size_t> positions_;  // of each wanted column among the distinct ones
  std::vector<std::string_view> values_;

  std::vector<RecordCutter::Record> records_;
  std::vector<std::vector<std::string_view>> texts_;
  std::vector<int64_t> lines_;
  std::vector<RowFault> faults_;
  Rows rows_;
};

}  // namespace

std::unique_ptr<RowReader> open_lines(const ReadRequest& request,
                                      std::unique_ptr<LineSyntax> syntax) {
  return std::make_unique<LineReader>(request, std::move(syntax));
}

}  // namespace storyboard
