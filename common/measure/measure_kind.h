#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "common/measure/entry_code.h"
#include "common/measure/sum.h"
#include "common/summary/cube/balancer.h"
#include "common/summary/cube/cube_sampler.h"
#include "common/summary/prefix_state.h"
#include "idl/dataset_types.h"

namespace storyboard {

using idl::Schema;

/// What a column's text is read as. The key of a kHash is a hash of its item, which has kHashBits
/// bits and depends on the schema's seed.
enum class ValueType : uint8_t { kNumber, kItem, kHash };
constexpr int kHashBits = 44;

/// Gathers what a chain has to know of a whole block before its first summary: the block's plan.
/// The plan does not depend on the order of the segments, nor on how they were shared out among
/// planners. A kind of measure that needs no plan implements only start().
class BlockPlanner {
 public:
  virtual ~BlockPlanner() = default;

  /// Takes a segment that will not be stored exactly.
  virtual void add(int64_t /*segment*/, const Records& /*records*/) {}
  /// Appends what it has gathered to `out`, for another planner to absorb.
  virtual void save(std::string& /*out*/) {}
  virtual void absorb(ByteReader& /*in*/) {}

  /// The state of a new chain over the segments.
  virtual std::unique_ptr<PrefixState> start() = 0;
  /// Makes a state of the same kind, which an earlier job saved, fit to go on over the segments.
  virtual void extend(PrefixState& /*state*/) {}
};

/// Makes a cell's PPS summary, as common/summary/cube/pps.h describes it. Long items are entered
/// in `items`.
using CellSampler = std::function<Summary(const Records& cell, size_t size, Weight bias,
                                          uint64_t seed, ItemTable& items)>;

/// Makes the balancers of one kind of measure.
class Balancing {
 public:
  virtual ~Balancing() = default;

  /// Chooses about `width` positions at which to track errors, for load_balancer().
  virtual std::string plan_balancer(CubeSampler& sampler, size_t width) const = 0;
  virtual std::unique_ptr<Balancer> load_balancer(const Schema& schema, std::string_view planned,
                                                  std::span<const Key> few_values) const = 0;
};

/// How one kind of measure summarises the cells of a cube. It has no state. `few_values` are
/// those of CubeSampler.
class CubeKind {
 public:
  virtual ~CubeKind() = default;

  /// What a cell's bias is chosen from: each count, with how many values have it. Empty if the
  /// kind's samples take no bias.
  virtual std::vector<Entry> count_of_counts(const Records& /*cell*/) const { return {}; }
  /// Samples a whole cube, whose weight is `total`, for the balancer and the annexes.
  virtual CubeSampler new_cube_sampler(Weight total) const { return {total, 1, 0}; }

  virtual CellSampler cell_sampler(const Schema& schema, std::span<const Key> few_values) const = 0;

  /// Null if the kind's errors cannot be balanced. Its cells are then sampled, whatever the method.
  virtual const Balancing* balancing() const { return nullptr; }
};

/// All that ingest, the store and queries do differently for one kind of measure. It has no state.
/// A kind has to implement only the pure methods; the others are for features that it may do
/// without.
class MeasureKind {
 public:
  virtual ~MeasureKind() = default;

  /// The kind's name, as its option and all fields spell it: "quantiles".
  virtual std::string_view name() const = 0;
  /// The same in a sentence, before "of" and the column.
  virtual std::string_view noun() const { return name(); }
  /// The help of its option.
  virtual std::string_view help() const = 0;
  virtual ValueType value_type() const = 0;

  virtual std::unique_ptr<BlockPlanner> new_planner(const Schema& schema, bool is_coarse) const = 0;
  /// Takes what PrefixState::save() gave. Throws DamagedData.
  virtual std::unique_ptr<PrefixState> load_state(const Schema& schema,
                                                  std::string_view saved) const = 0;
  /// A coarse summary is made from the entries of finer ones. This corrects it by what else
  /// those knew, as Sum::take() has returned it.
  virtual void amend(std::string_view known, Summary& summary) const = 0;
  /// By how many times a rollup's size has to exceed the dataset's, if each of its summaries stands
  /// for so many of those.
  virtual int64_t coarse_growth(int64_t /*summaries*/) const { return 1; }

  /// A page ends once it has so many entries. Larger pages share their dictionary and index entry
  /// further; smaller ones make a short query decode less.
  virtual size_t page_entries() const = 0;
  virtual std::unique_ptr<EntryCode> new_entry_code(const Schema& schema) const = 0;

  // Adding summaries up, for queries and coarse views.

  /// Whether the kind can answer one question of Depth::kEntries. Every kind takes the others.
  virtual bool takes(const idl::Question& question) const = 0;
  /// The options that ask such questions: "--top or --count".
  virtual std::string_view questions() const = 0;
  /// Those that `compare` takes; empty if it takes none.
  virtual std::string_view comparisons() const { return ""; }
  /// What the kind's bounds are bounds on: "rank". Empty if they do not follow from the summaries'
  /// errors.
  virtual std::string_view bounded() const { return ""; }
  /// Whether rows have a min, max and mean.
  virtual bool has_moments() const { return false; }

  /// `is_kept` says that many queries will each add up long parts of the page.
  virtual std::shared_ptr<const ReadyPage> prepare(Page page, bool /*is_kept*/) const {
    return std::make_shared<ReadyPage>(std::move(page));
  }
  /// `purpose` outlives the sum.
  virtual std::unique_ptr<Sum> new_sum(const Purpose& purpose) const = 0;
  /// The `steps` outlive it too. Throws DamagedData.
  virtual std::unique_ptr<MovingSum> new_moving_sum(
      const Purpose& purpose, std::span<const MovingSum::Step> steps) const = 0;

  // Options that only this kind takes.

  virtual void copy_own_options(const Schema& /*from*/, Schema& /*to*/) const {}
  /// Throws a UsageError if one of them is out of range.
  virtual void check_own_options(const Schema& /*schema*/) const {}
  /// The options for a person: "focus even".
  virtual std::string own_options_text(const Schema& /*schema*/) const { return ""; }

  // Annexes.

  /// The grade of the annexes that a view's new summaries get, or 0 if they get none.
  virtual int annex_grade(const Schema& /*schema*/) const { return 0; }
  /// The most by which an annex of that grade lets an answer be off, as a share of its value. It
  /// rises with the grade, and is 0 for a grade that no annex has.
  virtual double relative_error_at(int /*grade*/) const { return 0; }

  /// Null if the kind has no cubes.
  virtual const CubeKind* cubes() const { return nullptr; }
};

}  // namespace storyboard
