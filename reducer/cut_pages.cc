#include "reducer/cut_pages.h"

#include "common/job/job.h"

namespace storyboard {

CutPages::CutPages(const Schema& schema, std::span<const BlobView> blobs)
    : blobs_(blobs), cuts_(schema) {
  std::string last;
  storyboard::for_each_page(blobs, [&](const EncodedPage& page) {
    add_page(outline_, page.info);
    cuts_.count(page.info);
    if (series_ == 0 || page.series != last) ++series_;
    last = page.series;
  });
  cuts_.cut();
  if (cuts_.runs() == 1) return;
  places_.resize(cuts_.runs());
  int64_t before = 0;
  for (const BlobView& blob : blobs) {
    for (BlobReader in(blob); !in.done();) {
      const int64_t place = before + in.position();
      places_[cuts_.run_of(read_page(in).info)].push_back(place);
    }
    before += blob.end;
  }
}

void CutPages::for_each_page(size_t run, absl::FunctionRef<void(const EncodedPage&)> visit) const {
  if (places_.empty()) return storyboard::for_each_page(blobs_, visit);
  auto blob = blobs_.begin();
  int64_t before = 0;
  for (const int64_t place : places_[run]) {
    while (place >= before + blob->end) before += (blob++)->end;
    visit(read_page_at(*blob, place - before));
  }
}

}  // namespace storyboard
