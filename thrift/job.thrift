/** An ingest job, and what becomes of it. */
namespace cpp storyboard.idl
namespace java storyboard.idl
namespace py storyboard._idl.job

include "dataset.thrift"
include "input.thrift"
include "query.thrift"

/** What to do if the output already holds a dataset. */
enum WriteMode {
  CREATE = 1,
  OVERWRITE = 2,
  /** This and the next create the dataset if there is none and the schema is whole. */
  APPEND = 3,
  /** Removes a range of time, and adds the input, which has to lie in it. */
  REPLACE = 4,
  /** Removes all before a time, or some series. There is no input. */
  DROP = 5,
  /** Adds and removes rollups. There is no input. */
  ROLLUP = 6,
  /** Moves all before a time to a tier. There is no input. */
  DOWNSAMPLE = 7,
  /** Changes its measures, dimensions or options. There is no input. */
  ALTER = 8,
  /** Adds datasets up. The output is new, or one of them. */
  MERGE = 9,
}

/** How the work is cut up. None of this changes the dataset. */
struct Tuning {
  /** Input for one Scan task; 0 to choose from the input's size. */
  1: i64 split_bytes = 0
  /** Records for one Gather or Build task; 0 to choose from what Scan reports. */
  2: i64 shard_bytes = 0
  /** What one task may hold besides its blobs. */
  3: i64 task_memory = 67108864
  /** How many tasks the engine expects to run at once. */
  4: i32 parallelism = 1
}

struct BaseView {
  1: dataset.Schema schema
  2: i64 weight = 0
  3: optional i64 last_segment
  4: list<dataset.ViewInfo> tiers
  /** Of all its fresh runs together, and of the prefix states of all its views. */
  5: dataset.Outline fresh
  6: i64 state_bytes = 0
}

/** Records that are older than the dataset's retention allows at their grain. */
struct Expiry {
  /** They end at or before this time, in seconds since 1970. */
  1: i64 before = 0
  /** Of the tier that they move to; 0 if they are removed. */
  2: i64 segment_seconds = 0
  /** The most that any measure has. */
  3: i64 records = 0
}

/** The dataset that a job appends to, or removes from, as the job found it. */
struct Base {
  /** Unset if there is none. This, the weight and the last segment are its first view's. */
  1: optional dataset.Schema schema
  /** Of its manifest. */
  2: i64 checksum = 0
  3: i64 revision = 0
  4: i64 weight = 0
  5: optional i64 last_segment
  /** The segments that the job removes: from the first up to but not including the second. */
  6: i64 removed_begin = 0
  7: i64 removed_end = 0
  /** Those that the job leaves, which a merge has even without a dataset. */
  8: list<BaseView> views
  /** Only until the job's input has been cut into splits. */
  9: list<input.TakenFile> taken
  10: i32 format_version = 0
  /** As in Intake, for an append. */
  11: optional input.Sample sample
  /** For a drop or a downsampling: the time from which ages count, if there are records. */
  12: optional i64 present
  /** For tidying: the first that is due. */
  13: optional Expiry due
  /** The measures that the job removes. */
  14: list<BaseView> removed_views
}

struct MeasureColumn {
  1: dataset.Measure measure = dataset.Measure.QUANTILES
  2: string column
}

struct Downsampling {
  1: i64 segment_seconds = 0
  /** By default that of the tier with such segments, or else the dataset's. */
  2: optional i32 size
}

struct Renaming {
  1: string dimension
  2: string old_value
  3: string new_value
}

/** What an ALTER does besides taking the shaping, retention and relative error of its schema. */
struct Alteration {
  1: list<MeasureColumn> added_measures
  /** Each by its column, or as "quantiles:ms". */
  2: list<string> removed_measures
  3: list<string> added_dimensions
  /** All happen at once, so two can swap their values. */
  4: list<Renaming> renamings
  /** Shaping options, as the command line names them. They go before the new ones come. */
  5: list<string> unset_options
}

struct Job {
  /** To change a dataset, only the options in `stated` have to be set. */
  1: dataset.Schema schema
  /** Files, directories and patterns. "-" is standard input or, on a cluster, the upload. */
  2: list<string> inputs
  3: string output
  4: WriteMode mode = WriteMode.CREATE
  5: input.Reading reading
  /** A CSV file to write the bad rows to; on a cluster, a name under the reducer's root. */
  6: string bad_rows_file
  7: i64 max_bad_rows = 0
  8: Tuning tuning

