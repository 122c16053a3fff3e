#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/store/page_writer.h"
#include "common/store/storage.h"

namespace storyboard {

// A page file is checksummed pages and an index of them by series and time. Runs are page files,
// and so is the file of saved prefix states.

/// Stands for a series, on the page of the intake and on the ledger of an old run. No text starts
/// with this byte.
constexpr std::string_view kLedgerKey = "\xff";

/// The order of a series' pages: by block, then from the newest chain to the oldest, then along it.
bool sorts_before(const Schema& schema, const PageInfo& left, const PageInfo& right);

/// Makes an outline take in one more page.
void add_page(idl::Outline& outline, const PageInfo& page);

class PageFileWriter {
 public:
  explicit PageFileWriter(std::unique_ptr<Sink> sink);

  /// Pages come in the order of series, then as sorts_before() has them. Any ledger comes last.
  void add(const EncodedPage& page);
  int64_t series_count() const { return series_count_; }
  const idl::Outline& outline() const { return outline_; }

  /// Writes the index and syncs. The result's file has no name yet.
  idl::Run finish();

 private:
  std::unique_ptr<Sink> sink_;
  int64_t written_ = 0;
  std::string series_;
  int64_t series_count_ = 0;
  idl::Outline outline_;
  std::string index_;
  std::string checksums_;
  std::string annex_grades_;
};

/// Reads a page file. Safe to share between threads. Damage is reported as DamagedData that names
/// the file.
class PageFile {
 public:
  struct PageRef {
    PageInfo info;
    int64_t offset = 0;
    int64_t bytes = 0;
    uint64_t checksum = 0;
  };

  struct Series {
    std::string key;

    std::vector<PageRef> pages;
  };

  /// Checks the file's length and its index against `expected`.
  PageFile(std::shared_ptr<const Source> source, std::string path, const idl::StoredFile& expected);

  /// All series, in the order of their keys.
  std::span<const Series> series() const { return series_; }

  /// Gives every key so many more values, which are empty.
  void pad_keys(size_t values);

  /// The pages of the series with this key; none if there is no such series.
  std::span<const PageRef> pages_of(std::string_view key) const;

  const std::optional<PageRef>& ledger() const { return ledger_; }

  /// The bytes of a page, once their checksum has matched.
  std::string read(const PageRef& page) const;
  /// The summaries of a page, once they have matched the index too.
  Page decode(const Schema& schema, const PageRef& page, PagePart part = {}) const;

  /// Runs `read`. If that finds damage, the error names the file and then this `place` in it.
  auto within(std::string_view place, auto read) const {
    try {
      return read();
    } catch (const DamagedData& error) {
      throw_damaged(std::string(place) + error.what());
    }
  }
  [[noreturn]] void throw_damaged(std::string_view reason) const;

 private:
  void load_index(const idl::StoredFile& expected);

  std::shared_ptr<const Source> source_;
  std::string path_;
  std::vector<Series> series_;
  std::optional<PageRef> ledger_;
};

}  // namespace storyboard
