#pragma once

#include "reducer/query/compare/surprise.h"
#include "reducer/query/subject.h"

namespace storyboard {

/// Something that a comparison has once for the records before, and once for those after.
template <typename Value>
struct Both {
  Value before;
  Value after;
};

/// A group of records on both sides of a comparison.
struct Contrast {
  /// Its `is_significant` is left to whoever knows how many groups were tried.
  idl::Change row;
  Both<Sample> samples;
  /// The surprise() of the change, and of the difference in the group's own records alone. A group
  /// that has only grown or shrunk has the first without the second.
  double surprise = 0;
  double own_surprise = 0;

  double change() const { return row.change.estimate; }
  /// Whether the change is beyond its bounds, and beyond chance as one of so many `tries`. A
  /// handful of records is never enough, however far out they lie.
  bool is_sure(double tries) const {
    constexpr double kHandful = 20;
    return (row.change.lower > 0 || row.change.upper < 0) && is_beyond_chance(surprise, tries) &&
           (change() > 0 ? samples.after : samples.before).count > kHandful;
  }
};

/// The two queries of a comparison, and what their rows say of a change.
class Sides {
 public:
  /// The query is settled, and has a baseline. Throws a UsageError if it cannot be compared. The
  /// subject outlives this.
  Sides(const Subject& subject, const idl::Query& query);

  const Both<idl::Query>& queries() const { return queries_; }
  bool differ_in_conditions() const {
    const auto& [before, after] = queries_;
    return before.filters != after.filters || before.conditions != after.conditions;
  }

  /// Asks both sides about all their records.
  Both<idl::Answer> ask(const idl::Question& question);

  /// Each sets what is measured from then on, and returns the contrast of all records.
  Contrast measure_excess(double quantile, double threshold);
  Contrast measure_mean();
  Contrast measure_item(const std::string& item, Both<idl::Row> counted);

  /// The groups into which more dimensions divide one, in the order of their values. A search makes
  /// many such splits, so each of those takes coarser views than a query would.
  std::vector<Contrast> split(const Contrast& parent, const std::vector<std::string>& dimensions,
                              bool is_search);

  /// Of all `groups` but one.
  Contrast rest(std::span<const Contrast> groups, const Contrast& but) const;

  /// The views that were read.
  const std::vector<idl::ViewUse>& plan() const { return plan_; }

 private:
  idl::Answer rows_of(idl::Query query);
  Contrast whole(Both<idl::Row> rows);
  Sample sample_of(const idl::Row& row) const;
  Contrast contrast_of(Both<idl::Row> rows, const Sample& usual) const;
  void weigh(Contrast& group, const Sample& usual) const;

  const Subject* subject_;
  Both<idl::Query> queries_;
  /// With `ranks` for an excess, `stats` for the mean, and `counts` for an item.
  idl::Question question_;
  Both<double> totals_ = {0, 0};
  std::vector<idl::ViewUse> plan_;
};

}  // namespace storyboard
