#include "common/summary/cube/group_errors.h"

#include <array>

// Highway compiles the rest of this file once for each instruction set. The loops are left to the
// compiler: each element is on its own, so any vector width gives the same result.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/summary/cube/group_errors.cc"
#include <hwy/foreach_target.h>
// highway.h has to come after foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace storyboard::HWY_NAMESPACE {

void blend_rows(const int32_t* table, size_t width, std::span<const Membership> groups, int shift,
                const Weight* HWY_RESTRICT own, float* HWY_RESTRICT out) {
  const auto unit = static_cast<float>(Weight{1} << shift);
  float shares = 0;
  for (const Membership& member : groups) shares += member.share;
  for (size_t i = 0; i < width; ++i) {
    out[i] = -shares * unit * static_cast<float>(static_cast<int32_t>(own[i] >> shift));
  }
  // Four rows at a time: most are far from the core, and so their fetches overlap.
  for (; groups.size() >= 4; groups = groups.subspan(4)) {
    std::array<const int32_t*, 4> rows{};
    std::array<float, 4> factors{};
    for (size_t k = 0; k < 4; ++k) {
      rows[k] = table + groups[k].group * width;
      factors[k] = groups[k].share * unit;
    }
    for (size_t i = 0; i < width; ++i) {
      const auto term = [&](size_t k)
                            HWY_ATTR { return factors[k] * static_cast<float>(rows[k][i]); };
      out[i] += (term(0) + term(1)) + (term(2) + term(3));
    }
  }
  for (const Membership& member : groups) {
    const int32_t* HWY_RESTRICT row = table + member.group * width;
    const float factor = member.share * unit;
    for (size_t i = 0; i < width; ++i) out[i] += factor * static_cast<float>(row[i]);
  }
}

void add_to_rows(int32_t* table, size_t width, std::span<const Membership> groups,
                 const int32_t* HWY_RESTRICT change) {
  for (const Membership& member : groups) {
    int32_t* HWY_RESTRICT row = table + member.group * width;
    for (size_t i = 0; i < width; ++i) row[i] += change[i];
  }
}

void scaled_change(size_t width, int shift, const Weight* HWY_RESTRICT before,
                   const Weight* HWY_RESTRICT after, int32_t* HWY_RESTRICT out) {
  for (size_t i = 0; i < width; ++i)
    out[i] = static_cast<int32_t>((after[i] >> shift) - (before[i] >> shift));
}

}  // namespace storyboard::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace storyboard {

HWY_EXPORT(blend_rows);
HWY_EXPORT(add_to_rows);
HWY_EXPORT(scaled_change);

// A cell's error is at most its weight plus one, and there are fewer than 2^28 cells.
GroupErrors::GroupErrors(size_t groups, size_t width, Weight total)
    : width_(width),
      shift_(std::max(0, 64 - std::countl_zero(static_cast<uint64_t>(total)) - 30)),
      errors_(groups * width),
      change_(width) {}

void GroupErrors::blend(std::span<const Membership> groups, std::span<const Weight> own,
                        std::span<float> out) const {
  HWY_DYNAMIC_DISPATCH(blend_rows)(errors_.data(), width_, groups, shift_, own.data(), out.data());
}

void GroupErrors::replace(std::span<const Membership> groups, std::span<const Weight> before,
                          std::span<const Weight> after) {
  HWY_DYNAMIC_DISPATCH(scaled_change)(width_, shift_, before.data(), after.data(), change_.data());
  HWY_DYNAMIC_DISPATCH(add_to_rows)(errors_.data(), width_, groups, change_.data());
}

void GroupErrors::add_mass(std::span<const Membership> groups, std::span<const Weight> mass) {
  masses_.resize(errors_.size());
  const Weight round_up = unit() - 1;
  for (size_t i = 0; i < width_; ++i)
    change_[i] = static_cast<int32_t>((mass[i] + round_up) >> shift_);
  HWY_DYNAMIC_DISPATCH(add_to_rows)(masses_.data(), width_, groups, change_.data());
}

}  // namespace storyboard
#endif
