#include "reducer/rollup/coarse_block.h"

#include "reducer/query/tally/page_cache.h"

namespace storyboard {
namespace {

/// About how many entries are held at once. It decides where a block's grid is chosen anew, so it
/// cannot follow --memory.
constexpr double kPassEntries = 4 << 20;

/// Where passes start and end.
std::vector<int64_t> cut_passes(std::span<const Member> members, SegmentRange segments) {
  std::vector<double> entries(segments.end - segments.begin);
  for (const Member& member : members) {
    for (const PageAt& page : member.pages) {
      const PageInfo& info = page.ref->info;
      const double each = static_cast<double>(info.entries) /
                          static_cast<double>(info.last_segment + 1 - info.first_segment);
      for (const Piece& piece : pieces_in(*member.supply, info, segments.begin, segments.end)) {
        const SegmentRange used =
            overlap(piece.segments, {info.first_segment, info.last_segment + 1});
        entries[piece.window - segments.begin] += each * static_cast<double>(used.end - used.begin);
      }
    }
  }
  std::vector<int64_t> cuts = {segments.begin};
  double held = 0;
  for (int64_t segment = segments.begin; segment < segments.end; ++segment) {
    const double more = entries[segment - segments.begin];
    if (held > 0 && held + more > kPassEntries) {
      cuts.push_back(segment);
      held = 0;
    }
    held += more;
  }
  cuts.push_back(segments.end);
  return cuts;
}

std::string chain_name(const Schema& schema, const std::string& series, const PageInfo& page) {
  std::string name;
  put_string(name, grain_text(grain_of(schema)));
  put_varint(name, schema.size);
  put_signed(name, block_of(schema, page.first_segment));
  put_signed(name, page.link.chain);
  return name + series;
}

/// The part of a page that lies in `range`, with its long items keyed by `items`.
std::unique_ptr<ReadyPage> read_into(ItemTable& items, const Schema& schema, const PageAt& at,
                                     SegmentRange range) {
  auto ready = is_bare(schema, at.ref->info)
                   ? std::make_unique<ReadyPage>(at.run->decode_records(schema, *at.ref, range))
                   : std::make_unique<ReadyPage>(at.run->decode(schema, *at.ref, range.end));
  const ItemTable& own = ready->page.summaries.empty() ? ready->exact.items : ready->page.items;
  if (!own.has_long_items()) return ready;
  const auto for_each_long_item = [&](auto visit) {
    const auto visit_all = [&](std::span<Entry> entries) {
      for (Entry& entry : entries) {
        if (entry.key >= kFirstLongItem) visit(entry.key);
      }
    };
    visit_all(ready->exact.records);
    for (Summary& summary : ready->page.summaries) {
      if (range.contains(summary.segment)) visit_all(summary.entries);
    }
  };
  std::vector<Key> used;
  std::vector<size_t> positions(own.long_items().size(), SIZE_MAX);  // in that
  for_each_long_item([&](Key key) {
    if (positions[key - kFirstLongItem] != SIZE_MAX) return;
    positions[key - kFirstLongItem] = used.size();
    used.push_back(key);
  });
  items.enter(own, used);
  for_each_long_item([&](Key& key) { key = used[positions[key - kFirstLongItem]]; });
  return ready;
}

/// The sums of some consecutive segments, which go to the chain together.
class CoarsePass {
 public:
  CoarsePass(SegmentRange segments, const Schema& schema, CoarseChain& chain, PageWriter& out)
      : segments_(segments),
        schema_(&schema),
        chain_(&chain),
        out_(&out),
        sums_(segments.end - segments.begin) {}

  void add(const Member& member, const PageAt& page) {
    const PageInfo& info = page.ref->info;
    const auto pieces = pieces_in(*member.supply, info, segments_.begin, segments_.end);
    if (pieces.empty()) return;
    const Schema& schema = member.supply->view->schema();
    const auto ready = read_into(chain_->items(), schema, page,
                                 {pieces.front().segments.begin, pieces.back().segments.end});
    const bool has_errors = info.segment_error > 0 || info.prefix != ErrorRange();
    const std::string chain = has_errors ? chain_name(schema, *member.series, info) : "";
    const int64_t block_end =
        (block_of(schema, info.first_segment) + 1) * schema.max_interval * schema.segment_seconds;
    for_each_batch(*ready, pieces, [&](int64_t segment, size_t first, size_t count) {
      std::vector<Bequest>& bequests = add(segment, *ready, first, count).bequests;
      if (!has_errors) return;
      const Stretch stretch(*ready, info, first, count);
      if (bequests.empty() || bequests.back().chain != chain ||
          !bequests.back().stretch.extend(stretch))
        bequests.push_back({chain, block_end, stretch});
    });
    // A segment that is too large by itself gets several summaries.
    if (sums_.size() == 1 && static_cast<double>(held_) > kPassEntries) flush();
  }

  void flush() {
    std::vector<CoarseSegment> sums(sums_.size());
    sums.swap(sums_);
    std::erase_if(sums, [](const CoarseSegment& sum) { return !sum.merger; });
    if (!sums.empty()) chain_->add(sums, *out_);
    held_ = 0;
  }

 private:
  CoarseSegment& add(int64_t segment, const ReadyPage& page, size_t first, size_t count) {
    CoarseSegment& sum = sums_[segment - segments_.begin];
    sum.segment = segment;
    if (!sum.merger) sum.merger = summarizer_of(*schema_).new_merger(*schema_);
    if (page.page.summaries.empty()) {
      const std::span<const Entry> records = page.exact.records_of(first, count);
      sum.merger->add(records);
      held_ += records.size();
      return sum;
    }
    for (const Summary& summary : std::span(page.page.summaries).subspan(first, count)) {
      sum.merger->add(summary);
      held_ += summary.entries.size();
    }
    return sum;
  }

  SegmentRange segments_;
  const Schema* schema_;
  CoarseChain* chain_;
  PageWriter* out_;
  std::vector<CoarseSegment> sums_;
  size_t held_ = 0;
};

}  // namespace

void build_coarse_block(std::span<const Member> members, SegmentRange segments,
                        const Schema& schema, const TaskContext& context, CoarseChain& chain,
                        PageWriter& out) {
  const std::vector<int64_t> cuts = cut_passes(members, segments);
  for (size_t index = 0; index + 1 < cuts.size(); ++index) {
    CoarsePass pass({cuts[index], cuts[index + 1]}, schema, chain, out);
    for (const Member& member : members) {
      context.check_cancelled();
      for (const PageAt& page : member.pages) pass.add(member, page);
    }
    pass.flush();
  }
}

}  // namespace storyboard