  /**
   * The options that the user gave, as the command line names them: "size". In a job that changes
   * a dataset, these have to agree with the dataset's, and the rest of the schema is ignored.
   */
  9: list<string> stated
  /** For REPLACE, FROM/TO; for DROP and DOWNSAMPLE, a time or an age. In the dataset's zone. */
  10: string times
  /** Append or merge even what the dataset has been given before. */
  11: bool allow_duplicate = false
  /** Set by the engine. */
  12: optional Base base
  /**
   * For a dataset of several measures, in place of the schema's measure and column. Leave that
   * column empty, so that a coordinator which does not know this field refuses the job.
   */
  13: list<MeasureColumn> measures
  /**
   * For ROLLUP, those to add. Otherwise, if set, all that the dataset is to have from now on. Their
   * dimensions may be in any order.
   */
  14: optional list<dataset.Grain> rollups
  /**
   * For ROLLUP. A grain without segments stands for all. With none to add or remove, the dataset
   * goes back to choosing its own.
   */
  15: list<dataset.Grain> removed_rollups
  16: optional Downsampling downsampling
  /**
   * For APPEND: take only what the dataset has not had. List "new-only" in `stated` too, so that a
   * coordinator which does not know this field refuses the job.
   */
  17: bool new_only = false
  /**
   * For APPEND. True says that more records of the same segment will follow, as they do in a log
   * that is being followed, and takes a dataset to format 3. False summarises all fresh records now.
   * If it is unset, the job goes by the appends that the dataset has had.
   */
  18: optional bool keeps_fresh
  19: optional Alteration alteration
  /** For MERGE: the datasets, named as the output is. */
  20: list<string> merged
  /**
   * For DROP: only the series that pass its filters and conditions go, and `times` may be empty.
   * List "where" in `stated` too, so that a coordinator which does not know this field refuses it.
   */
  21: optional query.Query selection
  /** Does all but commit. List "dry-run" in `stated` too, for the same reason. */
  22: bool dry_run = false
  /**
   * Set by an engine, on a DROP without `times` that it runs after another job. It takes the next
   * step of the retention, if one is due, and fills the rollups that have been emptied.
   */
  23: bool is_tidying = false
}

/**
 * The lines of an input at which no row starts. With RowCounts.total, they add up to all its lines.
 * In a format without lines, such as Parquet or a JSON array, each record counts as one.
 */
struct OtherLines {
  /** A CSV file's titles and header, also where that comes again, and a W3C log's directives. */
  1: i64 headers = 0
  2: i64 blank = 0
  /** The second and later lines of rows that have several, as with a line break inside quotes. */
  3: i64 continued = 0
  /** Passed over by `new_only`, since the dataset has had them or they are in a longer file too. */
  4: i64 known = 0
  /** Left by `new_only` for a later job, since they are not finished. */
  5: i64 waiting = 0
  /** No lines, but the second and later rows of lines that have several. */
  6: i64 further_rows = 0
  /** Those of `continued` that a runtime has split off, or that `record_start` has joined. */
  7: i64 joined = 0
}

/**
 * What Scan found in all the input, for one measure or for all. For all, a row is bad if it is for
 * any, and else missing if it is for any; the weight and the late rows are the most that any has.
 */
struct ScanTotals {
  1: i64 input_bytes = 0
  2: dataset.RowCounts rows
  /** The first few, each as "file, line, column: reason". */
  3: list<string> bad_rows
  4: i64 weight = 0
  5: i64 last_segment = 0
  6: i64 first_segment = 0
  7: i64 files = 0
  /** One that was read more than once, if any was. */
  8: string repeated_file
  /** Appended to segments before the dataset's last. */
  9: i64 late_rows = 0
  /** Of the records, if there are any. */
  10: i64 first_time = 0
  11: i64 last_time = 0
  /** Whether any record is at another time than midnight, in the dataset's zone. */
  12: bool has_time_of_day = false
  /** Whether any file has bare numbers for times, which were taken for epoch times. */
  13: bool has_assumed_epochs = false
  /** As in Schema. */
  14: map<string, string> units
  /** For each condition of `keep`, the rows for which it is the first to fail. */
  15: list<i64> left_out
  /** For a person: the first few remarks on single files. */
  16: list<string> notes
  17: i64 further_notes = 0
  /** Only in the totals of all measures. */
  18: OtherLines other_lines
}

