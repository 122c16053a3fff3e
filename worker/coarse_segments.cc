#include <algorithm>
#include <map>

#include "common/base/heap.h"
#include "common/store/grain.h"
#include "common/store/page_writer.h"
#include "worker/inheritance.h"
#include "worker/packet_merger.h"
#include "worker/route.h"
#include "worker/shard.h"

namespace storyboard {
namespace {

/// The most values that the sum of one coarse segment keeps exactly. It decides the bytes of the
/// dataset, so it cannot follow --memory.
constexpr size_t kCoarseCapacity = 1 << 19;

std::string chain_name(const Schema& schema, const EncodedPage& page) {
  std::string name;
  put_string(name, grain_text(grain_of(schema)));
  put_varint(name, schema.size);
  put_signed(name, block_of(schema, page.info.first_segment));
  put_signed(name, page.info.link.chain);
  return name + page.series;
}

/// One reading of a shard's routed pages. They come by the first coarse segment that each goes
/// into, so a segment is complete once a page starts after it. If the open sums outgrow the
/// memory, the last are dropped and left to another pass. No sum depends on how many there are.
class CoarsePass {
 public:
  /// All arguments outlive the pass.
  CoarsePass(const SegmentKey& begin, SegmentKey end, const TaskContext& context,
             SegmentVisitor visit)
      : begin_(&begin),
        end_(std::move(end)),
        context_(&context),
        visit_(visit),
        purpose_(kCoarseCapacity, context.schema),
        memory_(context.job.tuning.task_memory / 3) {
    for (const idl::Feed& feed : context.coarse->feeds) feeds_.emplace_back(feed, context.schema);
  }

  /// Returns the segment at which it has stopped.
  SegmentKey run(std::span<const BlobView> inputs) {
    PacketMerger packets(inputs, context_->job.tuning.task_memory / 8);
    for (Batch none; packets.front() != nullptr && packets.front()->key() < end_;) {
      context_->check_cancelled();
      PacketReader& reader = *packets.front();
      close_before(reader.key().series == key_.series ? reader.key().segment : INT64_MAX);
      key_.series = reader.key().series;
      reader.read(none);
      const auto [head, bytes] = std::move(reader.note());
      if (key_.series >= begin_->series) add(ByteReader(head), bytes);
      packets.advance();
    }
    close_before(INT64_MAX);
    return end_;
  }

 private:
  struct OpenSegment {
    std::unique_ptr<Sum> sum;
    std::vector<Bequest> bequests;
  };

  void add(ByteReader head, std::string_view bytes) {
    const FeedMap& feed = feeds_.at(head.signed_varint());
    EncodedPage listed;
    read_all(head, listed.series, listed.info);
    const PageInfo& info = listed.info;
    const SegmentRange wanted = overlap(
        feed.segments_of(info), {key_.series == begin_->series ? begin_->segment : INT64_MIN,
                                 key_.series == end_.series ? end_.segment : INT64_MAX});
    if (wanted.empty()) return;
    const Schema& finer = feed.schema();
    const SegmentRange within{wanted.begin * feed.scale(), wanted.end * feed.scale()};
    const auto ready = kind_of(finer).prepare(decode_page(finer, bytes, info, {within.end}), false);
    const bool has_errors = info.segment_error > 0 || info.prefix != ErrorRange();
    const std::string chain = has_errors ? chain_name(finer, listed) : "";
    const int64_t block_end =
        (block_of(finer, info.first_segment) + 1) * finer.max_interval * finer.segment_seconds;

    const std::vector<Page::Place>& places = ready->page.places;
    auto open = open_.lower_bound(wanted.begin);
    size_t next = 0;
    for (const SegmentRange taken : feed.ranges_in(info)) {
      const SegmentRange range = overlap(taken, within);
      while (next < places.size() && places[next].segment < range.begin) ++next;
      while (next < places.size() && places[next].segment < range.end) {
        const size_t first = next;
        const int64_t segment = floor_div(places[first].segment, feed.scale());
        const int64_t end = std::min((segment + 1) * feed.scale(), range.end);
        while (next < places.size() && places[next].segment < end) ++next;
        while (open != open_.end() && open->first < segment) ++open;
        if (open == open_.end() || open->first != segment)
          open = open_.try_emplace(open, segment, new_sum(purpose_));
        open->second.sum->add(*ready, first, next - first);
        if (has_errors)
          open->second.bequests.push_back(
              {chain, block_end, {ready->page, info, first, next - first}});
      }
    }
    // Asking all sums for their bytes after every small page would take longer than the pages.
    unmeasured_ += ready->bytes;
    if (unmeasured_ > memory_ / 8) make_room();
  }

  void make_room() {
    unmeasured_ = 0;
    int64_t bytes = 0;
    for (auto open = open_.begin(); open != open_.end(); ++open) {
      bytes += open->second.sum->bytes() + 2 * heap_bytes(open->second.bequests);
      if (bytes <= memory_ || open == open_.begin()) continue;
      end_ = {key_.series, open->first};
      open_.erase(open, open_.end());
      return;
    }
  }

  void close_before(int64_t segment) {
    for (; !open_.empty() && open_.begin()->first < segment; open_.erase(open_.begin())) {
      auto& [sum, bequests] = open_.begin()->second;
      Batch records;
      Lineage lineage;
      lineage.known = sum->take(records);
      lineage.error = sum->error();
      std::ranges::stable_sort(bequests, {}, &Bequest::chain);
      for (Bequest& bequest : bequests) {
        std::vector<Bequest>& joined = lineage.bequests;
        if (joined.empty() || joined.back().chain != bequest.chain ||
            !joined.back().span.extend(bequest.span))
          joined.push_back(std::move(bequest));
      }
      key_.segment = open_.begin()->first;
      visit_({key_, RecordsInMemory(records), lineage.save()});
    }
  }

  const SegmentKey* begin_;
  SegmentKey end_;
  const TaskContext* context_;
  SegmentVisitor visit_;
  Purpose purpose_;
  int64_t memory_;
  std::vector<FeedMap> feeds_;
  SegmentKey key_;  // has the series at hand
  std::map<int64_t, OpenSegment> open_;
  int64_t unmeasured_ = 0;  // the bytes of the pages since make_room()
};

}  // namespace

void for_each_coarse_segment(SegmentKey begin, const SegmentKey& end,
                             std::span<const BlobView> inputs, const TaskContext& context,
                             SegmentVisitor visit) {
  while (begin != end) begin = CoarsePass(begin, end, context, visit).run(inputs);
}

}  // namespace storyboard
