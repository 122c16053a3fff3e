#pragma once

#include "common/measure/measure_kind.h"

namespace storyboard {

/// How many different items there are. docs/method.md has the algorithm.
const MeasureKind& distinct_kind();

}  // namespace storyboard
