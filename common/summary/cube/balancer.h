#pragma once

#include <span>

#include "common/summary/cube/cell_profile.h"
#include "common/summary/records/item_table.h"

namespace storyboard {

/// How many times every cell's summary is chosen.
constexpr int kBalanceRounds = 3;

/// Chooses a cell's summary so that it cancels the errors of the tracked groups that contain it,
/// at the size and within the local error that its PPS summary has. Errors are tracked at a fixed
/// number of positions: the ends of bins of values, or the most frequent items.
///
/// Not for sharing between threads.
class Balancer {
 public:
  virtual ~Balancer() = default;
  virtual size_t width() const = 0;

  /// Fills in all but the cell's number, seed and groups. `bias` is that of its PPS summary.
  virtual void profile(const Records& records, size_t size, Weight bias, CellProfile& cell) = 0;

  /// Chooses the cell's entries, for the first time or again, and updates its groups.
  void visit(CellProfile& cell, bool first_round, GroupErrors& groups);

  /// Makes the cell's choice final. Follows its last visit() directly.
  Summary finish(const CellProfile& cell, GroupErrors& groups, ItemTable& items);

  /// Once all its `cells` are finished: a range that holds the group's error at every value.
  ErrorRange bounds_of(const GroupErrors& groups, size_t group, int64_t cells) const;

 protected:
  /// The error at each position, given the light records' weights there and the chosen entries.
  virtual void subtract(std::span<const Weight> truth, std::span<const Entry> choice,
                        std::span<Weight> error) const = 0;
  /// The entries that come closest to `truth` plus the errors of the `others`.
  virtual std::vector<Entry> choose(const CellProfile& cell, std::span<const Weight> truth,
                                    std::span<const float> others) = 0;
  /// Adds the chosen entries and the local error to `summary`, and sets `mass` to the weights that
  /// bound the error away from the positions.
  virtual void settle(const CellProfile& cell, std::span<const Weight> truth, Summary& summary,
                      ItemTable& items, std::span<Weight> mass) = 0;
  virtual ErrorRange extremes(const GroupErrors& groups, size_t group) const = 0;

 private:
  std::vector<Weight> truth_;
  std::vector<Weight> before_;
  std::vector<Weight> after_;
  std::vector<float> others_;
};

}  // namespace storyboard
