// A slow route shows in every dimension: the busiest region has the largest part of its excess.
// What sets the route apart is that the other routes are quiet, while the other regions are not. So
// the search takes the group whose siblings are quiet, and then divides that by the other
// dimensions for as long as the same holds of a part.

#include "reducer/query/compare/blame.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "common/base/integers.h"

namespace storyboard {
namespace {

/// Less than this part of a change is not worth naming.
constexpr double kSlightPart = 0.1;

/// How much a group adds to the change of its parent. If that is only chance, either way counts.
double push_of(const Contrast& group, const Contrast& parent) {
  if (!parent.row.is_significant) return std::abs(group.change());
  return parent.change() > 0 ? group.change() : -group.change();
}

/// Whether a group's own records have changed, and not only their number.
bool stands_out(const Contrast& group, double tries) {
  const double own = group.evidence[group.strongest()].own_surprise;
  return own * group.change() > 0 && is_beyond_chance(own, tries);
}

/// The groups into which one dimension divides a parent, ranked. The first has changed by more than
/// its share of the records would explain.
struct Division {
  std::vector<Contrast> groups;
  double tries;
  /// Whether the first holds most of the parent's change, and the others together next to none.
  bool is_clear;
  /// How much better the first explains the change than the others do, in squares of surprise.
  double merit;
};

class Search {
 public:
  Search(Sides& sides, std::span<const std::string> dimensions)
      : sides_(&sides), dimensions_(dimensions) {}

  /// The first call is for the whole.
  std::optional<Division> best_division(const Contrast& parent) {
    std::optional<Division> best;
    for (const std::string& dimension : dimensions_) {
      if (std::ranges::count(parent.row.dimensions, dimension) > 0) continue;
      // A value that holds little of the whole's change will not hold most of this group's.
      if (!parent.row.dimensions.empty() && largest_[dimension] < 0.4 * std::abs(parent.change()))
        continue;
      std::optional<Division> tried = divide(parent, dimension);
      if (tried && (!best || tried->merit > best->merit)) best = std::move(tried);
    }
    return best;
  }

  Contrast narrowest(Contrast group) {
    while (true) {
      std::optional<Division> division = best_division(group);
      if (!division || !division->is_clear) return group;
      group = std::move(division->groups[0]);
    }
  }

 private:
  std::optional<Division> divide(const Contrast& parent, const std::string& dimension) {
    std::vector<Contrast> groups = sides_->split(parent, {dimension}, true);
    const auto is_on_both_sides = [](const Contrast& each) {
      return each.row.before.total > 0 && each.row.after.total > 0;
    };
    // This is then the dimension by which the two sides were chosen, or as good as that.
    if (sides_->differ_in_conditions() && std::ranges::none_of(groups, is_on_both_sides))
      return std::nullopt;
    double& largest = largest_[dimension];
    for (const Contrast& group : groups) largest = std::max(largest, std::abs(group.change()));
    const auto tries = static_cast<double>(groups.size() * dimensions_.size());
    rank_groups(groups, parent, tries);
    if (groups.empty() || !groups[0].row.is_significant) return std::nullopt;

    bool is_clear = true;
    double merit = 0;
    for (const size_t position : {size_t{0}, groups[0].strongest()}) {
      const Indication& first = groups[0].evidence[position];
      const Indication rest = sides_->rest(groups, position);
      const double part = rest.change.estimate / first.change.estimate;
      const auto records = [](const Indication& each) {
        return each.samples.before.count + each.samples.after.count;
      };
      const bool has_its_share = part >= records(rest) / records(first) / 2;
      if (rest.samples.after.count == 0 || (has_its_share && position == groups[0].strongest()))
        return std::nullopt;
      // Beside a very clear change, a little more surprise in the others is still taken for chance.
      const double quiet = std::clamp(std::abs(first.surprise) / 3, kOrdinarySurprise, 3.0);
      is_clear &= part < kSlightPart || (part < 1 && std::abs(rest.surprise) < quiet);
      merit = squared(first.surprise) - (part > 0 ? squared(rest.surprise) : 0);
    }
    return Division{std::move(groups), tries, is_clear, merit};
  }

  Sides* sides_;
  std::span<const std::string> dimensions_;
  /// For each dimension, the largest change that any of its values has been seen to have.
  std::map<std::string, double> largest_;
};

}  // namespace

void rank_groups(std::vector<Contrast>& groups, const Contrast& whole, double tries) {
  for (Contrast& group : groups) {
    // Where the whole is as it was, a group that has only grown has taken another's place.
    const bool matters =
        whole.row.is_significant ? push_of(group, whole) > 0 : stands_out(group, tries);
    group.row.is_significant = matters && group.is_sure(tries);
  }
  std::ranges::stable_sort(groups, std::greater(), [&](const Contrast& group) {
    return std::pair(group.row.is_significant, push_of(group, whole));
  });
}

std::vector<Contrast> find_blame(Sides& sides, const Contrast& whole,
                                 std::span<const std::string> dimensions, size_t limit) {
  std::vector<Contrast> blamed;
  Search search(sides, dimensions);
  const std::optional<Division> division = search.best_division(whole);
  if (!division) return blamed;
  const Contrast& first = division->groups[0];
  for (const Contrast& group : division->groups) {
    if (blamed.size() == limit || !group.row.is_significant ||
        std::abs(group.change()) < kSlightPart * std::abs(first.change())) {
      break;
    }
    if (&group == &first || stands_out(group, division->tries))
      sides.add_quantiles(blamed.emplace_back(search.narrowest(group)));
  }
  return blamed;
}

}  // namespace storyboard
