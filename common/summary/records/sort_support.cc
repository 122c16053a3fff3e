#include "common/summary/records/sort.h"

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/summary/records/sort_support.cc"
#include <hwy/foreach_target.h>
// highway.h has to come after foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace storyboard::HWY_NAMESPACE {
// Without vectors, the sort of Highway 1.0 aborts on 128-bit keys; emulated ones here say nothing
// of the library, which another compiler may have built. On ARM it reads and writes past the array.
bool is_x86_vector() { return HWY_ARCH_X86 && (HWY_TARGET & (HWY_SCALAR | HWY_EMU128)) == 0; }
}  // namespace storyboard::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace storyboard {
HWY_EXPORT(is_x86_vector);
bool can_sort_with_vectors() { return HWY_DYNAMIC_DISPATCH(is_x86_vector)(); }
}  // namespace storyboard
#endif
