#include "common/measure/quantiles/buckets/histogram.h"
#include "common/measure/quantiles/buckets/options.h"
#include "common/measure/quantiles/coop_quant.h"
#include "common/measure/quantiles/number_merger.h"
#include "common/measure/quantiles/quantiles.h"
#include "common/measure/quantiles/rank_balancer.h"
#include "common/measure/quantiles/rank_sample.h"
#include "common/measure/quantiles/value_code.h"

namespace storyboard {
namespace {

Chunking chunking_of(const Schema& schema) {
  return {schema.size, schema.focus == idl::Focus::TAILS};
}

/// A block's plan is its probe grid.
class GridPlanner final : public BlockPlanner {
 public:
  GridPlanner(const Schema& schema, bool is_coarse)
      : chunking_(chunking_of(schema)),
        few_(bucket_shift(schema) && !is_coarse ? kFewValues : 0),
        sampler_(chunking_, schema.max_interval, static_cast<uint64_t>(schema.seed)) {
    if (is_coarse) sampler_.be_sparing(kFewValues);
  }

  void add(int64_t segment, const Records& records) override { sampler_.add(segment, records); }
  void drain(std::string& out) override { sampler_.drain(out); }
  void absorb(ByteReader& in) override { sampler_.absorb(in); }

  std::string extend(std::string state) override {
    CoopQuant chain = CoopQuant::load(chunking_, state);
    chain.refine(sampler_, few_);
    return chain.save();
  }

  std::string plan() override {
    std::string bytes;
    put_array(bytes, sampler_.choose());
    return bytes;
  }

 private:
  Chunking chunking_;
  size_t few_;
  GridSampler sampler_;
};

/// A chain whose summaries also get histograms, which take nothing more to be saved.
class ChainWithBuckets final : public PrefixState {
 public:
  ChainWithBuckets(CoopQuant chain, const Schema& schema)
      : chain_(std::move(chain)), shift_(bucket_shift(schema)), probes_(list_of(chain_.probes())) {}

  Summary summarize(const Records& records, ItemTable& items) override {
    Summary summary = chain_.summarize(records, items);
    if (shift_ && summary.form != Summary::Form::kExact)
      summary.histogram = std::make_shared<Histogram>(count_in_buckets(records, *shift_, probes_));
    is_listed_ |= summary.histogram && summary.histogram->listed;
    return summary;
  }
  // The chain's draft, and then the histogram with a byte in place of its list.
  std::string draft(const Records& records, KeepRecords keep) const override {
    const std::string of_chain = chain_.draft(records, keep);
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
    Summary summary = chain_.finish(in.string(), kept, items);
    if (!shift_) return summary;
    const bool is_listed = in.byte() != 0;
    const auto histogram = std::make_shared<Histogram>(read_histogram(in, summary.total));
    if (is_listed) histogram->listed = probes_;
    is_listed_ |= is_listed;
    summary.histogram = histogram;
    return summary;
  }

  bool is_blank() const override { return chain_.is_blank(); }
  void shrink() override { chain_.shrink(); }
  void shrink_hard() override {
    if (!is_listed_) chain_.shrink_hard();
  }
  std::string save() const override { return chain_.save(); }

 private:
  CoopQuant chain_;
  std::optional<int> shift_;
  /// Where a block has few values, they are its probes.
  ValueList probes_;
  bool is_listed_ = false;
};

class QuantileSummarizer final : public Summarizer {
 public:
  std::string_view name() const override { return "quantiles"; }
  std::string_view help() const override {
    return "a column of numbers, for --quantile and --rank queries";
  }
  ValueType value_type() const override { return ValueType::kNumber; }

  void copy_own_options(const Schema& from, Schema& to) const override {
    to.focus = from.focus;
    to.relative_error = from.relative_error;
    to.__isset.relative_error = from.__isset.relative_error;
  }
  std::string own_options_text(const Schema& schema) const override {
    return schema.focus == idl::Focus::TAILS ? "focus tails" : "focus even";
  }

  bool plans_coarse_blocks() const override { return true; }
  std::unique_ptr<BlockPlanner> new_planner(const Schema& schema, bool is_coarse) const override {
    return std::make_unique<GridPlanner>(schema, is_coarse);
  }
  std::unique_ptr<PrefixState> new_state(const Schema& schema,
                                         std::string_view plan) const override {
    return std::make_unique<ChainWithBuckets>(
        CoopQuant(chunking_of(schema), ByteReader(plan).array<Key>()), schema);
  }
  std::unique_ptr<PrefixState> load_state(const Schema& schema,
                                          std::string_view saved) const override {
    return std::make_unique<ChainWithBuckets>(CoopQuant::load(chunking_of(schema), saved), schema);
  }

  std::unique_ptr<Merger> new_merger(const Schema& schema) const override {
    return std::make_unique<NumberMerger>(bucket_shift(schema));
  }

  std::vector<Entry> count_of_counts(const Records& /*cell*/) const override { return {}; }
  Summary sample(const Records& cell, size_t size, Weight /*bias*/, uint64_t seed,
                 ItemTable& /*items*/) const override {
    return sample_ranks(cell, size, seed);
  }
  CubeSampler new_cube_sampler(Weight total) const override { return {total, 1 << 17, 2048}; }
  std::string plan_balancer(CubeSampler& sampler, size_t width) const override {
    return plan_rank_balancer(sampler, width);
  }
  std::unique_ptr<Balancer> load_balancer(std::string_view planned) const override {
    return load_rank_balancer(planned);
  }

  size_t page_entries() const override { return 32'768; }
  std::unique_ptr<EntryCode> new_entry_code(const Schema& schema) const override {
    return std::make_unique<ValueCode>(chunking_of(schema));
  }
};

}  // namespace

const Summarizer& quantile_summarizer() {
  static const QuantileSummarizer kSummarizer;
  return kSummarizer;
}

}  // namespace storyboard
