/**
 * The tasks of an ingest job. A task is a function from the job, its own description and its
 * input blobs to a result and output blobs, and may be run anywhere, any number of times.
 */
namespace cpp storyboard.idl

include "dataset.thrift"
include "input.thrift"
include "job.thrift"

/** A segment's place in the order of all segments: by series, then by time. */
struct SegmentKey {
  /** The dimension values, each followed by a zero byte. */
  1: binary series
  /** Segments since the epoch. */
  2: i64 segment = 0
}

/** How a file writes the numbers of one column. */
struct NumberForm {
  /** See common/input/values/conventions.h. */
  1: i8 style = 0
  /** In which they are wanted; empty if they have none. */
  2: string unit
  /** The unit of time that bare numbers are in, if that is another. */
  3: string bare_unit
  /** Whether a bare number other than 0 is in doubt, because the others spell their units. */
  4: bool needs_unit = false
  /** The style of those with a currency or the like, which are written for people even in JSON. */
  5: i8 amount_style = 3
  /** Whether -1 stands for no value, as in the timers of load balancers. */
  6: bool minus_one_is_missing = false
  /** Whether "0.5, 0.25" stands for its sum, as in nginx's times of the servers that it tried. */
  7: bool sums_lists = false
}

/** The records of OpenTelemetry's protocol that a JSON file has. */
enum Telemetry {
  OTHER = 0,
  SPANS = 1,
  LOG_RECORDS = 2,
}

/** How one file is written. */
struct Layout {
  1: string path
  2: i64 file_bytes = 0
  /** Of an object in S3: its ETag. */
  26: string version
  3: input.Format format = input.Format.CSV
  4: input.Compression compression = input.Compression.NONE
  /** Empty for UTF-8. */
  5: string encoding
  /** Whether lines end in a carriage return alone. */
  6: bool bare_returns = false
  7: i8 delimiter = 0
  8: bool has_header = false
  /**
   * Those of the file; then those of its path, whose values follow; then those that are made of
   * others: one for each rule of the shaping, and perhaps one for a time that is in two columns.
   */
  9: list<string> columns
  10: list<string> folder_values
  17: i32 made_columns = 0
  18: dataset.Shaping shaping
  /** One for each of the job's views, and one for each condition of `keep`. */
  16: list<NumberForm> numbers
  19: list<NumberForm> compared
  /** Two for each `compute`. */
  28: list<NumberForm> operands
  /** The dataset's. */
  29: string timezone = "UTC"
  /** A time without a year is in the twelve months from here on, in seconds since 1970. */
  30: optional i64 year_start
  12: i8 date_orders = 7
  13: i8 digit_times = 0
  /** As in Reading: the job's, or else the one that the dataset or the log's format gives. */
  27: string time_format
  14: input.Escape escape = input.Escape.DOUBLE
  /** As in Schema. */
  15: map<string, string> units
  /** For a log, which of its format's kinds of line it has. */
  20: i32 variant = 0
  /** For a W3C log, its first list of fields. */
  25: binary first_fields
  /** For JSON, the keys that lead to the array of records, if that is inside an object. */
  21: list<string> enclosing_keys
  /** For JSON, the further arrays that lead from each value to its records, and what those are. */
  31: list<string> nested_arrays
  32: Telemetry telemetry = Telemetry.OTHER
  /** The name of what the lines are inside, or empty; see common/input/wrappers/. */
  33: string wrapper
  /** Whether a time is taken off the start of the line inside that. */
  34: bool has_leading_time = false
  /** Whether `record_start` is matched before that time is taken off. */
  38: bool starts_with_time = false
  /** The columns that those two fill where a line has no value of its own. */
  35: list<string> wrapper_columns
  /** How many of the first `columns` the format inside has, unless its lines name their fields. */
  39: i32 own_columns = 0
  /** Whether that format was found from the lines, and not named by the job. */
  40: bool is_guessed = false
  /** Whether the wrapper's marks on unfinished lines are to be believed. */
  36: bool joins_parts = true
  /** Whether the file has not been written to for some seconds. */
  37: bool is_quiet = false
  /** Whether a last row without its line end is left for a later job. */
  22: bool waits = false
  /** For an append: the stamp of the file's first `file_bytes`, and the seed of its checksums. */
  23: optional i64 stamp
  24: i64 seed = 0
}

