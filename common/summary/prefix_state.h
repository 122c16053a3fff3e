#pragma once

#include <stdexcept>
#include <string>

#include "common/summary/summary.h"

namespace storyboard {

using KeepRecords = absl::FunctionRef<void(BatchView)>;

/// What a chain of summaries has got wrong so far, and the means to make the next summary cancel
/// it. A chain covers one block. A state that is saved and loaded goes on exactly as it would have.
///
/// A kind of measure whose summaries are independent of one another needs only summarize().
class PrefixState {
 public:
  /// How much a state may forget before it is stored with a dataset. Bounds hold in any case.
  enum class Trim : uint8_t {
    kNothing,
    /// What later summaries are unlikely to have a use for. Only format 3 can store the result.
    kUseless,
    kLeastUseful,
    /// Down to the bytes of a few summaries, for the many short chains of a coarse view. Later
    /// bounds may be twice as wide for it.
    kNearlyAll,
  };

  virtual ~PrefixState() = default;

  /// Summarises the chain's next segment, which has more distinct values than a summary has
  /// entries, and takes on its error. Long items are entered in `items`. The caller fills in the
  /// summary's segment and its prefix errors.
  virtual Summary summarize(const Records& records, ItemTable& items) = 0;
  /// The prefix error. While it is zero, a new state would do as well as this one.
  virtual ErrorRange error() const { return {}; }

  /// Does the part of summarize() that depends only on the block's plan, and so can be done for
  /// many segments at once. It leaves a draft and the records that it has given to `keep`, whose
  /// sizes depend on the plan more than on the segment. If drafting would gain nothing, it keeps
  /// nothing and returns an empty draft.
  virtual std::string draft(const Records& /*records*/, KeepRecords /*keep*/) const { return ""; }
  /// Turns a draft that is not empty into just the summary that summarize() would have given.
  virtual Summary finish(std::string_view /*draft*/, const Records& /*kept*/,
                         ItemTable& /*items*/) {
    throw std::logic_error("this kind of measure makes no drafts");
  }

  /// Ends the job's segments, before the state is stored with a dataset.
  virtual void close(Trim /*trim*/) {}
  virtual std::string save() const { return ""; }
};

}  // namespace storyboard
