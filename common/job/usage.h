#pragma once

#include <cstdint>

#include "idl/job_types.h"

namespace storyboard {

/// The CPU time of the calling thread, in microseconds.
int64_t thread_cpu_us();

idl::Usage process_usage();

}  // namespace storyboard
