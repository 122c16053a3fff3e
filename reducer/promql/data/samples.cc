#include "reducer/promql/data/samples.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_replace.h>
#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "common/base/text.h"
#include "reducer/promql/data/metric_query.h"

namespace storyboard::promql {
namespace {

/// So many items of a row are listed where no matcher names them.
constexpr int32_t kListedItems = 1000;

class Sampler {
 public:
  Sampler(MetricSource& source, const Fetch& fetch, const Metric& metric, SeriesBuilder& result)
      : source_(&source),
        fetch_(&fetch),
        metric_(&metric),
        query_(source, fetch, metric, result),
        own_matchers_(query_.matchers_on(metric.own_label)),
        is_listing_(fetch.counting == Fetch::Counting::kListing) {}

  void run(const Demand& demand) {
    using enum Metric::Aspect;
    const Metric::Aspect aspect = metric_->aspect;
    const bool merges_own = own_matchers_.empty() && !fetch_->keeps(metric_->own_label);
    const bool needs_values = demand.natives != Demand::Natives::kCounted;
    if (aspect == kNative && needs_values) {
      if (demand.natives == Demand::Natives::kWhole && !demand.is_mixed) return natives();
      throw UsageError(fmt::format(
          "{0} is a native histogram, and Storyboard does not support arithmetic on those; give it "
          "to a function such as histogram_quantile, or use {0}_count or {0}_sum",
          metric_->name));
    }
    if (aspect == kSum && needs_values) return sums();
    if (aspect == kDistinct && needs_values && !is_listing_) return distinct(demand.is_mixed);
    if (aspect == kItems && !merges_own) return items(demand);
    if (aspect == kBucket && (needs_values || !merges_own))
      return buckets(demand.is_mixed && needs_values);
    idl::Question question;
    question.__set_totals(true);
    query_.for_each(query_.rows(question), [&](const Place& place) {
      add(place, "", static_cast<double>(place.row.total));
    });
  }

 private:
  using Place = MetricQuery::Place;

  /// A sum may merge several metrics, buckets or items.
  void add(const Place& place, const std::string& own_value, double amount) const {
    TimeSeries& series = place.series(own_value);
    std::optional<double>& point = series.points[place.step];
    const bool merges = !fetch_->sums.empty() || is_listing_;
    series.put(place.step,
               (merges ? std::exchange(point, {}).value_or(0) : 0) + amount / place.divisor);
  }

  double value_of(const auto& result) const { return bound_of(result, fetch_->selector->bound); }

  void sums() const {
    idl::Question question;
    question.__set_stats(true);
    query_.for_each(query_.rows(question),
                    [&](const Place& place) { add(place, "", place.row.sum); });
  }

  void distinct(bool is_mixed) const {
    if (fetch_->counting == Fetch::Counting::kRate) {
      throw UsageError(
          fmt::format("{} is a distinct count, which has no rate; use increase", metric_->name));
    }
    if (is_mixed) {
      throw UsageError(
          fmt::format("a sum of {} and other metrics would count the items that they share twice; "
                      "select only it",
                      metric_->name));
    }
    idl::Question question;
    question.__set_distinct(true);
    query_.for_each(query_.rows(question),
                    [&](const Place& place) { add(place, "", value_of(place.row.distinct)); });
  }

  const std::vector<idl::Row>& binned_rows() const {
    idl::Question question;
    question.__set_histogram({});
    return query_.rows(question);
  }

  void natives() const {
    const std::vector<idl::Row>& rows = binned_rows();
    double least = INFINITY;
    for (const idl::Row& row : rows) least = row.total > 0 ? std::min(least, row.min) : least;
    query_.for_each(rows, [&](const Place& place) {
      TimeSeries& series = place.series("");
      series.put(place.step, static_cast<double>(place.row.total) / place.divisor);
      series.natives.resize(series.points.size());
      NativeSample& sample = series.natives[place.step];
      sample.sum = place.row.sum / place.divisor;
      const std::vector<idl::RankResult>& bins = place.row.bins;
      source_->memory().charge(std::ssize(bins) * int64_t{sizeof(NativeSample::Bucket)});
      for (size_t at = 0; at < bins.size(); ++at) {
        if (value_of(bins[at]) == 0) continue;
        sample.buckets.push_back({at == 0 ? least : bins[at - 1].value, bins[at].value,
                                  value_of(bins[at]) / place.divisor, at == 0});
      }
    });
  }

  /// Dashboards leave the points of numbers unescaped, and allow for the ".0" of Prometheus 3.
  std::optional<std::vector<std::string>> named_edges() const {
    if (auto named = named_values(own_matchers_)) return named;
    for (const Matcher* matcher : own_matchers_) {
      const std::string pattern =
          absl::StrReplaceAll(matcher->value, {{R"((\.0)?)", ""}, {"(.0)?", ""}});
      const auto texts = matcher->is_negated ? std::nullopt : alternatives(pattern, ".");
      if (!texts) continue;
      std::vector<std::string> edges(texts->begin(), texts->end());
      std::erase_if(edges, [&](const std::string& edge) { return !passes(own_matchers_, edge); });
      return edges;
    }
    return std::nullopt;
  }

