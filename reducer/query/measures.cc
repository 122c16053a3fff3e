#include "reducer/query/measures.h"

#include <fmt/core.h>

#include <numeric>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "reducer/query/questions/settle.h"

namespace storyboard {

Measures::Measures(const Dataset& dataset) {
  for (const View& view : dataset.views()) schemas_.push_back(&view.schema());
}

Measures::Measures(std::span<const idl::DatasetInfo> measures) {
  for (const idl::DatasetInfo& measure : measures) schemas_.push_back(&measure.schema);
}

std::string Measures::full_name(size_t position) const { return full_name_of(*schemas_[position]); }

std::string Measures::name(size_t position) const {
  const std::string& column = schemas_[position]->column;
  return called(column) == std::vector{position} ? column : full_name(position);
}

std::vector<std::string> Measures::names(const std::vector<size_t>& positions) const {
  std::vector<std::string> result;
  result.reserve(positions.size());
  for (const size_t position : positions) result.push_back(name(position));
  return result;
}

std::vector<size_t> Measures::called(const std::string& wanted) const {
  std::vector<size_t> positions;
  for (size_t position = 0; position < schemas_.size(); ++position) {
    if (full_name(position) == wanted) return {position};
    if (schemas_[position]->column == wanted) positions.push_back(position);
  }
  return positions;
}

size_t Measures::choose(const idl::Query& query) const {
  std::vector<size_t> all(schemas_.size());
  std::iota(all.begin(), all.end(), 0);
  const std::vector<size_t> meant = query.measure.empty() ? all : called(query.measure);
  if (meant.empty()) {
    throw UsageError(fmt::format("the dataset has no measure {}.{}\nIt has {}.",
                                 in_quotes(query.measure), suggestion(query.measure, names(all)),
                                 name_list(names(all))));
  }
  const idl::Question question = questions_of(query);
  const auto fitting = [&](std::vector<size_t> positions) {
    std::erase_if(positions,
                  [&](size_t position) { return !fits(question, query, *schemas_[position]); });
    return positions;
  };
  const std::vector<size_t> choices = fitting(meant);
  // A measure that is added later does not spoil a query that had just one to choose from.
  if (choices.size() > 1 && query.__isset.measure && !is_added(*schemas_[choices[1]])) {
    throw UsageError(fmt::format("several measures fit the question; choose with --measure from {}",
                                 name_list(names(choices))));
  }
  if (!choices.empty()) return choices[0];
  if (fitting(all).empty()) return meant[0];
  const Schema& schema = *schemas_[meant[0]];
  throw UsageError(fmt::format(
      "that measure holds {}: ask for {}, or choose with --measure from {}", measure_text(schema),
      kind_of(schema).questions(), name_list(names(fitting(all)))));
}

}  // namespace storyboard
