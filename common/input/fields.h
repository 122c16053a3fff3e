#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace storyboard {

/// Bytes past the end of a text that may be read, though not used, by code that works in blocks.
constexpr size_t kTextPadding = 64;
/// The limit for an item or a dimension value.
constexpr size_t kLongestText = 65'536;

constexpr size_t kMostColumns = 50'000;

/// A null among typed times.
constexpr int64_t kNoTime = INT64_MIN;

/// What a job makes of a column, so that a reader with typed values can spare it the text.
enum class Use : uint8_t { kText, kNumber, kTime };

/// One column of some rows.
struct Fields {
  enum class Kind : uint8_t {
    kText,        ///< `texts`, which are padded; empty where there is no value
    kNumbers,     ///< `numbers`, all usable or else NaN for a missing one
    kEpochTimes,  ///< `integers` in a unit that is not known
    kInstants,    ///< `integers` that are seconds since 1970, or kNoTime
    kLocalTimes,  ///< the same, on the clocks of the dataset's zone
  };

  Kind kind = Kind::kText;
  std::span<const std::string_view> texts = {};
  std::span<const double> numbers = {};
  std::span<const int64_t> integers = {};

  /// Where a file has a dictionary of the texts: each one's place in it. What has been made of one
  /// text then holds for all with its code, for as long as the dictionary's id stays the same.
  struct Dictionary {
    std::span<const uint32_t> codes = {};
    size_t size = 0;
    int64_t id = 0;
  } dictionary = {};
};

/// A row that cannot be used.
struct RowFault {
  /// Lines before the row, counted from where reading began. Where a format has no lines, rows.
  int64_t line = 0;
  /// The index of the column at fault, or -1 for the row as a whole.
  int column = -1;
  std::string reason;
};

struct FieldFault {
  /// Its position among the rows that were read together.
  size_t row = 0;
  RowFault fault;
};

}  // namespace storyboard
