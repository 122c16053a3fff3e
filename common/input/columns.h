#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/input/row_reader.h"
#include "common/input/values/conventions.h"

namespace storyboard {

/// The columns that some views of one dataset name, each once.
std::vector<std::string> column_names(std::span<const idl::Schema> views);

/// The positions of the columns that have the name or, if none has, one that differs only in case,
/// spaces, hyphens and underscores, or as a.0 does from a[0].
std::vector<int> columns_called(std::span<const std::string> names, const std::string& name);

/// Those of `names` that none of the `columns` is called.
std::vector<std::string> lacking(std::vector<std::string> names,
                                 std::span<const std::string> columns);

/// Lists the real names, and suggests one.
std::string no_column_message(const idl::Layout& layout, const std::string& name);

/// The index of the one column called `name`. Otherwise throws an InputError. Only the first
/// `made` of the columns that are made of others count, and a later one hides an earlier.
int find_column(const idl::Layout& layout, const std::string& name, int made = INT32_MAX);

/// The wanted columns, each once and ascending.
std::vector<int> distinct_columns(std::span<const Wanted> wanted);
std::vector<std::string> names_of(std::span<const int> columns, const idl::Layout& layout);

/// Which of a file's columns plays which part.
struct ColumnRoles {
  /// Throws as find_column() does.
  ColumnRoles(std::span<const idl::Schema> views, const idl::Layout& layout);

  /// The columns to read, in the order of the members below.
  std::vector<Wanted> wanted() const;
  /// Whether every measure needs it.
  bool is_shared(int column) const;

  /// One for each view; as text if its values are items.
  std::vector<Wanted> measures;
  std::optional<int> time;
  std::optional<int> weight;
  std::vector<int> dimensions;
};

Conventions conventions_of(const idl::Layout& layout);
/// For times that are typed, and have no file to go by.
Conventions conventions_of(const idl::Reading& reading);

}  // namespace storyboard
