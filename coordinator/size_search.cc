#include "coordinator/size_search.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/base/errors.h"
#include "common/measure/quantiles/buckets/layout.h"
#include "common/measure/quantiles/buckets/options.h"
#include "common/store/schema.h"

namespace storyboard {

namespace {

constexpr int kUsualBytesPerEntry = 2;
/// Shares of what the buckets leave of the limit: what the next size aims at, and what is near
/// enough.
constexpr double kAim = 0.99;
constexpr double kEnough = 0.97;
/// After so many, any size that fits will do.
constexpr int kPatientRounds = 5;
constexpr int kMostGrowth = 8;

/// The most of a summary's bytes that go to its buckets. Halving their width takes up to so many
/// times the bytes, so they end up with a quarter to a half.
constexpr double kBucketShare = 0.5;
constexpr double kBucketGrowth = 1.7;
constexpr int kMostBucketChanges = 2;

}  // namespace

SizeSearch::SizeSearch(const Schema& schema, bool has_rollups)
    : asked_(schema.bytes_per_segment), limit_(has_rollups ? asked_ - asked_ / 4 : asked_) {
  sizing_.size = first_size();
  if (!schema.__isset.relative_error) shift_ = bucket_shift(schema);
}

int SizeSearch::first_size() const { return std::clamp(limit_ / kUsualBytesPerEntry, 1, kMaxSize); }

bool SizeSearch::accepts(const idl::Footprint& footprint, bool may_exceed) {
  if (footprint.segments <= 0 || has_given_up_) return true;
  if (fit_buckets(footprint)) return false;
  const int size = sizing_.size;
  const auto segments = static_cast<double>(footprint.segments);
  const Trial trial{size, static_cast<double>(footprint.entries) / segments,
                    static_cast<double>(footprint.bytes) / segments};
  const double buckets =
      std::min<double>(static_cast<double>(footprint.bucket_bytes) / segments, limit_);
  const auto at_share = [&](double share) { return buckets + share * (limit_ - buckets); };
  ++rounds_;
  if (trial.bytes <= limit_) {
    const int ceiling = too_large_.size > 0 ? too_large_.size - 1 : kMaxSize;
    if (footprint.exact || trial.bytes >= at_share(kEnough) || size == ceiling ||
        rounds_ >= kPatientRounds)
      return true;
    earlier_ = std::exchange(fitting_, trial);
  } else if (size > 1) {
    earlier_ = std::exchange(too_large_, trial);
  } else if (shift_ && footprint.bucket_bytes > 0) {
    restart(kDoublingShift, size);
    return false;
  } else if (may_exceed) {
    has_given_up_ = true;
    sizing_ = {};
    sizing_.size = first_size();
    return false;
  } else {
    throw InputError(fmt::format(
        "--bytes-per-segment {} is too few: with one entry each, the segments take "
        "{:.0f} bytes on average{}",
        asked_, std::ceil(trial.bytes * asked_ / limit_),
        footprint.bucket_bytes > 0
            ? ".\nA greater --relative-error takes less, and --relative-error off least."
            : ""));
  }
  if (earlier_.size == 0) earlier_.bytes = buckets;  // what a size of 0 would take
  sizing_.size = next_size(at_share(kAim));
  return false;
}

bool SizeSearch::fit_buckets(const idl::Footprint& footprint) {
  if (!shift_ || footprint.bucket_bytes == 0 || bucket_changes_ == kMostBucketChanges) return false;
  // What the exact summaries and the index leave for the others.
  const double room = static_cast<double>(limit_) * static_cast<double>(footprint.segments) -
                      static_cast<double>(footprint.bytes - footprint.bucketed_bytes);
  const auto entry_bytes = static_cast<double>(footprint.bucketed_bytes - footprint.bucket_bytes);
  if (room < entry_bytes / kMostGrowth) return false;  // the size has to fall first

  int shift = *shift_;
  auto bytes = static_cast<double>(footprint.bucket_bytes);
  for (; shift < kDoublingShift && bytes > kBucketShare * room; ++shift) bytes /= kBucketGrowth;
  // Buckets that have just been found too fine are not tried again.
  for (; shift > kTailShift && bucket_changes_ == 0 && bytes * kBucketGrowth <= kBucketShare * room;
       --shift)
    bytes *= kBucketGrowth;
  if (shift == shift_) return false;
  ++bucket_changes_;
  restart(shift,
          static_cast<int>(std::clamp<double>(sizing_.size * (kAim * room - bytes) / entry_bytes, 1,
                                              std::min(kMostGrowth * sizing_.size, kMaxSize))));
  return true;
}

void SizeSearch::restart(int shift, int size) {
  shift_ = shift < kDoublingShift ? std::optional(shift) : std::nullopt;
  sizing_.__set_relative_error(shift_ ? relative_error_of(shift) : 0);
  sizing_.size = size;
  rounds_ = 0;
  fitting_ = too_large_ = earlier_ = {};
}

int SizeSearch::next_size(double aim) const {
  const int size = sizing_.size;
  // Where the line through two trials meets the aim, in sizes or in entries.
  const auto on_line = [&](const Trial& one, const Trial& other, auto Trial::*count, int least,
                           int most) {
    const double slope = (other.bytes - one.bytes) / (other.*count - one.*count);
    const double found =
        slope > 0 ? other.*count + (aim - other.bytes) / slope : other.*count * aim / other.bytes;
    return static_cast<int>(std::clamp<double>(found, least, most));
  };
  if (too_large_.size == 0)
    return on_line(earlier_, fitting_, &Trial::size, size + 1,
                   std::min(kMostGrowth * size, kMaxSize));
  if (fitting_.size == 0)
    return on_line(earlier_, too_large_, &Trial::entries, 1,
                   rounds_ < kPatientRounds ? size - 1 : size / 2);
  if (rounds_ >= kPatientRounds || fitting_.size + 1 == too_large_.size) return fitting_.size;
  return on_line(fitting_, too_large_, &Trial::entries, fitting_.size + 1, too_large_.size - 1);
}

}  // namespace storyboard
