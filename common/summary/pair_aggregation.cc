#include "common/summary/pair_aggregation.h"

#include "common/summary/threshold.h"

namespace storyboard {

Weight thin_by_pairs(std::vector<Entry>& entries, size_t size, Random& random) {
  if (entries.size() <= size) return 0;
  ThresholdFinder finder(size);
  for (const Entry& entry : entries) finder.add(entry.weight);
  const Weight full = std::move(finder).threshold().ceiling();

  Entry* open = nullptr;  // the one entry so far whose fate is undecided
  for (Entry& entry : entries) {
    if (entry.weight >= full) continue;
    if (open == nullptr) {
      open = &entry;
      continue;
    }
    const Weight sum = open->weight + entry.weight;
    // One of the two gets `more` and the other `less`, with the odds that keep both unbiased.
    const Weight more = std::min(sum, full);
    const Weight less = sum - more;
    const bool open_gets_more = random.below(more - less) < open->weight - less;
    Entry* const winner = open_gets_more ? open : &entry;
    Entry* const loser = open_gets_more ? &entry : open;
    winner->weight = more;
    loser->weight = less;
    if (more < full) {
      open = winner;
    } else {
      open = less > 0 ? loser : nullptr;
    }
  }
  std::erase_if(entries, [](const Entry& entry) { return entry.weight == 0; });
  return full - 1;
}

}  // namespace storyboard
