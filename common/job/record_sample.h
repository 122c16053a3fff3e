#pragma once

#include <cstdint>

#include "idl/input_types.h"

namespace storyboard {

// A dataset's bytes do not depend on how its first records were cut into files, so it cannot list
// those files. To know one of them again, it keeps the records whose hashes are least. The same
// rule picks the same records from a file that was among them, and from any other file hardly one.

/// Collects the records whose hashes are below a limit that depends only on how many there are.
class RecordSample {
 public:
  static constexpr int64_t kNoLimit = INT64_MAX;

  /// Hashes are not negative.
  explicit RecordSample(int64_t limit = kNoLimit) { sample_.limit = limit; }

  /// Notes so many more records. Returns the limit below which they are to be added.
  int64_t expect(int64_t records);
  void add(int64_t hash, int64_t segment, int64_t count = 1);
  /// Notes that there are records from the first of these segments to the last.
  void reach(int64_t first, int64_t last);
  void absorb(const idl::Sample& other);

  idl::Sample save();

 private:
  /// Sorts the records, joins equal ones, and removes those that the limit has passed.
  void trim();

  idl::Sample sample_;
};

/// Whether what the `added` records have of the time of the `known` ones is all among those, and
/// is so by more than chance. That takes more records if they have no times.
bool repeats(const idl::Sample& added, const idl::Sample& known, bool has_times);

}  // namespace storyboard
