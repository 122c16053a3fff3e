#pragma once

#include <string>

#include "common/summary/records/item_table.h"
#include "common/summary/records/records.h"
#include "common/summary/summary.h"

namespace storyboard {

using KeepRecords = absl::FunctionRef<void(const Batch&)>;

/// What a chain of summaries has got wrong so far, and the means to make the next summary cancel
/// it. A chain covers one block. A state that is saved and loaded goes on exactly as it would have.
class PrefixState {
 public:
  virtual ~PrefixState() = default;

  /// Summarises the chain's next segment, which is not empty, and takes on its error. Long items
  /// are entered in `items`. The caller fills in Summary::segment.
  virtual Summary summarize(const Records& records, ItemTable& items) = 0;

  /// The part of summarize() that depends only on the block's plan, and so can be done for many
  /// segments at once. It leaves a draft and the records that it has given to `keep`, whose sizes
  /// depend on the plan more than on the segment. For a segment that is small already, it keeps
  /// nothing and returns an empty draft.
  virtual std::string draft(const Records& records, KeepRecords keep) const = 0;

  /// The other part, which gives just what summarize() would have.
  virtual Summary finish(std::string_view draft, const Records& kept, ItemTable& items) = 0;

  /// Ends the job's segments, before the state is stored with a dataset.
  virtual void close() {}

  /// Whether the chain has no error, so that a new state would do as well.
  virtual bool is_blank() const = 0;

  /// Forgets what matters least, to be stored with a dataset. Bounds still hold afterwards.
  virtual void shrink() = 0;

  /// The same down to the bytes of a few summaries, for the many short chains of a coarse view.
  /// Later bounds may be twice as wide for it.
  virtual void shrink_hard() = 0;

  /// Between these two calls, records name long items by their keys in `items`, as entries, and so
  /// do the summaries. That is far faster where the records come from pages.
  virtual void key_items(ItemTable& /*items*/) {}
  virtual void spell_items(const ItemTable& /*items*/) {}

  virtual std::string save() const = 0;
};

/// The summary that is the records themselves, in a chain whose error stays `prefix`.
Summary exact_summary(const Records& records, ErrorRange prefix, ItemTable& items);
/// The same for numbers, with their moments.
Summary exact_numbers(const Records& records, ErrorRange prefix);

}  // namespace storyboard