/**
 * Reads the rows that start in [start, stop) of one file: bytes of its text, or row groups.
 * Output 0: all bad rows, if the job has a file for them. Output 1 + i: the records of view i,
 * unsorted within a segment, in the order of SegmentKey.
 */
struct ScanTask {
  1: Layout layout
  5: i64 start = 0
  6: i64 stop = 0
  /** Whether a row is known to start at `start`. If not, the task guesses where one does. */
  7: bool aligned = false
  /** The most to report. */
  8: i32 extents = 128
  /** A guess, to make room by. */
  9: i64 expected_rows = 0
  /**
   * What the text before `start` says about the rows after it, as a W3C log's last list of fields
   * does. Empty if nothing has changed since the file's first row, which is the guess at first.
   */
  10: binary state
}

struct BadRow {
  /** Lines, or else rows, between the start of the split and the row. */
  1: i64 line = 0
  /** Empty if the row as a whole is at fault. */
  2: string column
  3: string reason
}

/** A part of Scan's or Route's output that can be read by itself, and the segments that it has. */
struct Extent {
  1: SegmentKey first
  2: SegmentKey last
  3: i64 start = 0
  4: i64 stop = 0
}

/** The records that a split has for one view. */
struct ScannedView {
  1: dataset.RowCounts rows
  2: i64 weight = 0
  3: list<Extent> extents
  /** These four as in ScanTotals. */
  4: i64 first_time = 0
  5: i64 last_time = 0
  6: bool has_time_of_day = false
  7: i64 late_rows = 0
  /** The sum of a hash of each record, which is the same however they are saved, cut or ordered. */
  8: i64 digest = 0
  /** A DistinctCount of the series; empty if they are few. */
  9: binary series
}

struct ScanResult {
  /** Where the first row started and the last one ended. */
  1: i64 start = 0
  2: i64 stop = 0
  3: i64 lines = 0
  /** For all views together, as in ScanTotals. */
  4: dataset.RowCounts rows
  /** The first few. */
  5: list<BadRow> bad_rows
  /** A fault after which rows can no longer be told apart. */
  6: optional BadRow fatal
  17: list<ScannedView> views
  /** As in ScanTotals. */
  18: list<i64> left_out
  /** As in ScanTask and TakenFile, at `stop`. */
  19: binary state
  20: i64 tail = 0
  22: i32 last_line = 0
  /** Of its `lines`. Those that are `waiting` come after `stop`, and are not among them. */
  23: job.OtherLines other_lines
  /** Of the records of all views, if the job makes a dataset or its base has a sample. */
  24: input.Sample sample
}

/**
 * The segments in [start, stop), as ranges of Scan's outputs have them, or of Route's for a coarse
 * view. Those ranges are the first inputs of the two stages that take a shard:
 *
 * - `gather` sorts the segments of a cube, or of a fragment of a block. Output 0: the sorted
 *   segments. Output 1: what Plan needs to know about them. Output 2: for a cube, a sample.
 * - `blocks` sorts, plans and summarises whole blocks. If the job changes a dataset, one more
 *   input is an output of Resume. Its outputs are those of Build.
 */
struct ShardTask {
  1: optional SegmentKey start
  2: optional SegmentKey stop
  /** Of the whole job. */
  3: i64 total_weight = 0
}

/**
 * Reads the prefix states that the dataset has saved for a view. Output i: those of the blocks
 * from starts[i] up to the next.
 */
struct ResumeTask {
  1: list<SegmentKey> starts
}

/**
 * Plans a block that is built in fragments. Inputs: output 1 of their Gather tasks, and then as
 * for `blocks`. Output 0: the block's chains, as Build hands them on.
 */
struct PlanTask {
  /** Any segment of the block. */
  1: SegmentKey block
}

/**
 * Does what it can of Build's work without the prefix state, for a fragment of a block that would
 * hold up the job. Input 0: the sorted segments. Input 1: Plan's output. Output 0: their drafts.
 */
struct DraftTask {}

