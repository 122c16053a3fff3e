#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace storyboard {

/// Finds the fields of JSON objects by their dotted paths: "a.b" is b in the object a, or a key
/// with a dot in it, and "a[0]" is the first element of the array a. Not for sharing between
/// threads.
class JsonFields {
 public:
  /// Why a record, or one of its fields, cannot be used.
  struct Fault {
    /// The position of the path at fault, or -1.
    int path = -1;
    std::string reason;
  };

  /// The paths differ from one another.
  explicit JsonFields(std::vector<std::string> paths);
  ~JsonFields();

  /// Sets a value for each path: a string's text, a number as it is written, true or false; or
  /// nothing for null and for a field that is not there. They are valid until the next call.
  /// `record` is padded. Returns the faults of single fields, or only that of the whole record.
  std::span<const Fault> read(std::string_view record, std::span<std::string_view> values);

  /// Shows `visit` the path of every field that is not an object, as far as the record is valid.
  void list(std::string_view record, const std::function<void(const std::string&)>& visit);

 private:
  class Walker;
  std::unique_ptr<Walker> walker_;
};

}  // namespace storyboard
