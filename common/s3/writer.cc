#include "common/s3/writer.h"

#include <absl/strings/str_split.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <mutex>
#include <set>

#include "common/base/parallel.h"
#include "common/base/text.h"
#include "common/base/unique_id.h"
#include "common/s3/client.h"
#include "common/s3/object.h"
#include "common/s3/sweep.h"
#include "common/s3/tree.h"
#include "common/s3/upload.h"
#include "common/store/manifest.h"

namespace storyboard {
namespace {

constexpr int kUploadsAtOnce = 4;

/// Each commit has a random id, and the manifest's metadata lists those of the last ones, newest
/// first. So a writer that got no reply can tell whether it won, even after others have followed it
/// and even if a rival wrote the very same bytes. S3 allows 2 KB of metadata.
constexpr std::string_view kHistory = "x-amz-meta-storyboard-commits";
constexpr size_t kLongestHistory = 64;

constexpr std::string_view kRefusesTrueCondition =
    "refuses a write with If-Match even when the ETag matches, so no commit could succeed";

std::vector<std::string> history_of(const WebReply& manifest) {
  return absl::StrSplit(manifest.header(std::string(kHistory)), ',', absl::SkipEmpty());
}

/// The reply's status is 412 or 404 if the condition does not hold.
WebReply put_if(const std::string& path, std::vector<std::string> headers, std::string_view body) {
  return send({"PUT", path, "write", {}, std::move(headers), body, {404, 412}});
}

/// Writes the object at `path` under true and false conditions. Returns what is wrong with the
/// store, or "".
std::string_view try_conditions(const std::string& path, bool bare_etags) {
  const std::string history = fmt::format("{}: 0", kHistory);
  const std::string_view body = "A trial of the store.\n";
  const std::string etag = send({"PUT", path, "write", {}, {history}, body}).header("etag");
  const std::array<std::string, 3> conditions = {
      "if-none-match: *", if_match(R"("00000000000000000000000000000000")", bare_etags),
      if_match(etag, bare_etags)};
  std::array<int, 3> statuses{};
  bool keeps_history = false;
  in_parallel(4, 4, [&](size_t index) {
    if (index == 3) {
      keeps_history = !history_of(read_start(path, 1)).empty();
      return;
    }
    statuses.at(index) =
        send({"PUT", path, "write", {}, {conditions.at(index), history}, body, {412, 501}}).status;
  });
  if (statuses[0] != 412 || statuses[1] != 412) {
    return "does not heed If-Match and If-None-Match on a write, so one writer could undo "
           "another's commit";
  }
  if (!keeps_history) return "drops an object's metadata, by which a writer knows its own commit";
  return statuses[2] < 300 ? "" : kRefusesTrueCondition;
}

/// Tries the store once for each directory and process, and throws an Error if it will not do.
bool takes_only_bare_etags(const std::string& directory) {
  static std::mutex mutex;
  static std::map<std::string, bool> checked;
  if (const std::lock_guard lock(mutex); checked.contains(directory)) return checked[directory];

  const std::string path = path_in(directory, fmt::format("{}-{}", kPending, unique_id()));
  std::string_view fault = try_conditions(path, false);
  const bool is_bare = fault == kRefusesTrueCondition;
  if (is_bare) fault = try_conditions(path, true);
  try {
    remove_object(path);
  } catch (const AccessDenied&) {
    // Then nothing is ever removed, which harms no dataset.
  }
  if (!fault.empty()) {
    throw Error(fmt::format(
        "the store of {} {}. Upgrade it, or write the dataset to a disk and copy it there",
        printable(directory), fault));
  }
  const std::lock_guard lock(mutex);
  return checked[directory] = is_bare;
}

class S3Writer final : public Writer, public S3Tree {
 public:
  S3Writer(std::string directory, std::string scratch)
      : directory_(std::move(directory)), scratch_(std::move(scratch)) {}

  bool is_exclusive() const override { return false; }

  std::optional<std::string> begin() override {
    has_bare_etags_ = takes_only_bare_etags(directory_);
    base_ = read_start(inside(kManifestName), kLongestManifest);
    return has_base() ? std::optional(base_.body) : std::nullopt;
  }

  std::unique_ptr<Sink> create(const std::string& pending) override {
    const auto file = std::make_shared<File>(File::temporary(scratch_));
    const std::lock_guard lock(mutex_);
    written_[inside(pending)] = file;
    return sink_to(file, [] {});
  }

