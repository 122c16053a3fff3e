#include "reducer/query/questions/absent_values.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "common/base/text.h"

namespace storyboard {
namespace {

constexpr size_t kMostValueNotes = 5;
constexpr size_t kNearestValues = 3;

/// Lists a dimension's values around a query's range. A value that is merely rare is then found,
/// and the work still does not grow with the dataset's age.
class NearbyValues {
 public:
  NearbyValues(const Subject& subject, const idl::Query& query) : subject_(&subject) {
    probe_.__set_measure(query.measure);
    probe_.question.__set_totals(true);
    if (!subject.stored) return;
    const SegmentRange stored = *subject.stored;
    const SegmentRange asked = windows_of(query, subject.schema, stored).range();
    const int64_t block = subject.schema.max_interval;
    const int64_t length = subject.schema.segment_seconds;
    const int64_t begin = (floor_div(std::min(asked.begin, stored.end), block) - 1) * block;
    const int64_t end = (ceil_div(std::max(asked.end, stored.begin), block) + 1) * block;
    if (begin > stored.begin) probe_.__set_from_time(begin * length);
    if (end < stored.end) probe_.__set_to_time(end * length);
  }

  std::string subject() const {
    return probe_.__isset.from_time || probe_.__isset.to_time ? "no record in or near the range"
                                                              : "no record";
  }

  /// Ascending. With `wanted`, only those among them.
  std::vector<std::string> of(const std::string& dimension,
                              const std::set<std::string>* wanted = nullptr) const {
    idl::Query probe = probe_;
    probe.group_by = {dimension};
    if (wanted != nullptr) restrict_to(probe, dimension, *wanted);
    std::vector<std::string> values;
    for (idl::Row& row : subject_->rows(probe).rows) values.push_back(std::move(row.group[0]));
    return values;
  }

 private:
  const Subject* subject_;
  idl::Query probe_;
};

std::string nearest_text(const std::string& typed, std::span<const std::string> values) {
  std::vector<std::string> near = nearest(typed, values, kNearestValues);
  if (near.empty()) return "";
  std::ranges::transform(near, near.begin(), in_quotes);
  return fmt::format("; the nearest {} {}", near.size() == 1 ? "is" : "are", fmt::join(near, ", "));
}

std::string hint_on(const std::string& typed) {
  if (typed.find(',') != kNotFound) return ". For several values, repeat --where";
  const bool is_pattern =
      typed.find_first_of("*|") != kNotFound || typed.starts_with('~') || typed.ends_with("xx");
  return is_pattern ? ". For a regular expression, write ~ in place of =, as in 'status~^5'" : "";
}

/// The filters on a dimension of which no value is `known`.
std::vector<const idl::Filter*> unmet(std::vector<const idl::Filter*> filters,
                                      std::span<const std::string> known) {
  const std::set<std::string_view> found(known.begin(), known.end());
  std::erase_if(filters, [&](const idl::Filter* filter) {
    return filter->values.empty() ||
           std::ranges::any_of(filter->values, [&](auto& value) { return found.contains(value); });
  });
  return filters;
}

void add_value_notes(const Subject& subject, const idl::Query& query,
                     std::span<const idl::Row> rows, std::vector<std::string>& notes) {
  const bool has_records = std::ranges::any_of(rows, [](auto& row) { return row.total > 0; });
  const NearbyValues nearby(subject, query);
  std::map<std::string, std::vector<const idl::Filter*>> by_dimension;
  for (const idl::Filter& filter : query.filters) by_dimension[filter.dimension].push_back(&filter);
  for (auto& [dimension, filters] : by_dimension) {
    if (has_records && filters.size() == 1) continue;
    if (const size_t at = std::ranges::find(query.group_by, dimension) - query.group_by.begin();
        at < query.group_by.size()) {
      std::vector<std::string> shown(rows.size());
      std::ranges::transform(rows, shown.begin(), [&](auto& row) { return row.group[at]; });
      filters = unmet(std::move(filters), shown);
    }
    std::set<std::string> wanted;
    for (const idl::Filter* filter : filters)
      wanted.insert(filter->values.begin(), filter->values.end());
    if (!filters.empty()) filters = unmet(std::move(filters), nearby.of(dimension, &wanted));
    if (filters.empty()) continue;
    const std::vector<std::string> values = nearby.of(dimension);
    for (const idl::Filter* filter : filters) {
      if (notes.size() == kMostValueNotes) return;
      const std::string& typed = filter->values[0];
      notes.push_back(fmt::format("{} has the value {} in {}{}{}", nearby.subject(),
                                  in_quotes(typed), in_quotes(dimension),
                                  nearest_text(typed, values), hint_on(typed)));
    }
  }
  std::map<std::string, std::vector<std::string>> listed;
  for (const std::string& text : query.conditions) {
    if (has_records || notes.size() == kMostValueNotes) return;
    const Condition condition(text, "--where");
    const auto [values, is_new] = listed.try_emplace(condition.column);
    if (is_new) values->second = nearby.of(condition.column);
    ValueFilter filter;
    filter.require(condition);
    if (std::ranges::any_of(values->second, std::cref(filter))) continue;
    notes.push_back(fmt::format("{} meets {}{}", nearby.subject(), in_quotes(text),
                                nearest_text(condition.value, values->second)));
  }
}

}  // namespace

std::vector<std::string> notes_on_values(const Subject& subject, const idl::Query& query,
                                         std::span<const idl::Row> rows) {
  std::vector<std::string> notes;
  if (query.__isset.ranges || (query.filters.empty() && query.conditions.empty())) return notes;
  // An answer that is whole does not fail for the sake of a note.
  const auto give_up = [&] {
    notes.emplace_back("a value of --where may be mistyped; there are too many to look through");
  };
  try {
    add_value_notes(subject, query, rows, notes);
  } catch (const TooLarge&) {
    give_up();
  } catch (const UsageError&) {
    give_up();
  }
  return notes;
}

}  // namespace storyboard
