#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <string>

#include "idl/input_types.h"

namespace storyboard {

// A dataset's bytes do not depend on how its first records were cut into files, so it cannot list
// those files. To know one of them again, it keeps the records whose hashes are least. The same
// rule picks the same records from a file that was among them, and from any other file hardly one.

/// Collects the records with the least hashes, whatever their order.
class RecordSample {
 public:
  static constexpr int64_t kNoLimit = INT64_MAX;

  /// Hashes are not negative.
  explicit RecordSample(int64_t limit = kNoLimit) : limit_(limit) {}

  bool takes(int64_t hash) const { return hash < limit_; }
  void add(int64_t hash, int64_t segment, int64_t count = 1);
  /// Notes that there are records from the first of these segments to the last.
  void reach(int64_t first, int64_t last);
  void absorb(const idl::Sample& other);

  idl::Sample save();

 private:
  void trim();

  int64_t limit_;
  absl::flat_hash_map<int64_t, idl::SampledRecord> records_;
  idl::Sample reach_;  // only its stretch
};

/// Whether what the `added` records have of the time of the `known` ones is all among those, and
/// is so by more than chance. That takes more records if they have no times.
bool repeats(const idl::Sample& added, const idl::Sample& known, bool has_times);

/// The message for an append that repeats what the dataset has. `input` is fit to print.
std::string already_has(const std::string& dataset, const std::string& input,
                        const std::string& advice = "");

}  // namespace storyboard
