#include "common/measure/distinct/hash_sum.h"

#include <algorithm>

#include "common/base/heap.h"

namespace storyboard {
namespace {

Extent extent_of(const Page::Slice& slice, size_t summaries) {
  Extent extent;
  extent.add(kAllHashes, static_cast<int64_t>(summaries - slice.inexact.size()),
             std::ssize(slice.records), 0);
  for (const Summary& sample : slice.inexact) {
    const Sampling& sampling = sampling_of(sample);
    extent.add(sampling.level, sampling.parts, mentions_of(sample), sampling.least);
  }
  return extent;
}

struct UnitedPage final : ReadyPage {
  explicit UnitedPage(Page decoded) : ReadyPage(std::move(decoded)) {
    const Page::Slice all = page.slice(0, page.size());
    HashUnion hashes(SIZE_MAX);
    hashes.add(all);
    marks = hashes.settle();
    extent = extent_of(all, page.size());
    bytes +=
        heap_bytes(marks) + std::ssize(page.inexact) * (kBlockOverhead + int64_t{sizeof(Sampling)});
  }

  std::vector<Entry> marks;
  Extent extent;
};

}  // namespace

std::shared_ptr<const ReadyPage> HashSum::prepare(Page page, bool is_kept) {
  if (is_kept && !page.is_sparse) return std::make_shared<UnitedPage>(std::move(page));
  return std::make_shared<ReadyPage>(std::move(page));
}

void HashSum::add(const ReadyPage& ready, size_t first, size_t count) {
  if (purpose_->depth != Depth::kEntries) return;
  const Page::Slice slice = ready.page.slice(first, count);
  total_ += slice.total;
  const auto* const united =
      count == ready.page.size() ? dynamic_cast<const UnitedPage*>(&ready) : nullptr;
  extent_ += united != nullptr ? united->extent : extent_of(slice, count);
  united != nullptr ? hashes_.add(united->marks) : hashes_.add(slice);
}

const std::vector<Entry>& HashSum::settle() {
  const std::vector<Entry>& marks = hashes_.settle();
  extent_.cut = hashes_.level();
  extent_.lowest = std::min(extent_.lowest, extent_.cut);
  return marks;
}

Sum::Saved HashSum::save() {
  Saved saved;
  put_entries(saved.entries, settle());
  extent_.save(saved.entries);
  return saved;
}

HashSum::Loaded::Loaded(const Saved& saved, Weight total) {
  ByteReader in(saved.entries);
  Weight unlisted = total;
  marks = read_entries(in, unlisted);
  extent = Extent::load(in, total);
  const auto is_odd = [](const Entry& mark) {
    return level_of(mark) > kAllHashes || hash_of(mark) >= limit_of(level_of(mark));
  };
  if (std::ranges::any_of(marks, is_odd) ||
      std::ranges::adjacent_find(marks, {}, hash_of) != marks.end())
    throw DamagedData("a peer's hashes are out of range");
}

void HashSum::absorb(const Saved& saved, Weight total, ErrorRange /*error*/) {
  const Loaded other(saved, total);
  total_ += total;
  extent_ += other.extent;
  hashes_.cut_to(other.extent.cut);
  hashes_.add(other.marks);
}

// What is known: the total and the Extent. A coarse summary has one level, the lowest of them all.
std::string HashSum::take(Batch& records) {
  const std::vector<Entry>& marks = settle();
  const bool is_exact = extent_.lowest == kAllHashes;
  if (const size_t size = purpose_->schema.size; !is_exact && marks.size() > size)
    extent_.lowest = std::min(extent_.lowest, level_at(hash_of(marks[size])));
  extent_.least = std::max<Weight>(extent_.least, std::ssize(marks));
  hashes_.cut_to(extent_.lowest);
  records.entries.reserve(marks.size());
  for (const Entry& mark : marks)
    records.entries.emplace_back(hash_of(mark), is_exact ? 1 : mark.weight);
  std::string known;
  if (is_exact) {
    records.entries.at(0).weight += total_ - std::ssize(marks);
    return known;
  }
  error_ = {0, extent_.mentions - BatchView(records).weight()};
  put_varint(known, total_);
  extent_.save(known);
  return known;
}

void HashSum::amend(std::string_view known, Summary& summary) {
  ByteReader in(known);
  summary.total = checked_count(in.varint());
  const Extent extent = Extent::load(in, summary.total);
  summary.local = {0, extent.mentions - BatchView{summary.entries}.weight()};
  Sampling sampling;
  sampling.level = extent.lowest;
  sampling.parts = extent.parts;
  sampling.least = extent.least;
  summary.annex = std::make_shared<Sampling>(sampling);
}

void HashSum::finish() {
  for (const Entry& mark : settle())
    estimate_.add(std::min(level_of(mark), extent_.cut), mark.weight);
}

void HashSum::answer(ErrorRange /*error*/, idl::Row& row) const {
  if (purpose_->depth == Depth::kEntries) estimate_.answer(extent_, row);
}

}  // namespace storyboard
