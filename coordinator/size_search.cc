#include "coordinator/size_search.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/base/errors.h"
#include "common/store/schema.h"

namespace storyboard {

namespace {

constexpr int kUsualBytesPerEntry = 2;
/// Shares of what the annexes leave of the limit: what the next size aims at, and what is near
/// enough.
constexpr double kAim = 0.99;
constexpr double kEnough = 0.97;
/// After so many, any size that fits will do.
constexpr int kPatientRounds = 5;
constexpr int kMostGrowth = 8;

/// The most of a summary's bytes that go to its annex. Each finer grade takes up to so many
/// times the bytes, so annexes end up with a quarter to a half.
constexpr double kAnnexShare = 0.5;
constexpr double kAnnexGrowth = 1.7;
constexpr int kMostGradeChanges = 2;

}  // namespace

SizeSearch::SizeSearch(const Schema& schema, bool has_rollups)
    : kind_(&kind_of(schema)),
      asked_(schema.bytes_per_segment),
      limit_(has_rollups ? asked_ - asked_ / 4 : asked_) {
  sizing_.size = first_size();
  if (!schema.__isset.relative_error) grade_ = kind_->annex_grade(schema);
}

int SizeSearch::first_size() const { return std::clamp(limit_ / kUsualBytesPerEntry, 1, kMaxSize); }

bool SizeSearch::accepts(const idl::Footprint& footprint, bool may_exceed) {
  if (footprint.segments <= 0 || has_given_up_) return true;
  if (fit_annexes(footprint)) return false;
  const int size = sizing_.size;
  const auto segments = static_cast<double>(footprint.segments);
  const Trial trial{size, static_cast<double>(footprint.entries) / segments,
                    static_cast<double>(footprint.bytes) / segments};
  const double annexes =
      std::min<double>(static_cast<double>(footprint.annex_bytes) / segments, limit_);
  const auto at_share = [&](double share) { return annexes + share * (limit_ - annexes); };
  ++rounds_;
  if (trial.bytes <= limit_) {
    const int ceiling = too_large_.size > 0 ? too_large_.size - 1 : kMaxSize;
    if (footprint.exact || trial.bytes >= at_share(kEnough) || size == ceiling ||
        rounds_ >= kPatientRounds)
      return true;
    earlier_ = std::exchange(fitting_, trial);
  } else if (size > 1) {
    earlier_ = std::exchange(too_large_, trial);
  } else if (grade_ > 0 && footprint.annex_bytes > 0) {
    restart(0, size);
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
        footprint.annex_bytes > 0
            ? ".\nA greater --relative-error takes less, and --relative-error off least."
            : ""));
  }
  if (earlier_.size == 0) earlier_.bytes = annexes;  // what a size of 0 would take
  sizing_.size = next_size(at_share(kAim));
  return false;
}

bool SizeSearch::fit_annexes(const idl::Footprint& footprint) {
  if (grade_ == 0 || footprint.annex_bytes == 0 || grade_changes_ == kMostGradeChanges)
    return false;
  // What the exact summaries and the index leave for the others.
  const double room = static_cast<double>(limit_) * static_cast<double>(footprint.segments) -
                      static_cast<double>(footprint.bytes - footprint.annexed_bytes);
  const auto entry_bytes = static_cast<double>(footprint.annexed_bytes - footprint.annex_bytes);
  if (room < entry_bytes / kMostGrowth) return false;  // the size has to fall first

  int grade = grade_;
  const auto error_at = [&](int each) { return kind_->relative_error_at(each); };
  auto bytes = static_cast<double>(footprint.annex_bytes);
  for (; error_at(grade) < 1 && bytes > kAnnexShare * room; ++grade) bytes /= kAnnexGrowth;
  // A grade that has just been found too fine is not tried again.
  for (;
       error_at(grade - 1) > 0 && grade_changes_ == 0 && bytes * kAnnexGrowth <= kAnnexShare * room;
       --grade)
    bytes *= kAnnexGrowth;
  if (grade == grade_) return false;
  ++grade_changes_;
  restart(error_at(grade) < 1 ? grade : 0,
          static_cast<int>(std::clamp<double>(sizing_.size * (kAim * room - bytes) / entry_bytes, 1,
                                              std::min(kMostGrowth * sizing_.size, kMaxSize))));
  return true;
}

void SizeSearch::restart(int grade, int size) {
  grade_ = grade;
  sizing_.__set_relative_error(kind_->relative_error_at(grade));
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
