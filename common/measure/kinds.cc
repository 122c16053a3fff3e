#include "common/measure/kinds.h"

#include <fmt/format.h>

#include "common/base/errors.h"
#include "common/measure/distinct/distinct.h"
#include "common/measure/frequencies/frequencies.h"
#include "common/measure/quantiles/quantiles.h"

namespace storyboard {

std::vector<idl::Measure::type> measure_kinds() {
  std::vector<idl::Measure::type> kinds;
  kinds.reserve(idl::_Measure_VALUES_TO_NAMES.size());
  for (const auto& [number, name] : idl::_Measure_VALUES_TO_NAMES)
    kinds.push_back(static_cast<idl::Measure::type>(number));
  return kinds;
}

const MeasureKind& kind_of(idl::Measure::type kind) {
  switch (kind) {  // without a default, so that the compiler misses a kind that is left out
    case idl::Measure::QUANTILES:
      return quantiles_kind();
    case idl::Measure::FREQUENCIES:
      return frequencies_kind();
    case idl::Measure::DISTINCT:
      return distinct_kind();
  }
  throw UsageError("unknown measure");
}

const CubeKind& cubes_of(const Schema& schema) {
  const MeasureKind& kind = kind_of(schema);
  if (kind.cubes() == nullptr) throw UsageError(fmt::format("--{} has no cubes", kind.name()));
  return *kind.cubes();
}

std::unique_ptr<Sum> new_sum(const Purpose& purpose) {
  if (purpose.depth == Depth::kTotals) return std::make_unique<Sum>();
  return kind_of(purpose.schema).new_sum(purpose);
}

double promised_error(const Schema& schema) {
  const MeasureKind& kind = kind_of(schema);
  return kind.relative_error_at(kind.annex_grade(schema));
}

Schema with_measure(const Schema& schema, idl::Measure::type kind, std::string column) {
  Schema result = schema;
  for (const idl::Measure::type each : measure_kinds()) kind_of(each).copy_own_options({}, result);
  kind_of(kind).copy_own_options(schema, result);
  result.measure = kind;
  result.column = std::move(column);
  return result;
}

}  // namespace storyboard
