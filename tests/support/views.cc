#include "support/views.h"

#include "reducer/query/evaluation.h"
#include "reducer/query/plan/planner.h"

namespace storyboard::test {

idl::Answer answer_from(const Dataset& dataset, std::span<const View* const> rollups,
                        const idl::Query& query) {
  const View& finest = dataset.views()[0];
  PageCache none(0);
  Evaluation evaluation(query, finest.schema(), finest.range(), tiers_of(finest), none, {});
  Cover cover(finest.base(), rollups, finest.fresh());
  for (int64_t window = 0; window < evaluation.windows().count(); ++window)
    cover.add(evaluation.windows().span(window, window + 1), window);
  const std::vector<Supply> supplies = std::move(cover).finish();
  tally_intervals(supplies, evaluation, [&](const Group& group, int64_t window, Tally& tally) {
    evaluation.add_row(group, window, tally.finish());
  });
  std::vector<idl::ViewUse> plan;
  for (const Supply& supply : supplies) add_use(plan, use_of(supply, finest), true);
  return std::move(evaluation).finish("", plan);
}

}  // namespace storyboard::test