/**
 * Summarises some fragments of one block. Input 0: the sorted segments of a shard, or their
 * drafts. Input 1: the block's chains, from the Build task before it if it `continues`, and else
 * from Plan. Then the same as input 0 for each further shard. The last task of a block then has
 * output 0 of each earlier one, and cuts the pages of all as if the block had been whole.
 * Output 0: pages. Output 1: the chains if it `hands_on`. Output 2: the prefix states to save with
 * the dataset. Output 3: an index of the pages.
 */
struct BuildTask {
  1: bool continues = false
  2: bool hands_on = false
  3: i32 further_shards = 0
}

/** The segments from `first` up to but not including `stop`. */
struct SegmentSpan {
  1: i64 first = 0
  2: i64 stop = 0
}

/**
 * Reads some of the dataset's fresh records, for the job to summarise. Output 0: those records, as
 * Scan gives them.
 */
struct RecallTask {
  1: SegmentSpan segments
}

/** Some pages of a finer view, whose summaries go into a coarse one. */
struct Feed {
  /** The grain and size of the finer view, whose segments divide those of the coarse one. */
  1: dataset.CoarseView view
  /** Which of its segments are taken, in ascending order. */
  3: list<SegmentSpan> spans
  /** For pages that the job has built: their view, as in ChooseTask. */
  4: optional i32 built
  /** For pages that the dataset has: the outputs of Choose that hold them. */
  5: list<i32> outputs
}

/** What a job does to one tier or rollup. */
struct CoarseChange {
  /** As the manifest is to list it, but with the files that it had before. */
  1: dataset.CoarseView view
  2: bool is_tier = false
  /** Counted in its own segments. */
  3: SegmentSpan removed
  /** What it gains, if that is to be built next. */
  4: list<Feed> feeds
}

/** What a job does to a measure's coarse views. Those that it does not list are removed. */
struct Upkeep {
  /** The tiers and then the rollups. Each keeps its position from one round to the next. */
  1: list<CoarseChange> changes
  /** As in the measure's View. */
  2: optional bool fixed_rollups
  3: optional i64 chosen_at
  /** Whether some changes wait for the views that are built next, and so for another round. */
  4: bool is_waiting = false
}

/**
 * Works out a measure's Upkeep, from indexes alone. Inputs: output 3 of the Build tasks so far.
 * Outputs: the pages of the dataset that the feeds name.
 */
struct ChooseTask {
  /** How many inputs each view has that has been built: -1 is the finest, 0 the first change. */
  1: map<i32, i32> built
}

/**
 * Is to a coarse view what Scan is to the finest. Input 0: pages of one feed. Output 0: the same
 * pages undecoded, in the order of the first coarse segment that each goes into.
 */
struct RouteTask {
  1: i32 feed = 0
  /** The most to report. */
  2: i32 extents = 128
}

/**
 * Sets the size and bias of every cell. Inputs: outputs 1 and 2 of every Gather task, in pairs.
 * Output 0: what balancing tracks. Output 1: pages of the index. Output 2 + i: the plans for the
 * cells of shard i.
 */
struct CubePlanTask {
  1: i64 total_weight = 0
  /** Set if the cells are sampled. See common/store/cube_index.h. */
  2: optional i64 draw
}

/**
 * Input 0: a shard's sorted cells. Input 1: their plans. Input 2: what balancing tracks.
 * Output 0: pages of PPS summaries or, for a balanced cube, the cells' profiles.
 */
struct CubeBuildTask {
  /** As in CubePlanTask. */
  1: i64 draw = 0
}

/**
 * Rounds of balancing over the cells of some shards. Input 0: what balancing tracks. Input 1,
 * if `continues`: the groups' errors. Further inputs: profiles. Output 0: the profiles again or,
 * in the last round, pages. Output 1: the groups' errors if `hands_on`, else pages of their bounds.
 */
struct BalanceTask {
  1: i32 first_round = 0
  4: i32 rounds = 1
  2: bool continues = false
  3: bool hands_on = false
}

/** Some of a job's records, by the sum of their digests. */
struct Content {
  1: i64 digest = 0
  /** What a message calls them. */
  2: string name
}

/** Stands for the fields of the same names in a view's schema. */
struct Sizing {
  1: i32 size = 0
  2: optional double relative_error
}

