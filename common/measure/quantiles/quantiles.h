#pragma once

#include "common/measure/measure_kind.h"

namespace storyboard {

const MeasureKind& quantiles_kind();
const CubeKind& number_cubes();

}  // namespace storyboard
