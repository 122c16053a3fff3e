#pragma once

#include <string>

#include "reducer/query/output/named_values.h"

namespace storyboard {

/// Writes one kind of figure for a person.
class Readable {
 public:
  /// For a measure's values. Durations and bytes get a unit that suits each, and four digits.
  static Readable values(const idl::Answer& answer);
  static Readable counts() { return Readable(Style::kCount); }
  /// For parts from 0 to 1, which become percentages.
  static Readable shares() { return Readable(Style::kShare); }

  /// The same with a plus sign before what is positive.
  Readable of_changes() const;
  /// The same with at most six digits, for numbers that are not values of records.
  Readable rounded() const;

  /// Whether each figure names its unit.
  bool has_units() const { return style_ != Style::kNumber; }

  std::string text(double figure) const { return text(figure, 0); }
  NamedValue cell(std::string name, double figure, bool is_set = true) const;
  /// Adds a cell for an estimate, and one for its bounds, which is blank if they are one.
  void add_cells(NamedValues& line, std::string name, const idl::Estimate& estimate,
                 bool is_set = true) const;

 private:
  enum class Style : uint8_t { kNumber, kDuration, kBytes, kCount, kShare };

  explicit Readable(Style style) : style_(style) {}

  /// `side` is -1 for a lower bound and 1 for an upper one, which are rounded outwards.
  std::string text(double figure, int side) const;

  Style style_;
  double nanoseconds_ = 0;
  bool is_signed_ = false;
  bool is_rounded_ = false;
};

}  // namespace storyboard
