/**
 * What a dataset says about itself. These structs are stored in manifests, so a field keeps its
 * number, type and meaning for good.
 */
namespace cpp storyboard.idl
namespace java storyboard.idl
namespace py storyboard._idl.dataset

/** What is summarised: the distribution of a number, how often each item occurs, or how many differ. */
enum Measure {
  QUANTILES = 1,
  FREQUENCIES = 2,
  /** From format 3. See Call.knows_distinct. */
  DISTINCT = 3,
}

/** Where a quantile summary spends its entries. */
enum Focus {
  EVEN = 1,
  TAILS = 2,
}

/** How a cube's summaries are made. */
enum Method {
  /** Independent samples. */
  PPS = 1,
  /** Of the same sizes, but chosen to cancel one another's errors. */
  BALANCED = 2,
}

/** A query that a cube should answer well. With group_by, its rows share its weight. */
struct WorkloadQuery {
  1: double weight = 1.0
  /** Dimensions, each with the values that pass. */
  2: map<string, list<string>> filters
  3: list<string> group_by
}

struct Cube {
  /** Most entries in all summaries together. */
  1: i64 budget
  /** Fewest entries for a cell, unless it has fewer distinct values. */
  2: i32 min_size = 1
  3: Method method = Method.BALANCED
  /** For each dimension, the chance that a query filters on it. Empty if there is a workload. */
  4: list<double> filter_probabilities
  5: list<WorkloadQuery> workload
}

/** The options that shape rows into records, as the command line spells them. */
struct Shaping {
  /** An nginx log_format or an Apache LogFormat; or a regular expression with named groups. */
  1: string log_format
  2: string pattern
  /** The one that was given together with either of those, as in Reading. */
  3: string time_format
  /** Texts that stand for no value. */
  4: list<string> missing
  /** By column, as in "ms". */
  5: map<string, string> units
  /** Conditions such as "status>=500", which all have to hold. */
  6: list<string> keep
  /** Columns to make, each as "NAME=COL~REGEX". */
  7: list<string> extract
  /** More of them, each as "NAME=COL - COL" and as "NAME=COL". */
  8: optional list<string> compute
  9: optional list<string> route
  /** What the lines are inside, such as "cri", or "none". Unset if each file is to show it. */
  10: optional string wrapper
  /** Where a JSON object has its records, as in "data[].spans[]". */
  11: optional string records
  /** A regular expression for the first line of a record that has several. */
  12: optional string record_start
  /** Whether a line that does not fit its format is left out. If not, it is a bad row. */
  13: optional bool skip_unmatched
}

/** One part of --retain: records of up to this age are kept in segments of this length. */
struct Retention {
  /** 0 for the dataset's own. */
  1: i64 segment_seconds = 0
  /** 0 for any age. */
  2: i64 age_seconds = 0
}

/** What `alter` has done to a dataset, as far as that still matters. */
struct History {
  /**
   * Set for a measure that was added: the time, in seconds since 1970, from which it has all records.
   * It is -2^40 if there were no records before it, and else 0 in a cube.
   */
  1: optional i64 measure_since
  /** The same for each dimension that was added. Those are the last ones. */
  2: map<string, i64> dimensions_since
  /**
   * Options with the values that they once had, which an append may still state. They are checksums,
   * since a condition may name what has been erased.
   */
  3: set<i64> former_options
  /** The columns that were read before. Files were then known by those that came from their paths. */
  4: list<list<string>> former_columns
}

/** The options that decide the bytes of one measure's summaries. */
struct Schema {
  1: Measure measure = Measure.QUANTILES
  /** The column that is summarised. */
  2: string column
  /** Empty when every row counts once. */
  3: string weight_column
  /** The columns whose values name a series, or a cell of a cube. */
  4: list<string> dimensions
  5: i64 seed = 0

  /** By column, the unit of its numbers if that is known, such as "microseconds" or "%". */
  15: optional map<string, string> units
  17: optional Shaping shaping

  /**
   * For quantiles: the most that a new summary's buckets let a quantile be off, as a share of its
   * value. 0 for no buckets, as in all of format 1. Unset for the default: none in a cube, and else
   * 0.045 or what `bytes_per_segment` chooses.
   */
  16: optional double relative_error

  /** Whether new pages of many histograms also have their sum. Set from format 3 on. */
  18: optional bool sums_pages

  /** Set for a cube. The fields after it are for interval datasets. */
  13: optional Cube cube

