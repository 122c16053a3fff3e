#include "common/summary/sort.h"

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/summary/vector_width.cc"
#include <hwy/foreach_target.h>
// This one has to come second.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace storyboard::HWY_NAMESPACE {
size_t byte_lanes() { return Lanes(hwy::HWY_NAMESPACE::ScalableTag<uint8_t>()); }
}  // namespace storyboard::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace storyboard {
HWY_EXPORT(byte_lanes);
size_t vector_bytes() { return HWY_DYNAMIC_DISPATCH(byte_lanes)(); }
}  // namespace storyboard
#endif
