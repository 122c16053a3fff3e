#include "common/measure/quantiles/buckets/histogram.h"
#include "common/measure/quantiles/chunking.h"
#include "common/measure/quantiles/quantiles.h"
#include "common/measure/quantiles/rank_bins.h"
#include "common/measure/quantiles/rank_sample.h"
#include "common/summary/records/sort.h"

namespace storyboard {
namespace {

/// Heavy values are kept. The rest are cut into even chunks, one for each remaining entry, and each
/// entry moves within its chunk by the rule of CoopQuant.
class RankBalancer final : public Balancer {
 public:
  RankBalancer(RankBins bins, std::optional<int> shift, ValueList few_values)
      : bins_(std::move(bins)),
        shift_(shift),
        few_values_(std::move(few_values)),
        weights_(bins_.size()) {}

  size_t width() const override { return bins_.size(); }

  void profile(const Records& records, size_t size, Weight /*bias*/, CellProfile& cell) override {
    cell.total = records.total();
    cell.exact = records.distinct() <= size;
    const Threshold threshold = cell.exact ? Threshold() : threshold_of(records, size);
    const Weight heavy = threshold.ceiling();
    cell.slots = cell.exact ? 0 : threshold.slots;

    const Chunking chunking(static_cast<int>(threshold.slots), false);
    std::vector<Weight> ranks;
    for (int chunk = 0; chunk < cell.slots; ++chunk) {
      const Weight begin = chunking.boundary(threshold.light, chunk);
      const Weight end = chunking.boundary(threshold.light, chunk + 1);
      ranks.insert(ranks.end(), {begin + 1, (begin + end + 1 + chunk % 2) / 2, end});
      cell.chunks.push_back({.weight = end - begin});
    }

    RankPicker picker(std::move(ranks));
    if (!cell.exact) std::ranges::fill(weights_, 0);
    records.for_each([&](BatchView batch) {
      light_.clear();
      for (const Entry& entry : batch.entries) {
        (entry.weight >= heavy ? cell.kept : light_).entries.push_back(entry);
      }
      picker.add(light_);
      count_by_bin(light_.entries);
    });
    cell.moments = moments_of(records);
    if (cell.exact) return;
    if (shift_) put_histogram(cell.annex, count_in_buckets(records, *shift_, nullptr));
    cell.truth = put_sparse(weights_);
    const Key* keys = picker.keys().data();
    for (CellProfile::Chunk& chunk : cell.chunks) {
      chunk = {keys[0],
               keys[1],
               keys[2],
               static_cast<uint32_t>(bins_.bin_of(keys[0])),
               static_cast<uint32_t>(bins_.bin_of(keys[2])),
               chunk.weight};
      keys += 3;
    }
  }

 private:
  void count_by_bin(std::span<const Entry> entries) {
    if (entries.size() < bins_.size()) {
      for (const Entry& entry : entries) weights_[bins_.bin_of(entry.key)] += entry.weight;
      return;
    }
    size_t bin = 0;
    for (const Entry& entry : entries) {
      while (bins_.end(bin) < entry.key) ++bin;
      weights_[bin] += entry.weight;
    }
  }

  void subtract(std::span<const Weight> truth, std::span<const Entry> choice,
                std::span<Weight> error) const override {
    Weight sum = 0;
    size_t bin = 0;
    for (const Entry& entry : choice) {
      for (; bin < entry.key; ++bin) error[bin] = sum += truth[bin];
      sum -= entry.weight;
    }
    for (; bin < truth.size(); ++bin) error[bin] = sum += truth[bin];
  }

  std::vector<Entry> choose(const CellProfile& cell, std::span<const Weight> truth,
                            std::span<const float> others) override {
    std::vector<Entry> choice;
    choice.reserve(cell.chunks.size());
    Weight own = 0;  // the error before `bin`, with the entries of earlier chunks
    size_t bin = 0;
    for (const CellProfile::Chunk& chunk : cell.chunks) {
      for (; bin < chunk.first_bin; ++bin) own += truth[bin];
      // As in RankErrors, a bin costs the sum of e - h/2 over the bins that it leaves out.
      const double half = static_cast<double>(chunk.weight) / 2;
      double cost = 0;
      double least = 0;
      size_t best = bin;
      while (bin < chunk.last_bin) {
        own += truth[bin];
        cost += static_cast<double>(own) - half + others[bin];
        ++bin;
        best = cost < least ? bin : best;
        least = std::min(least, cost);
      }
      while (best != chunk.first_bin && best != chunk.last_bin && !bins_.has_spots(best)) ++best;
      choice.emplace_back(best, chunk.weight);
      own -= chunk.weight;
    }
    return choice;
  }

  void settle(const CellProfile& cell, std::span<const Weight> truth, Summary& summary,
              ItemTable& /*items*/, std::span<Weight> mass) override {
    Random random(cell.seed);
    for (size_t i = 0; i < cell.chunks.size(); ++i) {
      const CellProfile::Chunk& chunk = cell.chunks[i];
      const Key key = chunk.first_bin == chunk.last_bin
                          ? chunk.middle
                          : bins_.draw(cell.choice[i].key, chunk.first, chunk.last, random);
      summary.entries.emplace_back(key, chunk.weight);
      summary.local = hull(summary.local, chunk_error(chunk.first, key, chunk.last, chunk.weight));
    }
    sort_entries(summary.entries);
    std::ranges::copy(truth, mass.begin());
    if (!shift_) return;
    ByteReader in(cell.annex);
    const auto histogram = std::make_shared<Histogram>(read_histogram(in, cell.total));
    histogram->listed = few_values_;
    summary.annex = histogram;
  }

  // Inside a bin, the truth has risen by no more than the bin's mass, and has no more to go.
  ErrorRange extremes(const GroupErrors& groups, size_t group) const override {
    ErrorRange range;
    Weight before = 0;
    for (size_t bin = 0; bin < bins_.size(); ++bin) {
      const Weight error = groups.error(group, bin);
      const Weight mass = bins_.is_point(bin) ? 0 : groups.mass(group, bin);
      range = hull(range, {error - mass, std::max(error, before + mass)});
      before = error;
    }
    return range;
  }

  RankBins bins_;
  std::optional<int> shift_;
  ValueList few_values_;
  std::vector<Weight> weights_;
  Batch light_;
};

class NumberCubes final : public CubeKind, public Balancing {
 public:
  CubeSampler new_cube_sampler(Weight total) const override { return {total, 1 << 17, 2048}; }

  CellSampler cell_sampler(const Schema& schema, std::span<const Key> few_values) const override {
    return [shift = bucket_shift(schema), list = list_of(few_values)](
               const Records& cell, size_t size, Weight /*bias*/, uint64_t seed,
               ItemTable& /*items*/) {
      Summary summary = sample_ranks(cell, size, seed);
      if (shift && summary.form != Summary::Form::kExact)
        summary.annex = std::make_shared<Histogram>(count_in_buckets(cell, *shift, list));
      return summary;
    };
  }

  const Balancing* balancing() const override { return this; }
  std::string plan_balancer(CubeSampler& sampler, size_t width) const override {
    std::string out;
    RankBins(sampler, width).save(out);
    return out;
  }
  std::unique_ptr<Balancer> load_balancer(const Schema& schema, std::string_view planned,
                                          std::span<const Key> few_values) const override {
    ByteReader in(planned);
    return std::make_unique<RankBalancer>(RankBins(in), bucket_shift(schema), list_of(few_values));
  }
};

}  // namespace

const CubeKind& number_cubes() {
  static const NumberCubes kCubes;
  return kCubes;
}

}  // namespace storyboard
