#include "common/input/csv_split.h"

#include <fmt/core.h>

#include <algorithm>

namespace storyboard {
namespace {

/// Small enough that the text, its marks and its fields stay in a core's own cache.
constexpr int64_t kPieceBytes = 64 * kKiB;
constexpr int kMostGuesses = 64;
constexpr size_t kTrialBytes = 512;

}  // namespace

CsvSplitReader::CsvSplitReader(const Source& source, CsvTokenizer& tokenizer, int64_t begin,
                               int64_t end)
    : source_(&source), tokenizer_(&tokenizer), size_(source.size()), position_(begin), end_(end) {}

bool CsvSplitReader::next() {
  if (position_ >= std::min(end_, size_) || fatal_) return false;
  for (int64_t piece = kPieceBytes;; piece *= 4) {
    const int64_t length = std::min(piece, size_ - position_);
    const bool to_the_end = position_ + length == size_;
    buffer_.resize(std::max(buffer_.size(), length + 1 + kTextPadding));
    source_->read(position_, std::span(buffer_).first(length));
    buffer_[length] = '\n';  // ends a last row that has no line break
    const size_t taken =
        tokenizer_->tokenize(std::span(buffer_).first(length + (to_the_end ? 1 : 0)),
                             std::min(end_ - position_, length));
    position_ = std::min(position_ + static_cast<int64_t>(taken), size_);
    if (taken > 0) return true;
    if (to_the_end) {
      fatal_ = {tokenizer_->lines(), -1, "a quote opens in this row and is never closed"};
    } else if (piece >= kLongestRow) {
      fatal_ = {tokenizer_->lines(), -1,
                fmt::format("the row is longer than the limit of {}; is a quote left open?",
                            format_bytes(kLongestRow))};
    }
    if (fatal_) return false;
  }
}

int64_t guess_row_start(const Source& source, int64_t offset, char delimiter, int columns) {
  const int64_t size = source.size();
  for (int64_t from = offset - 1; from < std::min(size, offset + kLongestRow);
       from += kPieceBytes) {
    const std::string text = source.read_string(from, std::min(kPieceBytes, size - from));
    const size_t first = text.find('\n');
    if (first == std::string::npos) continue;

    CsvTokenizer tokenizer(delimiter, columns, {});
    size_t line_break = first;
    for (int guess = 0; guess < kMostGuesses && line_break != std::string::npos; ++guess) {
      std::string trial = text.substr(line_break + 1);
      const size_t length = trial.size();
      trial.append(kTextPadding, '\0');
      tokenizer.tokenize({trial.data(), length}, kTrialBytes);
      if (tokenizer.rows() > 0 && tokenizer.faults().empty()) {
        return from + static_cast<int64_t>(line_break) + 1;
      }
      line_break = text.find('\n', line_break + 1);
    }
    return from + static_cast<int64_t>(first) + 1;
  }
  return size;
}

}  // namespace storyboard