  void buckets(bool is_mixed) const {
    const auto texts = named_edges();
    if (!texts && is_mixed)
      throw UsageError(
          "each measure has edges of its own, so a sum over several needs numbers for le");
    if (!texts) return chosen_buckets();
    // One for each number, since "300|300.0" is meant to find either spelling and not both.
    std::map<double, std::string> edges;
    for (const std::string& text : *texts) {
      double edge = 0;
      if (absl::SimpleAtod(text, &edge) && edge > -INFINITY) {
        edges.emplace(edge, text);
      } else {
        source_->warnings.insert(
            fmt::format("le is a number without a unit, or +Inf, and {} is not", in_quotes(text)));
      }
    }
    idl::Question question;
    for (const auto& [edge, text] : edges) {
      if (std::isfinite(edge)) question.ranks.push_back(edge);
    }
    question.__isset.ranks = !question.ranks.empty();
    if (question.ranks.empty()) question.__set_totals(true);
    query_.for_each(query_.rows(question), [&](const Place& place) {
      auto rank = place.row.ranks.begin();
      for (const auto& [edge, text] : edges)
        add(place, text,
            std::isfinite(edge) ? value_of(*rank++) : static_cast<double>(place.row.total));
    });
  }

  void chosen_buckets() const {
    const std::vector<idl::Row>& rows = binned_rows();
    if (rows.empty()) return;
    if (std::ranges::count(own_matchers_, false, &Matcher::is_negated) > 0) {
      source_->warnings.insert(
          "a pattern for le chooses only among the edges of a heatmap; for others, list numbers, "
          "as in le=~\"100|300\"");
    }
    // The label of each edge; empty if it is not wanted.
    std::vector<std::string> labels;
    for (const idl::RankResult& bin : rows[0].bins) labels.push_back(fmt::to_string(bin.value));
    labels.emplace_back("+Inf");
    std::ranges::replace_if(
        labels, [&](auto& label) { return !passes(own_matchers_, label); }, "");
    query_.for_each(rows, [&](const Place& place) {
      const auto total = static_cast<double>(place.row.total);
      double below = 0;
      for (size_t at = 0; at < labels.size(); ++at) {
        below =
            at + 1 < labels.size() ? std::min(below + value_of(place.row.bins[at]), total) : total;
        if (!labels[at].empty()) add(place, labels[at], below);
      }
    });
  }

  void items(const Demand& demand) const {
    const auto named = named_values(own_matchers_);
    if (named && named->empty()) return;
    const std::string& label = metric_->own_label;
    const bool leaders_do = demand.top_groups != nullptr && !demand.top_groups->keeps(label) &&
                            fetch_->keeps(label) && !demand.is_mixed;
    idl::Question question;
    if (named) {
      question.__set_counts(*named);
    } else {
      // Items that a matcher rules out may be among the leaders.
      question.__set_top(leaders_do ? demand.top : kListedItems);
      for (const Matcher* matcher : own_matchers_)
        question.top +=
            matcher->listed ? static_cast<int32_t>(matcher->listed->size()) : kListedItems;
    }
    query_.for_each(query_.rows(question), [&](const Place& place) {
      int32_t listed = 0;
      for (const idl::ItemResult& item : place.row.items) {
        if (leaders_do && !named && listed == demand.top) break;
        if ((item.estimate == 0 && value_of(item) == 0) || !passes(own_matchers_, item.item))
          continue;
        add(place, item.item, value_of(item));
        ++listed;
      }
      if (!named && place.row.unlisted_upper > 0) note_unlisted(leaders_do, listed == demand.top);
    });
  }

  /// For a row that has items besides those that were listed.
  void note_unlisted(bool leaders_do, bool has_all_leaders) const {
    if (leaders_do && has_all_leaders) return;
    const std::string cause = fmt::format("{} has more values of {} than its summaries list",
                                          metric_->name, metric_->own_label);
    if (!leaders_do && !is_listing_) {
      throw UsageError(
          fmt::format("{}; put topk right around its rate and sum, with any arithmetic outside; "
                      "name the values, as in "
                      R"({}=~"a|b\\.c"; or sum over all of them)",
                      cause, metric_->own_label));
    }
    source_->warnings.insert(cause + ", so rare ones are left out");
  }

  MetricSource* source_;
  const Fetch* fetch_;
  const Metric* metric_;
  MetricQuery query_;
  std::vector<const Matcher*> own_matchers_;
  bool is_listing_;
};

}  // namespace

std::vector<const Metric*> queried_metrics(MetricSource& source, const Selector& selector) {
  std::vector<const Metric*> metrics = source.metrics(selector);
  std::ranges::stable_sort(metrics, {}, &Metric::name);
  const auto twin = std::ranges::adjacent_find(metrics, {}, &Metric::name);
  if (twin == metrics.end()) return metrics;
  const auto choice = [](const Metric* metric) {
    return fmt::format("{{__dataset__={}, __column__={}}}", json_string(metric->dataset),
                       json_string(metric->measure->schema.column));
  };
  throw UsageError(fmt::format("two measures are called {}; choose one with {} or {}",
                               twin[0]->name, choice(twin[0]), choice(twin[1])));
}

void fetch_samples(MetricSource& source, const Fetch& fetch, const Metric& metric,
                   const Demand& demand, SeriesBuilder& result) {
  Sampler(source, fetch, metric, result).run(demand);
}

}  // namespace storyboard::promql
