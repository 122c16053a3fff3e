#pragma once

#include "common/input/format.h"

namespace storyboard {

InputFormat parquet_format();

}  // namespace storyboard
