#include "reducer/query/tally/draws.h"

#include <algorithm>
#include <map>
#include <set>

#include "common/base/checksum.h"

namespace storyboard {
namespace {

std::vector<std::optional<int64_t>> draws_by_layer(const View& view) {
  std::vector<std::optional<int64_t>> draws;
  if (!is_cube(view.schema()) || is_balanced(view.schema())) return draws;
  for (const auto& run : view.indexes()) {
    for (const CubeLayer& layer : CubeLayer::all_of(*run)) draws.push_back(layer.draw());
  }
  return draws;
}

}  // namespace

std::vector<int64_t> draws_of(const View& view) {
  std::set<int64_t> draws;
  for (const auto& draw : draws_by_layer(view)) draws.insert(draw.value_or(view.schema().seed));
  return {draws.begin(), draws.end()};
}

std::vector<int64_t> draws_of_silent_server(const Schema& schema) {
  if (!is_cube(schema) || is_balanced(schema)) return {};
  return {schema.seed};
}

int64_t most_repeats(std::span<const std::vector<int64_t>> draws_by_server) {
  int64_t most = 1;
  std::map<int64_t, int64_t> servers;
  for (const std::vector<int64_t>& draws : draws_by_server) {
    for (const int64_t draw : draws) most = std::max(most, ++servers[draw]);
  }
  return most;
}

bool RepeatedSamples::can_occur(const View& view) {
  return std::ranges::count(draws_by_layer(view), std::optional<int64_t>()) > 1;
}

Weight RepeatedSamples::add(uint64_t cell, const Summary& sample) {
  // Equal records have equal totals and moments, whatever the sizes of their samples.
  std::string facts;
  const auto& [min, max, total] = sample.moments;
  put_all(facts, sample.total, key_of(min), key_of(max), key_of(total));
  Weight& sum = spreads_[checksum(facts, cell)];
  return std::exchange(sum, std::min(sum + sample.spread, kMaxWeight));
}

}  // namespace storyboard
