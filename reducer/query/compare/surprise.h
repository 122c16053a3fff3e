#pragma once

#include "idl/query_types.h"

namespace storyboard {

/// What is known of a number that each of some records has. That is its value; or 1 for a record
/// that is above a threshold or has some item, and 0 for the others.
struct Sample {
  /// Of `count` records, of which `hits` have 1.
  static Sample of_hits(double count, const idl::Estimate& hits);
  /// Of the values in a row that has the spread_quantiles().
  static Sample of_values(const idl::Row& row);

  double mean() const { return count == 0 ? 0 : sum.estimate / count; }
  Sample& operator+=(const Sample& more);

  double count = 0;
  idl::Estimate sum;
  /// The sum of the squared distances from the mean.
  double spread = 0;
  double least = 0;
  double most = 0;
};

/// Summaries keep no variance, so Sample::of_values() takes it from these, erring on the high side.
inline const std::vector<double>& spread_quantiles() {
  static const std::vector<double> kQuantiles = {0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 0.99, 0.999};
  return kQuantiles;
}

/// How far the two means differ, as so many standard deviations of a normal
/// distribution; negative if the mean fell. Chance here is that all records were dealt to the two
/// sides at random. The exponent of Bernstein's inequality gives the figure, so that a few records
/// never reach a high one, whatever their values.
double surprise(const Sample& before, const Sample& after);

/// Whether chance would give any of so many `tries` that much surprise only once in a hundred
/// times.
bool is_beyond_chance(double deviations, double tries);

}  // namespace storyboard
