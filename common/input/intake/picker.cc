#include "common/input/intake/picker.h"

#include <fmt/core.h>

#include <algorithm>
#include <cassert>

#include "common/base/checksum.h"
#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/input/columns.h"
#include "common/input/files/paths.h"
#include "common/input/format.h"
#include "common/input/intake/overlap.h"
#include "common/input/json/records.h"
#include "common/input/shaping/rules.h"

namespace storyboard {
namespace {

/// The same text under region=eu and region=us is different records. A column that the `shaping`
/// describes is the line's own, and does not come from the name of a pod's log.
int64_t seed_of(const std::string& path, std::span<const std::string> columns,
                const idl::Shaping& shaping) {
  const FolderValues folders = folder_values(path);
  uint64_t seed = 0;
  for (const std::string& column : columns) {
    if (path.find('=') == kNotFound &&
        (shaping.pattern + shaping.log_format).find(column) != kNotFound)
      continue;
    for (const int folder : columns_called(folders.keys, column))
      seed = checksum(folders.values[folder], seed + 1);
  }
  return static_cast<int64_t>(seed);
}

std::unique_ptr<Source> as_it_is_now(std::unique_ptr<Source> source) {
  const int64_t size = source->size();
  return first_bytes(std::move(source), size);
}

/// Counts a file's first `lines` as known, its header too, and lets it start after them.
void pass_over(InspectedFile& file, int64_t lines, int64_t offset) {
  file.passed_over = {};
  file.passed_over.known = lines;
  file.first_line = lines + 1;
  file.whole.start = offset;
}

/// A copy is read no further, and all that the dataset learns is its stamp and its lines.
void make_copy(InspectedFile& file, size_t known, int64_t lines) {
  idl::Taking& taking = file.taking.value();
  taking.__set_known(static_cast<int32_t>(known));
  taking.is_copy = true;
  taking.file.next_line = lines + 1;
  pass_over(file, lines, file.whole.start);
  file.whole.stop = file.whole.start;
}

std::string cut_line_note(const idl::Layout& layout, const idl::TakenFile& known) {
  return fmt::format("line {} of {} was taken before it was finished, so its rest was passed over",
                     known.next_line - 1, printable(layout.path));
}

bool is_pipe(const std::string& path) {
  return path == kStandardInput || path.starts_with("/dev/");
}

}  // namespace

std::string already_has(const std::string& dataset, const std::string& input,
                        const std::string& advice) {
  return fmt::format(
      "{} already has the records of {}, so nothing was appended.\n{}If they really occurred "
      "twice, pass --allow-duplicate.",
      printable(dataset), input, advice);
}

Picker::Picker(std::span<const idl::TakenFile> taken, Known rule, const std::string& dataset,
               FileTree& files, const FileRequest& request)
    : taken_(taken),
      rule_(rule),
      dataset_(&dataset),
      files_(&files),
      request_(&request),
      columns_(source_columns(request.views, true)) {
  for (size_t known = 0; known < taken.size(); ++known) {
    encodings_.insert(taken[known].encoding);
    by_head_.emplace(taken[known].head, known);
    for (const int64_t stamp : taken[known].stamps) by_stamp_[stamp] = known;
  }
}

int64_t Picker::seed_for(const std::string& path, const Source& source) const {
  const int64_t own = seed_of(path, columns_, request_->shaping);
  for (const std::vector<std::string>& columns : request_->views[0].history.former_columns) {
    const int64_t seed = seed_of(path, columns, request_->shaping);
    if (seed == own) continue;
    if (by_stamp_.contains(stamp_of(source, seed))) return seed;
    InspectedFile file = inspect(source, path, *request_);
    if (file.is_empty || !format_of(file.whole.layout).is_text) continue;
    file.whole.layout.seed = seed;
    if (const auto rows = first_rows_of(source, file.whole); rows && !alike(*rows).empty())
      return seed;
  }
  return own;
}

void Picker::add(const std::string& path) {
  const auto source = as_it_is_now(files_->open(path));
  const int64_t seed = seed_for(path, *source);
  const int64_t stamp = stamp_of(*source, seed);
  if (const auto found = by_stamp_.find(stamp); found != by_stamp_.end()) {
    refuse_if_asked(found->second, printable(path));
    present_.emplace(found->second, path);
    if (rule_ == Known::kSkip) {
      const idl::TakenFile& known = taken_[found->second];
      picked_.passed_over.other_lines.known += known.copy_lines.contains(stamp)
                                                   ? known.copy_lines.at(stamp)
                                                   : known.next_line - 1 + known.further_rows;
      return;
    }
  }

  Candidate candidate{inspect(*source, path, *request_)};
  InspectedFile& file = candidate.file;
  if (file.is_empty) return picked_.add(std::move(file));
  idl::Layout& layout = file.whole.layout;
  layout.seed = seed;
  layout.__set_stamp(stamp);
  const bool is_text = format_of(layout).is_text;
  std::optional<idl::TakenFile> known_by =
      is_text ? first_rows_of(*source, file.whole) : idl::TakenFile();
  if (known_by) {
    if (!is_text) known_by->head = stamp;
    known_by->format = layout.format;
    known_by->stamps = {stamp};
    if (request_->reading.__isset.year) known_by->__set_year_start(layout.year_start);
    file.taking.emplace().file = std::move(*known_by);
    file.taking->path = path;
    candidates_by_head_.emplace(file.taking->file.head, candidates_.size());
    if (is_text) match(candidate, *source);
    if (!is_text && by_stamp_.contains(stamp))
      candidate.starts.push_back({by_stamp_[stamp], std::nullopt});
  }
  candidates_.push_back(std::move(candidate));
}

void Picker::refuse_if_asked(size_t known, const std::string& what) const {
  if (rule_ != Known::kRefuse || taken_[known].stretches.empty()) return;
  throw Error(already_has(*dataset_, what, "To take only what it has not had, pass --new-only. "));
}

std::vector<size_t> Picker::alike(const idl::TakenFile& file) const {
  std::vector<size_t> found;
  for (auto [each, end] = by_head_.equal_range(file.head); each != end; ++each) {
    if (start_alike(taken_[each->second], file)) found.push_back(each->second);
  }
  std::ranges::stable_sort(found, std::greater(),
                           [&](size_t known) { return taken_[known].bytes; });
  return found;
}

void Picker::match(Candidate& candidate, const Source& source) {
  const idl::Layout& layout = candidate.file.whole.layout;
  const std::vector<size_t> similar = alike(candidate.file.taking.value().file);
  // Among many files that start alike, one pass rules out nearly all.
  constexpr size_t kFewAlike = 4;
  const auto ending = [&](size_t known) { return Ending(taken_[known].bytes, taken_[known].tail); };
  std::set<Ending> shared;
  int64_t length = 0;
  if (similar.size() > kFewAlike) {
    std::vector<Ending> endings(similar.size());
    std::ranges::transform(similar, endings.begin(), ending);
    shared = endings_in(source, layout, std::move(endings));
    length = is_verbatim(layout) ? source.size() : text_of(candidate).bytes;
  }
  for (const size_t known : similar) {
    std::optional<Probe> found;
    if (similar.size() <= kFewAlike || shared.contains(ending(known))) {
      found = probe(source, layout, taken_[known].bytes);
    } else if (taken_[known].bytes <= length) {
      candidate.differs = true;
      continue;
    }
    if (!found) {
      candidate.longer.push_back(known);
    } else if (found->tail == taken_[known].tail) {
      add_start({known, found->next_row, found->cuts_line}, candidate);
    } else {
      candidate.differs = true;
    }
  }
  for (const std::string& encoding : encodings_) {
    if (encoding != layout.encoding && candidate.starts.empty())
      match_in_encoding(encoding, candidate, source);
  }
}

/// --encoding may have been given, or left out, only since the file was last read. Its text is then
/// another, but has the same lines.
void Picker::match_in_encoding(const std::string& encoding, Candidate& candidate,
                               const Source& source) {
  const idl::Layout& layout = candidate.file.whole.layout;
  idl::Reading reading = request_->reading;
  reading.encoding = encoding;
  reading.__set_format(layout.format);
  idl::ScanTask earlier;
  try {
    earlier = inspect(source, layout.path,
                      {reading, request_->shaping, request_->views, request_->may_grow})
                  .whole;
  } catch (const InputError&) {
    return;  // so it was never read like that
  }
  earlier.layout.seed = layout.seed;
  for (const size_t known : alike(first_rows_of(source, earlier).value_or(idl::TakenFile()))) {
    std::optional<Probe> found = probe(source, earlier.layout, taken_[known].bytes);
    if (!found || found->tail != taken_[known].tail) continue;
    if (const std::optional<int64_t> next = found->next_row) {
      const int64_t lines = measure_text(source, earlier.layout, {*next, INT64_MAX}).line_feeds;
      found->next_row = measure_text(source, layout, {INT64_MAX, lines}).bytes;
    }
    add_start({known, found->next_row, found->cuts_line}, candidate);
  }
}

void Picker::add_start(Start start, Candidate& candidate) {
  const std::string& path = candidate.file.whole.layout.path;
  refuse_if_asked(start.known, (start.next_row ? "the start of " : "") + printable(path));
  present_.emplace(start.known, path);
  candidate.starts.push_back(start);
}

std::unique_ptr<Source> Picker::reopen(const idl::Layout& layout) const {
  auto source = inspected_part(files_->open(layout.path), layout);
  check_stamp(*source, layout);
  return source;
}

TextSpan Picker::text_of(Candidate& candidate) const {
  const idl::Layout& layout = candidate.file.whole.layout;
  if (!candidate.text) candidate.text = measure_text(*reopen(layout), layout);
  return *candidate.text;
}

int64_t Picker::lines_of(Candidate& candidate) const {
  const idl::ScanTask& whole = candidate.file.whole;
  const InputFormat& format = format_of(whole.layout);
  if (format.splits == InputFormat::Splits::kAnyByte) return text_of(candidate).lines();
  const auto source = reopen(whole.layout);
  const auto reader = format.open({*source, whole, {}});
  while (reader->next() != nullptr) continue;
  return reader->place().lines + reader->place().other_lines.waiting;
}

Ending Picker::ending_of(Candidate& candidate) const {
  if (candidate.ending) return *candidate.ending;
  const idl::Layout& layout = candidate.file.whole.layout;
  // A text in another encoding may end in part of a character, which has become some other byte.
  const TextSpan text = text_of(candidate);
  const int64_t length = text.bytes - (text.ends_inside_line && !layout.encoding.empty() ? 1 : 0);
  return candidate.ending.emplace(length,
                                  probe(*reopen(layout), layout, length).value_or(Probe()).tail);
}

std::set<Ending> Picker::starts_of(const idl::Layout& layout, const idl::TakenFile& marks,
                                   const Candidate* but) {
  std::vector<Ending> endings;
  for (auto [each, end] = candidates_by_head_.equal_range(marks.head); each != end; ++each) {
    Candidate& candidate = candidates_[each->second];
    const idl::Taking& taking = candidate.file.taking.value();
    if (&candidate != but && !taking.is_copy && start_alike(taking.file, marks))
      endings.push_back(ending_of(candidate));
  }
  return endings_in(*reopen(layout), layout, std::move(endings));
}

bool Picker::is_start_of(Candidate& shorter, Candidate& longer) {
  const idl::Layout& layout = longer.file.whole.layout;
  if (!format_of(layout).is_text) return layout.stamp == shorter.file.whole.layout.stamp;
  if (!longer.copies) longer.copies = starts_of(layout, longer.file.taking.value().file, &longer);
  return longer.copies->contains(ending_of(shorter));
}

std::optional<bool> Picker::is_start_of(Candidate& shorter, size_t known) {
  const auto [found, is_new] = copies_of_known_.try_emplace(known);
  std::optional<std::set<Ending>>& copies = found->second;
  for (auto [each, end] = present_.equal_range(known); is_new && !copies && each != end; ++each) {
    const auto source = as_it_is_now(files_->open(each->second));
    idl::Layout longer = inspect(*source, each->second, *request_).whole.layout;
    longer.seed = shorter.file.whole.layout.seed;
    longer.__set_stamp(stamp_of(*source, longer.seed));
    // The input may be a shorter copy itself, or have been rotated since.
    if (probe(*source, longer, taken_[known].bytes).value_or(Probe()).tail == taken_[known].tail)
      copies = starts_of(longer, taken_[known]);
  }
  return copies ? std::optional(copies->contains(ending_of(shorter))) : std::nullopt;
}

void Picker::settle_copy(Candidate& candidate) {
  InspectedFile& file = candidate.file;
  const idl::Layout& layout = file.whole.layout;
  if (!candidate.starts.empty() && !candidate.starts[0].next_row) {
    const Start& all = candidate.starts[0];
    if (rule_ != Known::kSkip) return;
    if (all.cuts_line) file.notes.push_back(cut_line_note(layout, taken_[all.known]));
    make_copy(file, all.known, taken_[all.known].next_line - 1);
    file.passed_over.known += taken_[all.known].further_rows;
    return;
  }
  for (const size_t known : candidate.longer) {
    const std::optional<bool> is_copy = is_start_of(candidate, known);
    if (is_copy == true) refuse_if_asked(known, printable(layout.path));
    if (is_copy == false || rule_ != Known::kSkip) continue;
    if (!is_copy.has_value()) {
      if (taken_[known].format == idl::Format::JSON ||
          text_of(candidate).line_feeds + 1 >= taken_[known].next_line)
        continue;
      file.notes.push_back(fmt::format(
          "{} starts like a longer file that the dataset has had, so it was taken for a copy of "
          "that and passed over. If it is none, append it without --new-only",
          printable(layout.path)));
    }
    return make_copy(file, known, lines_of(candidate));
  }
}

void Picker::drop_copies() {
  std::multimap<int64_t, Candidate*> kept;
  for (Candidate& candidate : candidates_) {
    const std::optional<idl::Taking>& taking = candidate.file.taking;
    if (!taking || taking->is_copy) continue;
    for (auto [each, end] = kept.equal_range(taking->file.head);
         each != end && !candidate.is_dropped; ++each) {
      Candidate& other = *each->second;
      if (other.is_dropped || !start_alike(other.file.taking.value().file, taking->file)) continue;
      candidate.is_dropped = is_start_of(candidate, other);
      other.is_dropped = !candidate.is_dropped && is_start_of(other, candidate);
    }
    if (!candidate.is_dropped) kept.emplace(taking->file.head, &candidate);
  }
}

void Picker::settle_start(Candidate& candidate, std::set<size_t>& claimed) {
  InspectedFile& file = candidate.file;
  const idl::Layout& layout = file.whole.layout;
  for (const Start& start : candidate.starts) {
    if (!claimed.insert(start.known).second) continue;
    const idl::TakenFile& known = taken_[start.known];
    file.taking.value().__set_known(static_cast<int32_t>(start.known));
    if (rule_ != Known::kSkip) return;
    // A file with nothing after its longest start is a copy, and shorter starts leave more.
    assert(start.next_row.has_value());
    if (start.cuts_line) file.notes.push_back(cut_line_note(layout, known));
    pass_over(file, known.next_line - 1, start.next_row.value_or(file.whole.stop));
    file.passed_over.known += known.further_rows;
    if (known.further_rows > 0) file.taking.value().file.__set_further_rows(known.further_rows);
    file.whole.state = known.state;
    if (known.__isset.year_start && !request_->reading.__isset.year) {
      file.whole.layout.year_start = known.year_start;
      file.taking.value().file.__set_year_start(known.year_start);
    }
    return;
  }
  if (rule_ != Known::kSkip || (candidate.starts.empty() && !candidate.differs)) return;
  if (layout.format == idl::Format::JSON && candidate.starts.empty() &&
      is_in_array(*reopen(layout), file.whole)) {
    throw InputError(
        fmt::format("{} starts with the same records as a file that {} has had, but --new-only "
                    "cannot go on inside a JSON array. Write JSON Lines, or a new file each time",
                    printable(layout.path), printable(*dataset_)));
  }
  file.notes.push_back(fmt::format(
      "{} starts like a file that the dataset has had, but differs further on, so all of it was "
      "taken",
      printable(layout.path)));
}

/// A pipe has no name and no later form, so an overlap is the usual way for it to go on. A file
/// that merely shares 4 KiB with another must not lose its start, and only gets a note.
void Picker::settle_overlap(InspectedFile& file,
                            std::span<const idl::TakenFile* const> gone) const {
  const idl::Layout& layout = file.whole.layout;
  if (gone.empty() || !file.is_splittable || !layout.version.empty()) return;
  const bool of_pipe = is_pipe(layout.path);
  const std::optional<Overlap> overlap = find_overlap(*reopen(layout), file.whole, gone, of_pipe);
  const bool has_times = !request_->views[0].time_column.empty();
  if (!overlap || !(overlap->is_certain || (of_pipe && has_times))) return;
  const bool skips = overlap->is_certain && !overlap->starts_earlier && of_pipe &&
                     layout.format != idl::Format::W3C;
  file.notes.push_back(
      fmt::format("the first {} of {} {} the end of an input that the dataset has had{}",
                  format_count(overlap->lines, "line"), input_name(layout.path),
                  overlap->is_certain ? "overlap" : "may overlap",
                  skips ? ", and were passed over"
                        : ". Lines that are in both count twice; --replace corrects their range"));
  if (!skips) return;
  file.passed_over.known = overlap->lines;
  file.first_line += overlap->lines;
  file.whole.start = overlap->offset;
}

InspectedInput Picker::finish() && {
  for (Candidate& candidate : candidates_) settle_copy(candidate);
  if (rule_ == Known::kSkip) drop_copies();
  std::vector<const idl::TakenFile*> gone;
  for (size_t known = 0; known < taken_.size(); ++known) {
    if (present_.contains(known)) continue;
    if (rule_ == Known::kSkip) gone.push_back(&taken_[known]);
    if (taken_[known].is_expired) picked_.forgotten.push_back(static_cast<int32_t>(known));
  }
  std::set<size_t> claimed;
  for (Candidate& candidate : candidates_) {
    InspectedFile& file = candidate.file;
    if (candidate.is_dropped) {
      picked_.passed_over.other_lines.known += lines_of(candidate);
      continue;
    }
    if (file.taking && !file.taking->is_copy) settle_start(candidate, claimed);
    if (file.taking && !file.taking->__isset.known) settle_overlap(file, gone);
    picked_.add(std::move(file));
  }
  return std::move(picked_);
}

}  // namespace storyboard
