#pragma once

#include <deque>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "common/input/logs/search.h"
#include "common/input/row_reader.h"

namespace storyboard {

/// How a log's fields hold the bytes that would otherwise end them.
enum class Escapes : uint8_t {
  kNone,
  kBackslash,  ///< \x22, \", \\, \n and \u00e9, as nginx, Apache, JSON and Go have them
  kHash,       ///< #22, as HAProxy has
};

/// The text that `field` stands for. An escaped byte that could not be part of UTF-8 text, as in
/// what scanners send, stays written as \xHH.
std::string unescaped(std::string_view field, Escapes escapes);

/// Cuts the lines of one kind of log into the values of some columns. Not for sharing between
/// threads.
class LineSyntax {
 public:
  enum class Fit : uint8_t { kRow, kHeader, kMisfit };

  virtual ~LineSyntax() = default;

  /// `line` is padded, and so are the values, which last as long as it does and until release().
  virtual Fit split(std::string_view line, std::span<std::string_view> values) = 0;
  /// Why the last line was a misfit, and where.
  const std::string& misfit() const { return misfit_; }
  /// As in ScanTask, after the last line.
  virtual std::string state() const { return ""; }

  void release() { made_.clear(); }

  /// If false, misfit() need not be set. Wording a reason takes longer than trying a line.
  bool explains = true;

 protected:
  /// A padded copy.
  std::string_view keep(std::string text);
  std::string_view decoded(std::string_view field, Escapes escapes) {
    const bool is_plain =
        escapes == Escapes::kNone ||
        find_byte(field, 0, escapes == Escapes::kHash ? '#' : '\\') == field.size();
    return is_plain ? field : keep(unescaped(field, escapes));
  }
  /// `expected` is what should have come at that offset.
  Fit refuse(std::string_view line, size_t offset, std::string_view expected);

 private:
  std::deque<std::string> made_;
  std::string misfit_;
};

/// Reads a split whose lines `syntax` cuts into the request's distinct_columns().
std::unique_ptr<RowReader> open_lines(const ReadRequest& request,
                                      std::unique_ptr<LineSyntax> syntax);

}  // namespace storyboard