  void keep(const std::string& pending, const std::string& name) override {
    const std::lock_guard lock(mutex_);
    written_[inside(name)] = written_.extract(inside(pending)).mapped();
  }

  FileTree& files() override { return *this; }
  std::string directory() const override { return directory_; }

  std::unique_ptr<Source> reopen(const std::string& path, int64_t size,
                                 const std::string& version) override {
    const auto own = written(path);
    return own ? first_bytes(own, size) : S3Tree::reopen(path, size, version);
  }

  bool commit(std::string_view manifest, std::span<const std::string> listed) override {
    // Writing the same bytes again would stop no rival, so it could not be followed by a sweep.
    if (has_base() && base_.body == manifest) return true;
    // What is there before the manifest changes was written on top of this base or an older one.
    std::set<std::string> unused;
    in_parallel(listed.size() + 1, kUploadsAtOnce, [&](size_t index) {
      if (index == 0) {
        std::ranges::copy_if(S3Tree().list(directory_), std::inserter(unused, unused.end()),
                             is_written_name);
      } else if (const auto own = written(inside(listed[index - 1]))) {
        upload(*own, inside(listed[index - 1]));
      }
    });
    const std::optional<int64_t> time = replace_manifest(manifest);
    if (!time) return false;
    unused.erase(std::string(kManifestName));
    for (const std::string& name : listed) unused.erase(name);
    if (erases_) {
      erase(directory_, {unused.begin(), unused.end()});
    } else if (*time >= 0) {
      storyboard::sweep(directory_, std::move(unused), *time);
    }
    return true;
  }

  void erase_at_commit() override { erases_ = true; }

  // What was uploaded stays: a rival with the same records may be about to commit those very names.
  void end() noexcept override {
    written_.clear();
    erases_ = false;
  }

 private:
  std::string inside(std::string_view name) const { return path_in(directory_, name); }
  bool has_base() const { return base_.status != 404; }

  std::shared_ptr<const File> written(const std::string& path) {
    const std::lock_guard lock(mutex_);
    const auto found = written_.find(path);
    return found == written_.end() ? nullptr : found->second;
  }

  /// Returns the store's time, or nothing if a rival has won.
  std::optional<int64_t> replace_manifest(std::string_view manifest) const {
    std::vector<std::string> history = history_of(base_);
    history.insert(history.begin(), unique_id());
    history.resize(std::min(history.size(), kLongestHistory));
    const std::string path = inside(kManifestName);
    std::string reason;
    try {
      const WebReply reply =
          put_if(path,
                 {has_base() ? if_match(base_.header("etag"), has_bare_etags_) : "if-none-match: *",
                  fmt::format("{}: {}", kHistory, fmt::join(history, ","))},
                 manifest);
      if (reply.status < 300) return reply.date;
    } catch (const IoError& error) {
      reason = error.what();
    }
    // Any attempt may have succeeded unheard, and made the next one fail.
    try {
      const WebReply now = read_start(path, 1);
      const std::vector<std::string> since = history_of(now);
      if (std::ranges::count(since, history[0]) > 0) return now.date;
      const bool reaches_base = since.size() < kLongestHistory ||
                                (history.size() > 1 && std::ranges::count(since, history[1]) > 0);
      // While the base is in place, a request that is still on its way can succeed.
      if (reaches_base && (reason.empty() || now.header("etag") != base_.header("etag")))
        return std::nullopt;
      if (!reaches_base) reason = "too many other commits have followed";
    } catch (const IoError& error) {
      reason = error.what();
    }
    throw IoError(fmt::format(
        "the change to {} may or may not be committed: {}.\nIt is safe to run the job again, "
        "unless it has --allow-duplicate.",
        printable(directory_), reason));
  }

  std::string directory_;
  std::string scratch_;
  bool has_bare_etags_ = false;
  bool erases_ = false;
  WebReply base_;
  std::mutex mutex_;
  std::map<std::string, std::shared_ptr<const File>> written_;  // by their paths
};

}  // namespace

void check_conditional_writes(const std::string& directory) { takes_only_bare_etags(directory); }

std::shared_ptr<Writer> s3_writer(const std::string& directory, const std::string& scratch) {
  return std::make_shared<S3Writer>(directory, scratch);
}

}  // namespace storyboard
