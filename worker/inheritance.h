#pragma once

#include <map>
#include <string>
#include <vector>

#include "common/store/page.h"

namespace storyboard {

// A coarse summary is made from the entries of finer ones, so it has their errors on top of its
// own. Those errors cancel along the finer chains, and simply adding them up for each coarse
// segment would lose that. So a coarse chain follows each finer chain that it draws on as one
// unbroken span, across its own segments and across commits. The error that it has inherited so
// far is the sum of those spans' errors, and is part of its prefix error.

/// Some summaries of a finer chain that has errors.
struct Bequest {
  /// A name that tells their view, series, block and chain from all others.
  std::string chain;
  /// The end of that block, in seconds.
  int64_t block_end = 0;
  ChainSpan span;
};

/// What the records of a coarse segment do not tell of the summaries that they came from.
struct Lineage {
  Lineage() = default;
  explicit Lineage(std::string_view saved);
  /// Gives no bytes if the records tell all.
  std::string save() const;

  std::vector<Bequest> bequests;
  /// The error that came of adding the summaries up.
  ErrorRange error;
  /// What Sum::take() returned.
  std::string known;
};

/// The errors that a coarse chain has taken over from finer ones.
class Inheritance {
 public:
  Inheritance() = default;
  explicit Inheritance(ByteReader& saved);
  void save(std::string& out) const;

  /// Takes on the next segment, which starts at `time`. Returns what that segment alone inherits.
  ErrorRange add(int64_t time, const Lineage& lineage);
  /// The error that all segments so far have inherited.
  ErrorRange prefix() const { return prefix_; }

 private:
  ErrorRange prefix_;
  ErrorRange closed_;                    // the error of the spans that have ended
  std::map<std::string, Bequest> open_;  // the other spans, by their chains
};

}  // namespace storyboard
