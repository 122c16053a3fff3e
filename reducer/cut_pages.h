#pragma once

#include <absl/functional/function_ref.h>

#include <deque>
#include <span>
#include <vector>

#include "common/job/blob.h"
#include "common/store/page_file.h"
#include "common/store/run_cuts.h"

namespace storyboard {

/// The pages that a job has built for a view, which come by series, shared out among runs by time.
class CutPages {
 public:
  /// The schema and the blobs outlive it.
  CutPages(const Schema& schema, std::span<const BlobView> blobs);

  /// Of all the pages.
  const idl::Outline& outline() const { return outline_; }
  int64_t series() const { return series_; }

  const RunCuts& cuts() const { return cuts_; }
  void for_each_page(size_t run, absl::FunctionRef<void(const EncodedPage&)> visit) const;

 private:
  std::span<const BlobView> blobs_;
  idl::Outline outline_;
  int64_t series_ = 0;
  RunCuts cuts_;
  /// Where each run's pages start, counted through all blobs. Empty if there is only one run.
  std::vector<std::deque<int64_t>> places_;
};

}  // namespace storyboard
