#pragma once

#include <absl/functional/function_ref.h>

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/store/page_file.h"

namespace storyboard {

// The manifest has an **outline** of each run: its range of time and its totals. So only the runs
// that meet a range need to have their indexes read.

/// One of the files that the manifest in `directory` lists.
std::unique_ptr<Source> open_stored(FileTree& files, const std::string& directory,
                                    const idl::StoredFile& stored);

/// Opens a run or a state file of a view with that schema, and checks its index.
PageFile open_page_file(std::shared_ptr<const Source> source, const std::string& directory,
                        const Schema& schema, const idl::StoredFile& stored);

/// Throws DamagedData unless a run has the outline that the manifest `lists`.
void check_outline(const PageFile& run, const idl::Outline& lists);

/// The part of a block that has records.
struct Block {
  SegmentRange range;
  int64_t entries = 0;
};

/// Some pages of a view, of which nothing is read until it is needed. Reading throws DamagedData.
/// Thread-safe.
class Run {
 public:
  using PageVisitor =
      absl::FunctionRef<void(const std::string& series, const PageInfo& page, int64_t bytes)>;
  using Pages = std::function<void(PageVisitor)>;

  /// How much of itself a stored run keeps at hand.
  enum class Keeping : uint8_t {
    /// Its file is open from the start, so that no commit can take it away, and its index stays
    /// once it is read. For queries.
    kAll,
    /// Both last only while they are in use. For jobs, which may go over a dataset of any size.
    kNothing,
  };

  /// `files` outlives the run.
  Run(idl::Run stored, std::shared_ptr<const Schema> schema, std::string directory, FileTree& files,
      Keeping keeping);
  /// A run that a job foresees, and that has no index().
  Run(Pages pages, std::shared_ptr<const Schema> schema)
      : schema_(std::move(schema)), pages_(std::move(pages)) {}

  /// Whether it is what the first constructor would make of these.
  bool is(const idl::Run& stored, const Schema& schema) const {
    return stored == stored_ && schema == *schema_;
  }

  const idl::Outline& outline() const {
    return stored_.__isset.outline ? stored_.outline : figures().outline;
  }
  /// From its first segment with records to its last. For a cube, all segments.
  SegmentRange range() const;
  bool meets(SegmentRange other) const { return !overlap(range(), other).empty(); }
  /// In the order of time. A cube has none.
  std::span<const Block> blocks() const { return figures().blocks; }

  void for_each_page(PageVisitor visit) const;
  std::shared_ptr<const PageFile> index() const;
  /// Whether index() would read nothing.
  bool has_index() const;

 private:
  struct Figures {
    idl::Outline outline;
    std::vector<Block> blocks;
  };

  Figures figures_of(const Pages& pages) const;
  const Figures& figures() const;

  idl::Run stored_;
  std::shared_ptr<const Schema> schema_;
  std::string directory_;
  FileTree* files_ = nullptr;
  std::shared_ptr<const Source> kept_file_;
  Pages pages_;

  mutable std::recursive_mutex mutex_;  // guards the rest
  mutable std::weak_ptr<const PageFile> index_;
  mutable std::shared_ptr<const PageFile> kept_index_;
  mutable std::optional<Figures> figures_;
};

}  // namespace storyboard
