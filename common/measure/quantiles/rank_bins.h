#pragma once

#include <string>
#include <vector>

#include "common/base/random.h"
#include "common/summary/cube/cube_sampler.h"

namespace storyboard {

/// A cube's numbers cut into bins of about equal weight. Rank errors are tracked at their ends.
class RankBins {
 public:
  /// Makes one bin for each value if they are few; else about `count` bins, with each frequent
  /// value in one of its own.
  RankBins(CubeSampler& sampler, size_t count);
  explicit RankBins(ByteReader& in) { read_all(in, ends_, is_point_, spots_, first_spot_); }
  void save(std::string& out) const { put_all(out, ends_, is_point_, spots_, first_spot_); }

  size_t size() const { return ends_.size(); }
  /// The greatest key in the bin.
  Key end(size_t bin) const { return ends_[bin]; }
  size_t bin_of(Key key) const;

  /// Whether nothing in the bin lies below its end, so that the error has no room to stray.
  bool is_point(size_t bin) const { return is_point_[bin] != 0; }
  bool has_spots(size_t bin) const { return first_spot_[bin] < first_spot_[bin + 1]; }

  /// A value in both the bin and [first, last], drawn as the cube's own values lie. Entries that
  /// all sat at bins' ends would make ranks between the ends err all the same way. The bin has
  /// spots, or holds `first` or `last`.
  Key draw(size_t bin, Key first, Key last, Random& random) const;

 private:
  void close_bin(Key end, bool is_point);

  std::vector<Key> ends_;
  std::vector<uint8_t> is_point_;
  std::vector<Key> spots_;  // ascending
  std::vector<uint32_t> first_spot_ = {0};
};

}  // namespace storyboard
