#pragma once

#include "reducer/query/compare/contrast.h"
#include "reducer/query/subject.h"

namespace storyboard {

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
  /// `thresholds` are quantiles of the records before, one for each of Contrast::evidence.
  Contrast measure_excess(std::span<const idl::QuantileResult> thresholds);
  Contrast measure_mean();
  Contrast measure_item(const std::string& item, Both<idl::Row> counted);

  /// The groups into which more dimensions divide one, in the order of their values. A search makes
  /// many such splits, so each of those takes coarser views than a query would.
  std::vector<Contrast> split(const Contrast& parent, const std::vector<std::string>& dimensions,
                              bool is_search);

  /// Completes the row of a group that a search has found.
  void add_quantiles(Contrast& group);

  /// The evidence at that position, for all `groups` but the first together.
  Indication rest(std::span<const Contrast> groups, size_t position) const;

  /// The views that were read.
  const std::vector<idl::ViewUse>& plan() const { return plan_; }

 private:
  idl::Answer rows_of(idl::Query query, const idl::Question& question);
  Contrast whole(Both<idl::Row> rows);
  Sample sample_of(const idl::Row& row, size_t position) const;
  /// `parent` is null for the whole.
  Contrast contrast_of(Both<idl::Row> rows, const Contrast* parent) const;
  Indication weigh(const Both<Sample>& samples, const Sample& usual) const;

  const Subject* subject_;
  Both<idl::Query> queries_;
  /// With `ranks` for an excess, `stats` for the mean, and `counts` for an item.
  idl::Question question_;
  Both<double> totals_ = {0, 0};
  std::vector<idl::ViewUse> plan_;
};

}  // namespace storyboard