/** How many of a commit's inputs are a view's pages of summaries, other pages, and prefix states. */
struct BlobCounts {
  1: i32 summaries = 0
  2: i32 indexes = 0
  3: i32 states = 0
}

/** What a commit adds to one measure. */
struct ViewCommit {
  1: i32 view = 0
  /** As in Task. */
  2: optional Sizing sizing
  3: job.ScanTotals scan
  /**
   * For each view that has been built, numbered as in ChooseTask, or -2 for the fresh one. Its
   * inputs are in this order.
   */
  4: map<i32, BlobCounts> built
  /** Unset if the coarse views stay as they are. */
  5: optional Upkeep upkeep
  /** All its records, then for an append those of some files, which may have come before. */
  7: list<Content> contents
  /** The segments whose fresh records the job has summarised. */
  8: SegmentSpan recalled
}

/** What an append takes of one file, or a replace in a dataset that has been appended to. */
struct Taking {
  /** As the dataset is to know it afterwards. */
  1: input.TakenFile file
  /** The position among the dataset's files of the one that it goes on from, or is a copy of. */
  2: optional i32 known
  /** Of a copy nothing is taken. The dataset learns only its stamp and its `next_line`. */
  3: bool is_copy = false
  /** For messages. */
  4: string path
}

/** Writes the dataset. Inputs: those of each measure in turn. */
struct CommitTask {
  6: list<ViewCommit> views
  /** An earlier attempt may have committed. If the output is just this dataset, that is success. */
  4: bool repeated = false
  7: list<Taking> takings
  /** The positions of the dataset's expired files that are not among the job's inputs. */
  8: list<i32> forgotten
  /** For a new dataset. */
  9: optional input.Sample sample
}

/** What a view would take as a dataset of its own. */
struct Footprint {
  1: i64 bytes = 0
  2: i64 segments = 0
  3: i64 entries = 0
  /** Whether no segment has an error. */
  4: bool exact = true
  /** Of the bytes, about those of the summaries that have annexes, and those of the annexes. */
  5: i64 annexed_bytes = 0
  6: i64 annex_bytes = 0
}

/** Where a split starts. */
struct Origin {
  1: string path
  2: i64 line = 0
}

/** Writes the job's file of bad rows. Inputs: output 0 of Scan tasks. Output 0: nothing. */
struct BadRowsTask {
  1: list<Origin> origins
}

/**
 * Fails if the job may not write its output, so that it does so before its work and not after. For
 * a job that has yet to learn its base, it is the only task, and its result is that base.
 */
struct CheckTask {}

/** Output number `output` of task `task`, or its bytes in [start, stop) if stop >= 0. */
struct BlobRange {
  1: i32 task = 0
  2: i32 output = 0
  3: i64 start = 0
  4: i64 stop = -1
}

union Stage {
  1: ScanTask scan
  2: ShardTask gather
  3: PlanTask plan
  4: BuildTask build
  5: CommitTask commit
  6: CubePlanTask cube_plan
  7: CubeBuildTask cube_build
  8: BalanceTask balance
  9: CheckTask check
  10: BadRowsTask bad_rows
  /** Finds the Footprint of each view that such a Commit would write. */
  11: CommitTask size_trial
  12: DraftTask draft
  13: ShardTask blocks
  14: ResumeTask resume
  15: ChooseTask choose
  16: RouteTask route
  17: RecallTask recall
}

struct Task {
  1: i32 id = 0
  2: Stage stage
  3: list<BlobRange> inputs
  /** For the stages between Scan and Commit: the position of the measure that it works on. */
  5: optional i32 view
  /** If that view's schema has `bytes_per_segment`. */
  4: optional Sizing sizing
  /** Set if it works on a coarse view of that measure, and not on the finest. */
  6: optional CoarseChange coarse
  /** Whether it works on that measure's fresh view instead. */
  7: bool is_fresh = false
}

struct TaskResult {
  1: optional ScanResult scan
  /** One for each view of a Commit, and of a size trial. */
  5: list<job.CommitResult> commits
  6: list<Footprint> footprints
  3: optional job.Base base
  7: optional Upkeep upkeep
  /** Of Route and Recall. */
  8: list<Extent> routed
}
