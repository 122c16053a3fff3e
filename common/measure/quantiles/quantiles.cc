#include "common/measure/quantiles/quantiles.h"

#include <fmt/format.h>

#include "common/base/units.h"
#include "common/measure/quantiles/coop_quant.h"
#include "common/measure/quantiles/number_sum.h"
#include "common/measure/quantiles/value_code.h"

namespace storyboard {
namespace {

Chunking chunking_of(const Schema& schema) {
  return {schema.size, schema.focus == idl::Focus::TAILS};
}

/// A chain whose summaries also get histograms. Those need no state of their own.
class ChainWithBuckets final : public CoopQuant {
 public:
  ChainWithBuckets(CoopQuant chain, std::optional<int> shift, bool is_listed = false)
      : CoopQuant(std::move(chain)),
        shift_(shift),
        probes_(list_of(probes())),
        is_listed_(is_listed) {}

  void refine(GridSampler& sampler, size_t few) {
    CoopQuant::refine(sampler, few);
    probes_ = list_of(probes());
  }

  Summary summarize(const Records& records, ItemTable& items) override {
    Summary summary = CoopQuant::summarize(records, items);
    if (shift_) attach(count_in_buckets(records, *shift_, probes_), summary);
    return summary;
  }

  // The chain's draft, and then the histogram with a byte in place of its list.
  std::string draft(const Records& records, KeepRecords keep) const override {
    const std::string of_chain = CoopQuant::draft(records, keep);
    if (of_chain.empty()) return "";
    std::string draft;
    put_string(draft, of_chain);
    if (!shift_) return draft;
    Histogram histogram = count_in_buckets(records, *shift_, probes_);
    draft += std::exchange(histogram.listed, nullptr) ? '\1' : '\0';
    put_histogram(draft, histogram);
    return draft;
  }

  Summary finish(std::string_view draft, const Records& kept, ItemTable& items) override {
    ByteReader in(draft);
    Summary summary = CoopQuant::finish(in.string(), kept, items);
    if (!shift_) return summary;
    const bool is_listed = in.byte() != 0;
    Histogram histogram = read_histogram(in, summary.total);
    if (is_listed) histogram.listed = probes_;
    attach(std::move(histogram), summary);
    return summary;
  }

  /// Probes that are all the values of the block are kept, so that later histograms list them too.
  void close(Trim trim) override {
    if (!std::exchange(is_listed_, false)) CoopQuant::close(trim);
  }

  /// Until the state is closed, one more byte says that a histogram has listed the probes.
  std::string save() const override { return CoopQuant::save() + (is_listed_ ? "\1" : ""); }

 private:
  void attach(Histogram histogram, Summary& summary) {
    is_listed_ |= histogram.listed != nullptr;
    summary.annex = std::make_shared<Histogram>(std::move(histogram));
  }

  std::optional<int> shift_;
  /// Where a block has few values, they are its probes.
  ValueList probes_;
  bool is_listed_;
};

/// A block's plan is its probe grid.
class GridPlanner final : public BlockPlanner {
 public:
  GridPlanner(const Schema& schema, bool is_coarse)
      : chunking_(chunking_of(schema)),
        shift_(bucket_shift(schema)),
        few_(shift_ && !is_coarse ? kFewValues : 0),
        sampler_(chunking_, schema.max_interval, schema.seed, is_coarse ? kFewValues : 0) {}

  void add(int64_t segment, const Records& records) override { sampler_.add(segment, records); }
  void save(std::string& out) override { sampler_.save(out); }
  void absorb(ByteReader& in) override { sampler_.absorb(in); }

  std::unique_ptr<PrefixState> start() override {
    return std::make_unique<ChainWithBuckets>(CoopQuant(chunking_, sampler_.choose()), shift_);
  }
  void extend(PrefixState& state) override {
    static_cast<ChainWithBuckets&>(state).refine(sampler_, few_);
  }

 private:
  Chunking chunking_;
  std::optional<int> shift_;
  size_t few_;
  GridSampler sampler_;
};

class Quantiles final : public MeasureKind {
 public:
  std::string_view name() const override { return "quantiles"; }
  std::string_view help() const override {
    return "a column of numbers, for --quantile and --rank queries";
  }
  ValueType value_type() const override { return ValueType::kNumber; }

  std::unique_ptr<BlockPlanner> new_planner(const Schema& schema, bool is_coarse) const override {
    return std::make_unique<GridPlanner>(schema, is_coarse);
  }
  std::unique_ptr<PrefixState> load_state(const Schema& schema,
                                          std::string_view saved) const override {
    ByteReader in(saved);
    CoopQuant chain(chunking_of(schema), RankErrors::load(in));
    return std::make_unique<ChainWithBuckets>(std::move(chain), bucket_shift(schema), !in.done());
  }
  void amend(std::string_view known, Summary& summary) const override {
    NumberSum::amend(known, summary);
  }

  size_t page_entries() const override { return 32'768; }
  std::unique_ptr<EntryCode> new_entry_code(const Schema& schema) const override {
    return std::make_unique<ValueCode>(chunking_of(schema), schema.sums_pages);
  }

  bool takes(const idl::Question& question) const override {
    const auto& asks = question.__isset;
    return asks.quantiles || asks.ranks || asks.shares || asks.histogram;
  }
  std::string_view questions() const override {
    return "--quantile, --rank, --share or --histogram";
  }
  std::string_view comparisons() const override { return "--quantile or --stats"; }
  std::string_view bounded() const override { return "rank"; }
  bool has_moments() const override { return true; }

  std::shared_ptr<const ReadyPage> prepare(Page page, bool is_kept) const override {
    return NumberSum::prepare(std::move(page), is_kept);
  }
  std::unique_ptr<Sum> new_sum(const Purpose& purpose) const override {
    return std::make_unique<NumberSum>(purpose);
  }
  std::unique_ptr<MovingSum> new_moving_sum(const Purpose& purpose,
                                            std::span<const MovingSum::Step> steps) const override {
    return new_moving_numbers(purpose, steps);
  }

  void copy_own_options(const Schema& from, Schema& to) const override {
    to.focus = from.focus;
    to.relative_error = from.relative_error;
    to.__isset.relative_error = from.__isset.relative_error;
  }
  void check_own_options(const Schema& schema) const override {
    if (schema.focus != idl::Focus::EVEN && schema.focus != idl::Focus::TAILS)
      throw UsageError("unknown focus");
    // Above a half, it is more likely to be a percentage without its sign.
    const double asked = schema.relative_error;
    if (asked == 0 || (shift_within(asked) && asked <= 0.5)) return;
    throw UsageError(fmt::format("--relative-error must be off, or from {} to 50%, not {}",
                                 format_percent(relative_error_of(kTailShift)),
                                 format_percent(asked)));
  }
  std::string own_options_text(const Schema& schema) const override {
    return schema.focus == idl::Focus::TAILS ? "focus tails" : "focus even";
  }

  // The annexes are histograms, and a histogram's grade is its shift.
  int annex_grade(const Schema& schema) const override { return bucket_shift(schema).value_or(0); }
  double relative_error_at(int grade) const override {
    return grade < kTailShift ? 0 : relative_error_of(grade);
  }

  const CubeKind* cubes() const override { return &number_cubes(); }
};

}  // namespace

const MeasureKind& quantiles_kind() {
  static const Quantiles kKind;
  return kKind;
}

}  // namespace storyboard
