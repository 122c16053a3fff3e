#include "common/store/page_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <cassert>

#include "common/base/checksum.h"
#include "common/base/text.h"
#include "common/summary/coding/compression.h"

namespace storyboard {
namespace {

constexpr std::string_view kMagic = "STORYRUN";
constexpr int64_t kMagicBytes = kMagic.size();
constexpr int64_t kFooterBytes = 16;

}  // namespace

bool sorts_before(const Schema& schema, const PageInfo& left, const PageInfo& right) {
  const auto place = [&](const PageInfo& info) {
    return std::tuple(is_cube(schema) ? 0 : block_of(schema, info.first_segment), -info.link.chain,
                      info.link.position);
  };
  return place(left) < place(right);
}

void add_page(idl::Outline& outline, const PageInfo& page) {
  const SegmentRange range =
      hull(SegmentRange{outline.first, outline.stop}, {page.first_segment, page.last_segment + 1});
  outline.first = range.begin;
  outline.stop = range.end;
  ++outline.pages;
  outline.segments += page.segments;
  outline.entries += page.entries;
  outline.total += page.total;
}

PageFileWriter::PageFileWriter(std::unique_ptr<Sink> sink)
    : sink_(std::move(sink)), written_(kMagicBytes) {
  sink_->append(kMagic);
}

void PageFileWriter::add(const EncodedPage& page) {
  assert(series_count_ == 0 || page.series >= series_);
  const bool new_series = series_count_ == 0 || page.series != series_;
  put_varint(index_, 2 * page.bytes.size() + (new_series ? 1 : 0));
  if (new_series) {
    put_string(index_, page.series);
    series_ = page.series;
    ++series_count_;
  }
  if (page.series != kLedgerKey) add_page(outline_, page.info);
  put_page_info(index_, page.info);
  put_fixed64(checksums_, checksum(page.bytes));
  annex_grades_ += static_cast<char>(page.info.annex_grade);
  sink_->append(page.bytes);
  written_ += std::ssize(page.bytes);
}

idl::Run PageFileWriter::finish() {
  std::string tail;
  put_packed(tail, index_);
  tail += checksums_;
  if (annex_grades_.find_first_not_of('\0') != std::string::npos) put_packed(tail, annex_grades_);
  put_fixed64(tail, tail.size());
  const uint64_t sum = checksum(tail);
  put_fixed64(tail, sum);
  sink_->append(tail);
  sink_->sync();

  idl::Run run;
  run.file.bytes = written_ + std::ssize(tail);
  run.file.checksum = static_cast<int64_t>(sum);
  run.__set_outline(outline_);
  return run;
}

PageFile::PageFile(std::shared_ptr<const Source> source, std::string path,
                   const idl::StoredFile& expected)
    : source_(std::move(source)), path_(std::move(path)) {
  within("", [&] { load_index(expected); });
}

void PageFile::load_index(const idl::StoredFile& expected) {
  const int64_t size = source_->size();
  if (size != expected.bytes || size < kMagicBytes + kFooterBytes) {
    throw DamagedData(fmt::format("it has {} bytes where {} were written", size, expected.bytes));
  }
  if (source_->read_string(0, kMagicBytes) != kMagic)
    throw DamagedData("its first bytes are wrong");
  const std::string footer = source_->read_string(size - kFooterBytes, kFooterBytes);
  ByteReader footer_reader(footer);
  const uint64_t index_bytes = footer_reader.fixed64();
  const uint64_t sum = footer_reader.fixed64();
  if (sum != static_cast<uint64_t>(expected.checksum) ||
      index_bytes > static_cast<uint64_t>(size - kMagicBytes - kFooterBytes)) {
    throw DamagedData("its last bytes are not those that the manifest expects");
  }
  const int64_t pages_end = size - kFooterBytes - static_cast<int64_t>(index_bytes);
  const std::string tail = source_->read_string(pages_end, static_cast<int64_t>(index_bytes) + 8);
  if (checksum(tail) != sum) throw DamagedData("the checksum of its index does not match");

  ByteReader checksums(std::string_view(tail).substr(0, index_bytes));
  const std::string index = read_packed(checksums);
  int64_t offset = kMagicBytes;
  Weight weight = 0;
  int64_t parts = 0;
  for (ByteReader in(index); !in.done();) {
    const uint64_t head = in.varint();
    if (head % 2 == 1) {
      const std::string_view key = in.string();
      if (!series_.empty() && key <= series_.back().key)
        throw DamagedData("the series of its index are out of order");
      series_.push_back({std::string(key), {}});
    }
    const PageRef page{read_page_info(in), offset, static_cast<int64_t>(head / 2),
                       checksums.fixed64()};
    weight += page.info.total;
    parts += page.info.segments + page.info.entries;
    if (series_.empty() || page.bytes > pages_end - offset ||
        !kAllSegments.contains(page.info.first_segment) ||
        !kAllSegments.contains(page.info.last_segment) || weight > kMaxWeight ||
        parts > kMaxWeight) {
      throw DamagedData("its index is inconsistent");
    }
    series_.back().pages.push_back(page);
    offset += page.bytes;
  }
  if (!checksums.done()) {
    const std::string grades = read_packed(checksums);
    ByteReader in(grades);
    for (Series& series : series_) {
      for (PageRef& page : series.pages) page.info.annex_grade = in.byte();
    }
  }
  if (offset != pages_end || !checksums.done()) throw DamagedData("its index is incomplete");
  if (!series_.empty() && series_.back().key == kLedgerKey) {
    ledger_ = series_.back().pages[0];
    series_.pop_back();
  }
}

void PageFile::pad_keys(size_t values) {
  for (Series& series : series_) series.key.append(values, '\0');
}

std::span<const PageFile::PageRef> PageFile::pages_of(std::string_view key) const {
  const auto found = std::ranges::lower_bound(series_, key, {}, &Series::key);
  if (found == series_.end() || found->key != key) return {};
  return found->pages;
}

std::string PageFile::read(const PageRef& page) const {
  std::string bytes = source_->read_string(page.offset, page.bytes);
  if (checksum(bytes) != page.checksum) {
    throw_damaged(fmt::format("the checksum of the page at byte {} does not match", page.offset));
  }
  return bytes;
}

Page PageFile::decode(const Schema& schema, const PageRef& page, PagePart part) const {
  const std::string bytes = read(page);
  return within(fmt::format("in the page at byte {}, ", page.offset),
                [&] { return decode_page(schema, bytes, page.info, part); });
}

void PageFile::throw_damaged(std::string_view reason) const {
  throw DamagedData(fmt::format("{} is damaged: {}", printable(path_), reason));
}

}  // namespace storyboard