  /** One name, or those of a date and a time of day with a comma between them. */
  6: string time_column
  /** The zone of times that carry no offset, in the input and in queries. */
  7: string timezone = "UTC"
  8: i64 segment_seconds
  /** Most entries in one summary. */
  9: i32 size = 128
  /** Segments in a block. */
  10: i32 max_interval = 1024
  /** If set, the first records get a `size` with which the manifest and the run take no more. */
  14: optional i32 bytes_per_segment
  11: Focus focus = Focus.EVEN
  /** Largest count that corrects earlier errors, in thousandths of a segment's threshold. */
  12: i32 correction_permille = 1000

  /** From the youngest records to the oldest. Unset if all are kept as they are. */
  19: optional list<Retention> retention
  /** Also for a cube. */
  20: optional History history
}

/** What became of the input's rows. */
struct RowCounts {
  /** All rows, the skipped ones included. */
  1: i64 total = 0
  /** Skipped because the measure was missing. */
  2: i64 missing = 0
  /** Skipped because they were malformed. */
  3: i64 bad = 0
  /** Skipped for a condition of `keep`, or by `skip_unmatched`. Unset if none was. */
  4: optional i64 left_out
}

/** An immutable file in the dataset's directory. */
struct StoredFile {
  1: string name
  2: i64 bytes = 0
  /** Of the file's index, which holds the checksums of everything else. */
  3: i64 checksum = 0
}

/** The sums of what a run's index says of its pages. */
struct Outline {
  /** Its segments lie from `first` up to but not including `stop`. */
  1: i64 first = 0
  2: i64 stop = 0
  3: i64 pages = 0
  4: i64 segments = 0
  5: i64 entries = 0
  6: i64 total = 0
}

struct Run {
  1: StoredFile file
  /** Releases before 0.3 leave it out. The index then has to be read in its place. */
  2: optional Outline outline
  /** Set if it has so many series that packing it with others would only cut it again. */
  3: optional bool is_sealed
}

/** How finely a view tells records apart. As text: "region,status@1h". */
struct Grain {
  /** Some of the dataset's, in its order. */
  1: list<string> dimensions
  /** A multiple of the dataset's. */
  2: i64 segment_seconds = 0
}

/** A view that is made from finer views of its measure, whose other options it has. */
struct CoarseView {
  1: Grain grain
  2: i32 size = 0
  3: list<Run> runs
  4: optional StoredFile state
  /** A rollup has all records from the first of these finest segments up to the second. */
  5: i64 covered_begin = 0
  6: i64 covered_end = 0
  /** Whether ingest chose the rollup, and so may remove it again. */
  7: bool automatic = false
}

/** What a CoarseView holds. */
struct ViewInfo {
  1: Grain grain
  2: i32 size = 0
  3: bool automatic = false
  /** From its first segment with records to its last; equal without any. */
  4: i64 from_time = 0
  5: i64 to_time = 0
  6: i64 records = 0
  7: i64 segments = 0
  8: i64 bytes = 0
  9: i64 state_bytes = 0
}

/** The finest summaries of one measure, and its coarser views. */
struct View {
  1: Schema schema
  2: list<Run> runs
  /** The prefix states of blocks that later data can continue. Queries do not read it. */
  3: optional StoredFile state
  /** Of all the input that was ever read into it, whether or not its records are still there. */
  4: RowCounts rows
  /** Copies of its records, for speed. Each comes after those that it can be made from. */
  5: optional list<CoarseView> rollups
  /** Records that were downsampled, and are no longer in its own runs. From fine to coarse. */
  6: optional list<CoarseView> tiers
  /** Set if ingest is not to choose rollups. */
  7: optional bool fixed_rollups
  /** Its entries and those of its tiers when ingest last chose any. */
  8: optional i64 chosen_at
  /** On the first view: the dataset's Intake. Before release 0.3, only appends wrote one. */
  9: optional StoredFile intake
  /** From format 3: records that are stored exactly until a later append summarises them. */
  10: optional list<Run> fresh
}

/** The manifest of formats 2 and 3. */
struct ViewSet {
  1: list<View> views
  /** Rises with every change. No chain has a greater number. */
  2: i64 revision = 0
  /** Tells the last of them from any other, so that a commit that is repeated knows itself. */
  3: i64 last_change = 0
}

/** The manifest of format 1, which has one view. Its fields are as in View and ViewSet. */
struct Manifest {
  1: Schema schema
  2: list<Run> runs
  3: optional StoredFile state
  4: RowCounts rows
  5: i64 revision = 0
  6: i64 last_change = 0
  /** The first release does not know it, and drops it when it changes the dataset. */
  7: optional StoredFile intake
}
