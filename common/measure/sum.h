#pragma once

#include <absl/container/flat_hash_set.h>

#include <string>
#include <vector>

#include "common/measure/question.h"
#include "common/summary/page.h"

namespace storyboard {

constexpr int64_t kDefaultAccumulatorSize = 1'000'000;

/// That of bounds which rest on chance.
constexpr double kConfidence = 0.99;

/// What sums are made for, prepared once for all of them.
struct Purpose {
  /// For the rows of an answer. `query` outlives the purpose.
  Purpose(const idl::Query& query, const idl::Schema& its_schema);
  /// For sums that are not asked anything, such as the segments of a coarse view.
  Purpose(size_t its_capacity, idl::Schema its_schema)
      : capacity(its_capacity), schema(std::move(its_schema)) {}

  /// The results that each row has, other than top items.
  int64_t results() const;

  /// Null if nothing is asked.
  const idl::Question* question = nullptr;
  Depth depth = Depth::kEntries;
  /// If not empty, the only items that are worth adding up.
  absl::flat_hash_set<std::string> wanted;
  /// The most values that a sum keeps exactly.
  size_t capacity;
  /// Whether the sums are steps, which a MovingSum will add up.
  bool is_moving = false;
  idl::Schema schema;
};

/// A page that is ready to be added up. A kind of measure may derive from it, to keep more.
struct ReadyPage {
  explicit ReadyPage(Page decoded);
  virtual ~ReadyPage() = default;

  Page page;
  /// About the memory that it takes.
  int64_t bytes;
  /// Summaries are cheapest to add in batches of so many, counted from the page's first.
  size_t batch = SIZE_MAX;
};

/// The sum of some summaries: a row of an answer, one server's part of a row, or a segment of a
/// coarse view. Each kind of measure has one such class. The summaries' totals and errors are the
/// caller's to add, so this base class, which keeps nothing, is the sum at Depth::kTotals.
///
/// The adding ends with one of save(), take() and finish().
class Sum {
 public:
  /// A sum as it passes between servers.
  struct Saved {
    /// Zero for items.
    Moments moments;
    /// What `moments` has lost to rounding, as numbers that add up to it.
    std::vector<double> sum_remainder;
    /// A list of numbers or hashes, which may be empty, and then what else the kind has.
    std::string entries;
    /// The sum of the summaries' annexes; empty if none had one.
    std::string annex;
  };

  virtual ~Sum() = default;

  /// Adds `count` summaries of a page that the same kind has prepared.
  virtual void add(const ReadyPage& /*page*/, size_t /*first*/, size_t /*count*/) {}
  /// Adds what another sum saved, of records that weigh `total` and whose entries are certain to
  /// have no more than that `error`. Throws DamagedData.
  virtual void absorb(const Saved& /*saved*/, Weight /*total*/, ErrorRange /*error*/) {}

  /// About the memory that it takes, and what it needs on top for a moment.
  virtual int64_t bytes() const { return 0; }
  virtual int64_t headroom() const { return 0; }

  virtual Saved save() { return {}; }
  /// Puts the entries into `records`, as the sorted records of a coarse segment. Their texts last
  /// as long as the sum. Returns what else is known, for MeasureKind::amend(); or nothing, if the
  /// entries are the true records.
  virtual std::string take(Batch& /*records*/) { return ""; }
  virtual void finish() {}

  /// Once the adding has ended: what the sum has itself added to the error of every result.
  virtual ErrorRange error() const { return {}; }
  /// After finish(): fills in the results of a row whose total is set, given all of its error. It
  /// may lower the row's confidence.
  virtual void answer(ErrorRange /*error*/, idl::Row& /*row*/) const {}
};

/// The sum of a window that moves over some steps. A step costs its own entries as it enters and as
/// it leaves, however long the window is. This base class is the one at Depth::kTotals.
class MovingSum {
 public:
  /// What Sum::absorb() takes.
  struct Step {
    Sum::Saved saved;
    Weight total = 0;
    ErrorRange error;
  };

  virtual ~MovingSum() = default;

  /// Steps are named by their position. They enter in their order, and leave in their order.
  virtual void enter(size_t /*step*/) {}
  virtual void leave(size_t /*step*/) {}
  /// As Sum::answer(), for a window that has a step.
  virtual void answer(ErrorRange /*error*/, idl::Row& /*row*/) {}
};

}  // namespace storyboard
