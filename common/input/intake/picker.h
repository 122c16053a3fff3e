#pragma once

#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "common/input/files/text_window.h"
#include "common/input/inspect.h"
#include "common/input/intake/fingerprint.h"

namespace storyboard {

// An append remembers how much it has taken of each file, and the checksums by which it can tell
// that text again: those of its first rows, which find it, and that of its last bytes, which prove
// it. A file that has that text at its start is the same one, whether it has grown, been renamed or
// been compressed since. Once a saved form is known to have nothing more, its stamp says so at
// once.
//
// However the jobs fall, a dataset ends up with what one job over the final files would take: each
// text that is not the start of another, once. Two rules give that.
//
// - A file that is the start of a longer one is a copy, as while a log is rotated by copying. Only
//   the longer is read. If that is gone, nothing is left to compare the copy's end with; then its
//   first rows and its fewer lines decide, with a note.
// - What was taken once stands for one file. If two files go on from it in different ways, the
//   second is read from its start.

/// The message for an append that repeats what the dataset has. `input` is fit to print.
std::string already_has(const std::string& dataset, const std::string& input,
                        const std::string& advice);

/// Finds what a dataset has not had of an append's files.
class Picker {
 public:
  /// What to do with lines that the dataset has had.
  enum class Known : uint8_t {
    kSkip,    ///< for --new-only
    kRefuse,  ///< with an Error, unless those records have since been removed
    kTake,    ///< for --allow-duplicate
  };

  /// `taken` are the dataset's files. All arguments outlive the picker.
  Picker(std::span<const idl::TakenFile> taken, Known rule, const std::string& dataset,
         FileTree& files, const FileRequest& request);

  void add(const std::string& path);

  /// The files that have something to read or to remember, in their order. Each starts where it
  /// is new.
  InspectedInput finish() &&;

 private:
  /// One of the dataset's files that a candidate starts with, and what comes after it there.
  struct Start {
    size_t known = 0;
    std::optional<int64_t> next_row;
    bool cuts_line = false;
  };

  struct Candidate {
    InspectedFile file;
    /// The longest first.
    std::vector<Start> starts = {};
    /// The dataset's files that start like it and are longer.
    std::vector<size_t> longer = {};
    /// Whether one that starts like it differs further on.
    bool differs = false;
    bool is_dropped = false;
    /// Its starts_of(), once those are needed.
    std::optional<std::set<Ending>> copies = {};
    std::optional<TextSpan> text = {};
    std::optional<Ending> ending = {};
  };

  /// The seed of a file's checksums. A file that came before an `alter` keeps the one it had.
  int64_t seed_for(const std::string& path, const Source& source) const;
  std::unique_ptr<Source> reopen(const idl::Layout& layout) const;
  void refuse_if_asked(size_t known, const std::string& what) const;
  /// The dataset's files that start like this one, the longest first.
  std::vector<size_t> alike(const idl::TakenFile& file) const;
  void match(Candidate& candidate, const Source& source);
  void match_in_encoding(const std::string& encoding, Candidate& candidate, const Source& source);
  void add_start(Start start, Candidate& candidate);
  void settle_copy(Candidate& candidate);
  /// Nothing if no input has what was taken of that file.
  std::optional<bool> is_start_of(Candidate& shorter, size_t known);
  TextSpan text_of(Candidate& candidate) const;
  /// Its lines, or its records if its format has no lines.
  int64_t lines_of(Candidate& candidate) const;
  Ending ending_of(Candidate& candidate) const;
  /// The endings of the candidates whose whole text a file starts with. `marks` are that file's.
  std::set<Ending> starts_of(const idl::Layout& layout, const idl::TakenFile& marks,
                             const Candidate* but = nullptr);
  bool is_start_of(Candidate& shorter, Candidate& longer);
  void drop_copies();
  /// Lets it go on from the longest of its starts that no other file has `claimed`.
  void settle_start(Candidate& candidate, std::set<size_t>& claimed);
  void settle_overlap(InspectedFile& file, std::span<const idl::TakenFile* const> gone) const;

  std::span<const idl::TakenFile> taken_;
  Known rule_;
  const std::string* dataset_;
  FileTree* files_;
  const FileRequest* request_;
  std::vector<std::string> columns_;
  std::set<std::string> encodings_;
  std::map<int64_t, size_t> by_stamp_;
  std::multimap<int64_t, size_t> by_head_;
  /// For some of the dataset's files, the inputs that have all that was taken of it, or are copies.
  std::multimap<size_t, std::string> present_;
  InspectedInput picked_;
  std::vector<Candidate> candidates_;
  std::multimap<int64_t, size_t> candidates_by_head_;
  /// For some of the dataset's files, the starts_of() an input that has all of it, if any has.
  std::map<size_t, std::optional<std::set<Ending>>> copies_of_known_;
};

}  // namespace storyboard
