#pragma once

#include "common/input/format.h"

namespace storyboard {

// The logs that name their own fields.

/// The W3C extended log format, whose "#Fields:" lines say what the lines after them have.
InputFormat w3c_format();

/// key=value pairs, with quotes around the values that need them.
InputFormat logfmt_format();

/// label:value pairs, with tabs between them.
InputFormat ltsv_format();

}  // namespace storyboard
