#include "coordinator/stages.h"

#include <fmt/core.h>

#include "common/base/checksum.h"
#include "common/base/text.h"
#include "common/job/base.h"
#include "common/job/job.h"
#include "common/job/task_context.h"
#include "common/store/schema.h"
#include "common/summary/cube/balancer.h"

namespace storyboard {
namespace {

/// What is handed on is large and the work is sequential anyway, so one Balance task takes the
/// cells of many shards, and one Build task their drafts, unless the size of shards was asked for.
size_t shards_per_hand_off(const idl::Job& job) { return job.tuning.shard_bytes == 0 ? 64 : 1; }

constexpr size_t kMostFilesCompared = 10'000;

/// Lays out a block that is cut into these fragments, and returns the Build task that ends it.
/// `saved` is the output of Resume, if there is one.
int32_t add_fragments(const idl::Job& job, std::span<Shard> shards, const Inputs& saved,
                      const ViewTasks& add) {
  Inputs segments;
  Inputs samples;
  for (Shard& shard : shards) {
    const int32_t gather = add(&idl::Stage::__set_gather, shard.range, std::move(shard.inputs));
    segments.push_back(output_of(gather, 0));
    samples.push_back(output_of(gather, 1));
  }
  idl::PlanTask plan;
  plan.block = shards[0].range.stop;
  samples.insert(samples.end(), saved.begin(), saved.end());
  idl::BlobRange chains = output_of(add(&idl::Stage::__set_plan, plan, std::move(samples)), 0);
  const size_t width = shards[0].is_drafted ? shards_per_hand_off(job) : 1;
  for (idl::BlobRange& sorted :
       shards[0].is_drafted ? std::span(segments) : std::span<idl::BlobRange>())
    sorted = output_of(add(&idl::Stage::__set_draft, {}, {sorted, chains}), 0);

  Inputs earlier_pages;
  for (size_t first = 0;; first += width) {
    const auto own = std::span(segments).subspan(first, std::min(width, shards.size() - first));
    idl::BuildTask build;
    build.continues = first > 0;
    build.hands_on = first + width < shards.size();
    build.further_shards = static_cast<int32_t>(own.size() - 1);
    Inputs inputs(own.begin(), own.end());
    inputs.insert(inputs.begin() + kHandedOnInput, chains);
    if (!build.hands_on) inputs.insert(inputs.end(), earlier_pages.begin(), earlier_pages.end());
    const int32_t id = add(&idl::Stage::__set_build, build, std::move(inputs));
    if (!build.hands_on) return id;
    earlier_pages.push_back(output_of(id, 0));
    chains = output_of(id, 1);
  }
}

/// Replaces the profiles in `cells` with pages, and returns the blob of the groups' bounds.
idl::BlobRange add_balancing(const idl::Job& job, const idl::BlobRange& tracking, Inputs& cells,
                             const ViewTasks& add) {
  std::optional<idl::BlobRange> errors;
  size_t width = shards_per_hand_off(job);
  // One task that has every cell makes all rounds.
  const int rounds = cells.size() <= width ? kBalanceRounds : 1;
  for (int round = 0; round < kBalanceRounds; round += rounds, width = 1) {
    Inputs next;
    for (size_t first = 0; first < cells.size(); first += width) {
      const auto span = std::span(cells).subspan(first, std::min(width, cells.size() - first));
      idl::BalanceTask balance;
      balance.first_round = round;
      balance.rounds = rounds;
      balance.continues = errors.has_value();
      balance.hands_on = round + rounds < kBalanceRounds || first + width < cells.size();
      Inputs inputs = {tracking};
      if (errors) inputs.push_back(*errors);
      inputs.insert(inputs.end(), span.begin(), span.end());
      const int32_t id = add(&idl::Stage::__set_balance, balance, std::move(inputs));
      next.push_back(output_of(id, 0));
      errors = output_of(id, 1);
    }
    cells = std::move(next);
  }
  return errors.value();
}

/// See CubeLayer::draw().
int64_t draw_of(const idl::Job& job, const idl::Content& records) {
  std::string facts;
  for (const int64_t fact : {records.digest, revision_of(job)}) put_fixed64(facts, fact);
  return static_cast<int64_t>(checksum(facts, job.schema.seed));
}

BuiltView add_cube_stages(const idl::Job& job, const idl::ViewCommit& commit,
                          std::span<Shard> shards, const ViewTasks& add) {
  if (shards.empty()) return {};
  std::vector<int32_t> gathers;
  Inputs statistics;
  for (Shard& shard : shards) {
    shard.range.total_weight = commit.scan.weight;
    const int32_t gather = add(&idl::Stage::__set_gather, shard.range, std::move(shard.inputs));
    gathers.push_back(gather);
    statistics.insert(statistics.end(), {output_of(gather, 1), output_of(gather, 2)});
  }
  idl::CubePlanTask task;
  task.total_weight = commit.scan.weight;
  const bool balances = is_balanced(views_of(job).at(commit.view));
  if (!balances) task.__set_draw(draw_of(job, commit.contents.at(0)));
  idl::CubeBuildTask build;
  build.draw = task.draw;
  const int32_t plan = add(&idl::Stage::__set_cube_plan, task, std::move(statistics));

  Inputs pages;
  for (size_t shard = 0; shard < gathers.size(); ++shard) {
    Inputs inputs = {output_of(gathers[shard], 0), output_of(plan, 2 + shard), output_of(plan, 0)};
    pages.push_back(output_of(add(&idl::Stage::__set_cube_build, build, std::move(inputs)), 0));
  }
  Inputs indexes = {output_of(plan, 1)};
  if (balances) indexes.push_back(add_balancing(job, output_of(plan, 0), pages, add));
  return {std::move(pages), std::move(indexes), {}, {}};
}

/// A dataset knows each earlier ingest only as a whole. One that is read again with further files
/// is likely to be one of this job's files, or its first ones.
std::vector<idl::Content> contents_of(const idl::Job& job, size_t view, const ScanTracker& scans) {
  std::vector<idl::Content> files;
  for (size_t split = 0; split < scans.splits().size(); ++split) {
    if (files.empty() || scans.splits()[split].first_line > 0)
      files.emplace_back().name = printable(scans.splits()[split].task.layout.path);
    files.back().digest =
        wrapping_add(files.back().digest, scans.confirmed()[split].result.views[view].digest);
  }
  std::vector<idl::Content> contents(1);
  for (const idl::Content& file : files) {
    contents[0].digest = wrapping_add(contents[0].digest, file.digest);
    contents[0].name = &file == files.data()
                           ? file.name
                           : fmt::format("the files from {} to {}", files[0].name, file.name);
    if (job.mode != idl::WriteMode::APPEND || files.size() == 1 ||
        files.size() > kMostFilesCompared)
      continue;
    contents.push_back(file);
    contents.push_back(contents[0]);
  }
  return contents;
}

/// Adds a measure to a commit, or without its prefix states to a size trial.
void add_to_commit(const PendingView& view, bool with_states, idl::CommitTask& commit,
                   Inputs& inputs) {
  idl::ViewCommit& task = commit.views.emplace_back(view.task);
  const auto count = [&](const Inputs& blobs) {
    inputs.insert(inputs.end(), blobs.begin(), blobs.end());
    return static_cast<int32_t>(blobs.size());
  };
  for (const auto& [number, built] : view.built) {
    idl::BlobCounts& counts = task.built[number];
    counts.summaries = count(built.summaries);
    counts.indexes = count(built.indexes);
    counts.states = with_states ? count(built.states) : 0;
  }
}

}  // namespace

idl::BlobRange output_of(int32_t task, size_t output) {
  idl::BlobRange range;
  range.task = task;
  range.output = static_cast<int32_t>(output);
  return range;
}

BuiltView add_blocks(const idl::Job& job, std::vector<Shard> shards, const ViewTasks& add) {
  idl::ResumeTask resume;
  for (const Shard& shard : shards) {
    if (!shard.continues) resume.starts.push_back(shard.range.start);
  }
  const bool resumes = has_dataset(job) && !shards.empty() && !add.model.is_fresh;
  const int32_t resumed = resumes ? add(&idl::Stage::__set_resume, resume, {}) : 0;

  BuiltView built;
  for (std::span<Shard> rest = shards; !rest.empty();) {
    const Inputs saved = resumes ? Inputs{output_of(resumed, built.states.size())} : Inputs();
    const size_t count = std::ranges::find(rest, false, &Shard::hands_on) + 1 - rest.begin();
    Inputs& inputs = rest[0].inputs;
    if (count == 1) inputs.insert(inputs.end(), saved.begin(), saved.end());
    const int32_t id = count == 1 ? add(&idl::Stage::__set_blocks, rest[0].range, std::move(inputs))
                                  : add_fragments(job, rest.first(count), saved, add);
    built.summaries.push_back(output_of(id, 0));
    built.states.push_back(output_of(id, 2));
    built.listings.push_back(output_of(id, 3));
    rest = rest.subspan(count);
  }
  return built;
}

PendingView add_summaries(const idl::Job& job, const ScanTracker& scans, Freshness freshness,
                          const std::optional<SortedOutput>& recalled, const ViewTasks& add) {
  const int32_t view = add.model.view;
  std::vector<SortedOutput> outputs;
  for (const ScanTracker::Scanned& scan : scans.confirmed())
    outputs.push_back({output_of(scan.task, 1 + view), scan.result.views[view].extents});

  PendingView pending;
  pending.task.view = view;
  if (add.model.__isset.sizing) pending.task.__set_sizing(add.model.sizing);
  pending.task.scan = scans.totals(view);
  pending.task.contents = contents_of(job, view, scans);
  if (freshness.keeps) {
    ViewTasks add_fresh = add;
    add_fresh.model.is_fresh = true;
    pending.built[kFreshView] = add_blocks(job, cut_shards(job, outputs, kMiB), add_fresh);
    outputs.clear();
  }
  if (recalled) {
    pending.task.recalled = to_idl(freshness.recalled);
    outputs.push_back(*recalled);
  }
  std::vector<Shard> shards = cut_shards(job, outputs, kMiB);
  pending.built[kFinestView] = is_cube(job.schema) ? add_cube_stages(job, pending.task, shards, add)
                                                   : add_blocks(job, std::move(shards), add);
  return pending;
}

void add_size_trial(std::span<const PendingView* const> views, AddTask add) {
  idl::CommitTask trial;
  Inputs inputs;
  for (const PendingView* const view : views) add_to_commit(*view, false, trial, inputs);
  ViewTasks{add}(&idl::Stage::__set_size_trial, trial, std::move(inputs));
}

idl::BlobRange add_bad_rows(const ScanTracker& scans, const ViewTasks& add) {
  idl::BadRowsTask task;
  Inputs inputs;
  for (size_t split = 0; split < scans.splits().size(); ++split) {
    const ScanTracker::Scanned& scanned = scans.confirmed()[split];
    if (scanned.result.rows.bad == 0) continue;
    idl::Origin& origin = task.origins.emplace_back();
    origin.path = scans.splits()[split].task.layout.path;
    origin.line = scanned.line;
    inputs.push_back(output_of(scanned.task, 0));
  }
  return output_of(add(&idl::Stage::__set_bad_rows, task, std::move(inputs)), 0);
}

void add_commit(const ScanTracker& scans, std::span<const PendingView* const> views,
                const std::optional<idl::BlobRange>& bad_rows, AddTask add) {
  idl::CommitTask commit = scans.commit();
  Inputs inputs;
  for (const PendingView* const view : views) add_to_commit(*view, true, commit, inputs);
  // The rows that a commit leaves out are safe before it is made.
  if (bad_rows) inputs.push_back(*bad_rows);
  ViewTasks{add}(&idl::Stage::__set_commit, commit, std::move(inputs));
}

}  // namespace storyboard
