#pragma once

#include "common/measure/measure_kind.h"

namespace storyboard {

const MeasureKind& frequencies_kind();
const CubeKind& item_cubes();

}  // namespace storyboard
