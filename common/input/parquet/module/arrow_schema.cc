#include "common/input/parquet/module/arrow_schema.h"

#include <absl/strings/escaping.h>

#include <array>
#include <cstdint>
#include <cstring>
#include <optional>
#include <stdexcept>
#include <vector>

namespace storyboard {
namespace {

// The positions of fields in the tables of Arrow's Message.fbs and Schema.fbs, and two of its
// types.
constexpr int kMessageHeader = 2;
constexpr int kSchemaFields = 1;
constexpr int kFieldName = 0;
constexpr int kFieldKind = 2;
constexpr int kFieldType = 3;
constexpr int kFieldChildren = 5;
constexpr int kFieldMetadata = 6;
constexpr uint8_t kStructKind = 13;
constexpr uint8_t kDurationKind = 18;

[[noreturn]] void throw_damaged_schema() {
  throw std::runtime_error("its Arrow schema is damaged");
}

/// A table in a FlatBuffer. Every read is checked against the buffer's ends.
class FlatTable {
 public:
  /// The table that the offset at `at` points to.
  FlatTable(std::string_view buffer, int64_t at) : buffer_(buffer), at_(follow(at)) {}

  template <typename Number>
  Number number(int field, Number otherwise) const {
    const auto at = find(field);
    return at ? load<Number>(*at) : otherwise;
  }

  FlatTable table(int field) const { return {buffer_, find(field).value_or(-1)}; }

  std::string_view text(int field) const {
    const auto at = find(field);
    return at ? buffer_.substr(follow(*at) + 4, load<uint32_t>(follow(*at))) : "";
  }

  std::vector<FlatTable> tables(int field) const {
    std::vector<FlatTable> all;
    const auto at = find(field);
    for (int64_t index = 0; at && index < load<uint32_t>(follow(*at)); ++index)
      all.emplace_back(buffer_, follow(*at) + 4 * (index + 1));
    return all;
  }

 private:
  template <typename Number>
  Number load(int64_t at) const {
    if (at < 0 || at + int64_t{sizeof(Number)} > std::ssize(buffer_)) throw_damaged_schema();
    Number value{};
    std::memcpy(&value, buffer_.data() + at, sizeof value);
    return value;
  }

  int64_t follow(int64_t at) const { return at + load<uint32_t>(at); }

  std::optional<int64_t> find(int field) const {
    const int64_t slots = at_ - load<int32_t>(at_);
    const int64_t slot = 4 + 2 * int64_t{field};
    const int64_t offset = slot < load<uint16_t>(slots) ? load<uint16_t>(slots + slot) : 0;
    return offset == 0 ? std::nullopt : std::optional(at_ + offset);
  }

  std::string_view buffer_;
  int64_t at_;
};

/// Tables can share their parts, so `budget` limits the work that a small buffer can cause.
void add_fields(const std::vector<FlatTable>& fields, const std::string& prefix, int depth,
                int64_t& budget, std::map<std::string, ArrowMeaning>& meanings) {
  constexpr std::array kUnits = {"seconds", "milliseconds", "microseconds", "nanoseconds"};
  for (const FlatTable& field : fields) {
    const std::string path = prefix + std::string(field.text(kFieldName));
    const std::vector<FlatTable> metadata = field.tables(kFieldMetadata);
    budget -= 1 + std::ssize(path) + std::ssize(metadata);
    if (budget < 0 || depth > 100) throw_damaged_schema();
    const auto kind = field.number<uint8_t>(kFieldKind, 0);
    if (kind == kStructKind)
      add_fields(field.tables(kFieldChildren), path + ".", depth + 1, budget, meanings);
    if (kind == kDurationKind) {
      const auto unit = field.table(kFieldType).number<uint16_t>(0, 1);
      if (unit >= kUnits.size()) throw_damaged_schema();
      meanings[path].unit = kUnits[unit];
    }
    for (const FlatTable& pair : metadata) {
      if (pair.text(0) == "ARROW:extension:name")
        meanings[path].extension = pair.text(1).substr(0, 64);
    }
  }
}

}  // namespace

std::map<std::string, ArrowMeaning> read_arrow_schema(const std::string& encoded) {
  std::string bytes;
  if (!absl::Base64Unescape(encoded, &bytes) || bytes.size() < 8) throw_damaged_schema();
  std::string_view message = bytes;
  // The FlatBuffer follows a marker and its length. Early writers left out the marker, or both.
  const bool has_marker = message.starts_with("\xff\xff\xff\xff");
  uint32_t length = 0;
  std::memcpy(&length, message.data(), sizeof length);
  message.remove_prefix(has_marker ? 8 : (length == message.size() - 4 ? 4 : 0));

  std::map<std::string, ArrowMeaning> meanings;
  int64_t budget = 100 * std::ssize(message);
  add_fields(FlatTable(message, 0).table(kMessageHeader).tables(kSchemaFields), "", 0, budget,
             meanings);
  return meanings;
}

}  // namespace storyboard