/** Of what the job added, unless it says otherwise. */
struct CommitResult {
  /** Or cells. */
  1: i64 segments = 0
  2: i64 series = 0
  3: i64 entries = 0
  /** Of the manifest and all the runs. */
  4: i64 bytes = 0
  5: i64 state_bytes = 0
  /** For DOWNSAMPLE, what was moved. */
  6: i64 removed_weight = 0
  /** Of the whole dataset. */
  7: i64 all_entries = 0
  /** All that a measure has now, and whether the job added or removed any. */
  8: list<dataset.ViewInfo> rollups
  9: bool changed_rollups = false
  /** For a person: remarks on the dimensions' values. */
  10: list<string> notes
  /** Of the whole dataset: the records that are stored exactly until they are summarised. */
  11: i64 fresh_weight = 0
  /** What tidying is to do after this job, from the oldest records on. Only on the first measure. */
  12: list<Expiry> due
  13: bool has_emptied_rollups = false
  /** The records that were renamed, or merged in. */
  14: i64 moved_weight = 0
}

struct MeasureReport {
  1: dataset.Schema schema
  2: ScanTotals scan
  3: CommitResult commit
}

struct IngestReport {
  /** These two are of all measures together. */
  1: ScanTotals scan
  2: CommitResult commit
  /** Of the first measure. */
  3: dataset.Schema schema
  4: optional Base base
  /** Empty from the first release, whose datasets have one measure. */
  5: list<MeasureReport> measures
}

struct Progress {
  /** "queued", "scanning", "building" or "committing"; before those, "reading" for a frame. */
  1: string phase = "scanning"
  /** Of that phase's tasks. */
  2: i64 done = 0
  3: i64 total = 0
  4: i64 rows = 0
  /** What the job cannot go on without, such as "a worker"; empty if nothing. */
  5: string waiting_for
}

enum JobState {
  QUEUED = 1,
  RUNNING = 2,
  COMMITTED = 3,
  FAILED = 4,
  CANCELLED = 5,
}

/** What the tasks of one stage took. Attempts that failed or came second are left out. */
struct StageCost {
  1: i64 tasks = 0
  2: i64 cpu_us = 0
  /** Of their inputs, and of those that came from another node. */
  3: i64 input_bytes = 0
  4: i64 shuffled_bytes = 0
  5: i64 output_bytes = 0
  /** Of the states that one task handed on to the next. */
  6: i64 hand_off_bytes = 0
  /** How long tasks had all their inputs but such a state, summed over the tasks. */
  7: i64 hand_off_wait_ms = 0
}

/** What a process has taken since it started. */
struct Usage {
  1: i64 cpu_ms = 0
  2: i64 peak_bytes = 0
}

struct JobStatus {
  1: i64 id = 0
  2: string dataset
  3: JobState state = JobState.QUEUED
  /** Until the job has ended. */
  4: Progress progress
  /** If it was committed. */
  5: optional IngestReport report
  /** If it failed or was cancelled. */
  6: string error
  /** Milliseconds since 1970; `ended_ms` is 0 until then. */
  7: i64 submitted_ms = 0
  8: i64 ended_ms = 0
  /** Tasks that had to be run again, and those of which a backup copy was started. */
  9: i64 retries = 0
  10: i64 backups = 0
  /** What the submitter called the job. */
  11: string request_id
  /** By stage, since the coordinator last started. */
  12: map<string, StageCost> costs
}

enum Role {
  WORKER = 1,
  REDUCER = 2,
}

/** A worker or a reducer. */
struct NodeCard {
  /** New at every start of a process. */
  1: string id
  2: Role role = Role.WORKER
  /** Tasks that it runs at once. */
  3: i32 slots = 1
  /** Where other nodes fetch its blobs. */
  4: string address
  /** For a reducer, its machine and root. All commits of one job go to the same. */
  5: string home
  6: i64 task_memory = 67108864
}

struct NodeStatus {
  1: NodeCard card
  2: i32 running = 0
  3: Usage usage
}
