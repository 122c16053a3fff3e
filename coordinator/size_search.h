#pragma once

#include "common/measure/measure_kind.h"
#include "idl/task_types.h"

namespace storyboard {

/// Looks for the options with which a dataset takes just under so many bytes a segment. Unless the
/// user has chosen a relative error, it first takes the finest annexes that leave the entries about
/// half of the bytes. Then it finds the size. Bytes grow almost in line with that, so two or three
/// trials usually do. What it tries depends on the footprints alone, and thus only on the records.
class SizeSearch {
 public:
  /// If the job names rollups, a quarter of the bytes is left for them.
  explicit SizeSearch(const idl::Schema& schema, bool has_rollups = false);

  /// The sizing to try next, or the one that was accepted.
  const idl::Sizing& sizing() const { return sizing_; }

  /// Takes the footprint of sizing(). If no size is small enough, it throws an InputError or, if
  /// the dataset `may_exceed` the limit, goes back to the first size and accepts that.
  bool accepts(const idl::Footprint& footprint, bool may_exceed = false);

 private:
  struct Trial {
    int size = 0;
    // Means over the segments. Those with few values have fewer entries than the size.
    double entries = 0;
    double bytes = 0;
  };

  int first_size() const;
  int next_size(double aim) const;
  /// Changes the annexes' grade if they take too many bytes or too few, and says whether it has.
  bool fit_annexes(const idl::Footprint& footprint);
  void restart(int grade, int size);

  const MeasureKind* kind_;
  int asked_;
  int limit_;
  idl::Sizing sizing_;
  /// The annexes' grade, or 0 if there are none or they are not the search's to choose.
  int grade_ = 0;
  int grade_changes_ = 0;
  int rounds_ = 0;
  bool has_given_up_ = false;
  /// The largest trial that is known to fit, the smallest that does not, and the one that the
  /// latest replaced.
  Trial fitting_;
  Trial too_large_;
  Trial earlier_;
};

}  // namespace storyboard
