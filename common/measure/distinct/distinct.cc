#include "common/measure/distinct/distinct.h"

#include <algorithm>
#include <cmath>

#include "common/measure/distinct/hash_code.h"
#include "common/measure/distinct/hash_sum.h"

namespace storyboard {
namespace {

/// Summaries of hashes are independent of one another, so there is no plan and no state.
class HashSampler final : public PrefixState, public BlockPlanner {
 public:
  explicit HashSampler(size_t size) : size_(size) {}

  std::unique_ptr<PrefixState> start() override { return std::make_unique<HashSampler>(size_); }
  Summary summarize(const Records& records, ItemTable& /*items*/) override {
    return sample_hashes(records, size_);
  }

 private:
  size_t size_;
};

class HashCubes final : public CubeKind {
 public:
  CellSampler cell_sampler(const Schema& /*schema*/,
                           std::span<const Key> /*few_values*/) const override {
    return [](const Records& cell, size_t size, Weight /*bias*/, uint64_t /*seed*/,
              ItemTable& /*items*/) { return sample_hashes(cell, size); };
  }
};

class Distinct final : public MeasureKind {
 public:
  std::string_view name() const override { return "distinct"; }
  std::string_view noun() const override { return "distinct counts"; }
  std::string_view help() const override {
    return "a column of items, for how many different ones there are";
  }
  ValueType value_type() const override { return ValueType::kHash; }

  std::unique_ptr<BlockPlanner> new_planner(const Schema& schema,
                                            bool /*is_coarse*/) const override {
    return std::make_unique<HashSampler>(schema.size);
  }
  std::unique_ptr<PrefixState> load_state(const Schema& schema,
                                          std::string_view /*saved*/) const override {
    return std::make_unique<HashSampler>(schema.size);
  }
  void amend(std::string_view known, Summary& summary) const override {
    HashSum::amend(known, summary);
  }
  /// A union of summaries is as accurate as it is large, so a small rollup would give that back. A
  /// day of five-minute segments keeps about half of their entries.
  int64_t coarse_growth(int64_t summaries) const override {
    return std::min(summaries, static_cast<int64_t>(8 * std::sqrt(summaries)));
  }

  size_t page_entries() const override { return 131'072; }
  std::unique_ptr<EntryCode> new_entry_code(const Schema& /*schema*/) const override {
    return std::make_unique<HashCode>();
  }

  bool takes(const idl::Question& question) const override { return question.__isset.distinct; }
  std::string_view questions() const override { return "--distinct"; }

  std::shared_ptr<const ReadyPage> prepare(Page page, bool is_kept) const override {
    return HashSum::prepare(std::move(page), is_kept);
  }
  std::unique_ptr<Sum> new_sum(const Purpose& purpose) const override {
    return std::make_unique<HashSum>(purpose);
  }
  std::unique_ptr<MovingSum> new_moving_sum(const Purpose& purpose,
                                            std::span<const MovingSum::Step> steps) const override {
    return purpose.depth == Depth::kEntries ? new_moving_hashes(steps)
                                            : std::make_unique<MovingSum>();
  }

  const CubeKind* cubes() const override {
    static const HashCubes kCubes;
    return &kCubes;
  }
};

}  // namespace

const MeasureKind& distinct_kind() {
  static const Distinct kKind;
  return kKind;
}

}  // namespace storyboard
