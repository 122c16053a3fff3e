#include "common/measure/frequencies/frequencies.h"

#include <fmt/core.h>

#include "common/measure/frequencies/coop_freq.h"
#include "common/measure/frequencies/item_code.h"
#include "common/measure/frequencies/item_sum.h"

namespace storyboard {
namespace {

CoopFreq::Options options_of(const Schema& schema) {
  return {schema.size, schema.max_interval, schema.correction_permille};
}

/// A block's plan is its sieve.
class SievePlanner final : public BlockPlanner {
 public:
  explicit SievePlanner(CoopFreq::Options options)
      : options_(options), counter_(options.size, options.max_interval, options.capacity()) {}

  void add(int64_t /*segment*/, const Records& records) override { counter_.add(records); }
  void save(std::string& out) override { counter_.save(out); }
  void absorb(ByteReader& in) override { counter_.absorb(in); }

  std::unique_ptr<PrefixState> start() override {
    auto chain = std::make_unique<CoopFreq>(options_);
    extend(*chain);
    return chain;
  }
  void extend(PrefixState& state) override {
    static_cast<CoopFreq&>(state).open(counter_.make_sieve());
  }

 private:
  CoopFreq::Options options_;
  SieveCounter counter_;
};

class Frequencies final : public MeasureKind {
 public:
  std::string_view name() const override { return "frequencies"; }
  std::string_view help() const override {
    return "a column of items, for --top and --count queries";
  }
  ValueType value_type() const override { return ValueType::kItem; }

  std::unique_ptr<BlockPlanner> new_planner(const Schema& schema,
                                            bool /*is_coarse*/) const override {
    return std::make_unique<SievePlanner>(options_of(schema));
  }
  std::unique_ptr<PrefixState> load_state(const Schema& schema,
                                          std::string_view saved) const override {
    return std::make_unique<CoopFreq>(options_of(schema), saved);
  }
  void amend(std::string_view known, Summary& summary) const override {
    ItemSum::amend(known, summary);
  }

  size_t page_entries() const override { return 131'072; }
  std::unique_ptr<EntryCode> new_entry_code(const Schema& /*schema*/) const override {
    return std::make_unique<ItemCode>();
  }

  bool takes(const idl::Question& question) const override {
    return question.__isset.top || question.__isset.counts;
  }
  std::string_view questions() const override { return "--top or --count"; }
  std::string_view comparisons() const override { return "--top"; }
  std::string_view bounded() const override { return "count"; }

  std::unique_ptr<Sum> new_sum(const Purpose& purpose) const override {
    return std::make_unique<ItemSum>(purpose);
  }
  std::unique_ptr<MovingSum> new_moving_sum(const Purpose& purpose,
                                            std::span<const MovingSum::Step> steps) const override {
    return new_moving_items(purpose, steps);
  }

  void copy_own_options(const Schema& from, Schema& to) const override {
    to.correction_permille = from.correction_permille;
  }
  void check_own_options(const Schema& schema) const override {
    if (schema.correction_permille < 1000 || schema.correction_permille > 100'000)
      throw UsageError("--correction must be from 1 to 100");
  }
  std::string own_options_text(const Schema& schema) const override {
    return fmt::format("correction {}", schema.correction_permille / 1000.0);
  }

  const CubeKind* cubes() const override { return &item_cubes(); }
};

}  // namespace

const MeasureKind& frequencies_kind() {
  static const Frequencies kKind;
  return kKind;
}

}  // namespace storyboard
