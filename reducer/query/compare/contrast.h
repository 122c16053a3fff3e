#pragma once

#include <cmath>

#include "reducer/query/compare/surprise.h"

namespace storyboard {

/// Less surprise() than this is ordinary.
constexpr double kOrdinarySurprise = 2;

/// Something that a comparison has once for the records before, and once for those after.
template <typename Value>
struct Both {
  Value before;
  Value after;
};

/// One way to tell whether a group has changed.
struct Indication {
  Both<Sample> samples;
  /// As Change.change has it.
  idl::Estimate change;
  /// The surprise() of that change, and of the difference in the group's own records alone. A group
  /// that has only grown or shrunk has the first without the second.
  double surprise = 0;
  double own_surprise = 0;
};

/// A group of records on both sides of a comparison.
struct Contrast {
  double change() const { return evidence[0].change.estimate; }
  const Both<Sample>& samples() const { return evidence[0].samples; }

  /// The position of the most surprising evidence. The second only ever confirms the first.
  size_t strongest() const {
    const double first = evidence.front().surprise;
    const bool confirms =
        std::abs(first) >= kOrdinarySurprise && evidence.back().surprise / first > 1;
    return confirms ? evidence.size() - 1 : 0;
  }

  /// Whether the change is beyond its bounds, and beyond chance as one of so many `tries`. A
  /// handful of records is never enough, however far out they lie.
  bool is_sure(double tries) const {
    constexpr double kHandful = 20;
    return (row.change.lower > 0 || row.change.upper < 0) &&
           is_beyond_chance(evidence[strongest()].surprise, tries) &&
           (change() > 0 ? samples().after : samples().before).count > kHandful;
  }

  /// Its `is_significant` is left to whoever knows how many groups were tried.
  idl::Change row;
  /// First that of the row's change. Half an hour has few records above p99, so an excess has a
  /// second: the excess at a quantile that has ten times as many records beyond it.
  std::vector<Indication> evidence = std::vector<Indication>(1);
};

}  // namespace storyboard
