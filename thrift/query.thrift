/** Questions to a dataset, and their answers. Times are seconds since 1970-01-01T00:00:00Z. */
namespace cpp storyboard.idl
namespace java storyboard.idl
namespace py storyboard._idl.query

include "dataset.thrift"

/** What to find out about each window and group. Exactly one field is set. */
union Question {
  /**
   * Each from 0 to 1, read as its shortest decimal. Quantile q is the least value whose rank is at
   * least q * total.
   */
  1: list<double> quantiles
  /** The rank of a value is the number of records at or below it. */
  2: list<double> ranks
  /** This many of the most frequent items. */
  3: i32 top
  /** How often each of these items occurs. */
  4: list<string> counts
  /** Only what every row has: the total and, for numbers, the min, max and mean. */
  5: bool stats
  /** Only the total. It comes from the indexes where it can, so this lists groups fastest. */
  6: bool totals
  /** The part of the records at or below each value, from 0 to 1. */
  7: list<double> shares
  /**
   * The records in bins, which end at these ascending values. With an empty list, the server
   * chooses bins that take in all records of all rows.
   */
  8: list<double> histogram
  /** As `ranks` and `shares`, for values that may have units: "300ms", "1.5MiB". */
  9: list<string> written_ranks
  10: list<string> written_shares
  /** How many different items there are. */
  11: bool distinct
}

/** Keeps the records whose dimension has one of the values. */
struct Filter {
  1: string dimension
  2: list<string> values
}

/** Steps that follow a time zone's calendar, and so differ in length. Weeks start on Monday. */
enum CalendarStep {
  DAY = 1,
  WEEK = 2,
  MONTH = 3,
  QUARTER = 4,
  YEAR = 5,
}

/** The records that those of a query are compared with. */
struct Baseline {
  /**
   * An end that is left out makes the range as long as the query's. Without either, it is the range
   * just before the query's; or the same one, if there are filters or conditions here.
   */
  1: optional i64 from_time
  2: optional i64 to_time
  /** If either is set, they stand in for the query's. A cube needs them. */
  3: optional list<Filter> filters
  4: optional list<string> conditions
}

/** Half-open. */
struct TimeRange {
  1: i64 from_time
  2: i64 to_time
}

struct Query {
  1: Question question
  /** The half-open range, which is widened to whole segments. By default, all of the dataset. */
  2: optional i64 from_time
  3: optional i64 to_time
  /** Cuts the range into windows; a multiple of the dataset's segment. */
  4: optional i64 step_seconds
  /** Filters on one dimension mean any of their values; on different ones, all. */
  5: list<Filter> filters
  6: list<string> group_by
  /** The most values or items that one row keeps exactly. Past it, bounds widen. */
  7: optional i64 accumulator_size
  /** In place of from_time: this long before to_time, or before the dataset's end. */
  8: optional i64 last_seconds
  /**
   * In place of step_seconds. The range's own ends cut the first and last window short. Fails if
   * any other edge falls inside a segment. A server that lacks this field ignores it, which shows
   * in an Answer without a timezone.
   */
  9: optional CalendarStep calendar_step
  /** An IANA name, for calendar_step. By default, the dataset's. */
  10: optional string timezone
  /**
   * Which of the dataset's measures to ask: its column, or with its kind as in
   * "quantiles:COLUMN". Empty for the only one that fits the question, which fails with a list of
   * the choices if several do, unless `alter` has added the others. Unset for the first that fits. A
   * server that lacks this field ignores it, which shows in an Answer without a measure.
   */
  11: optional string measure
  /** Use no rollup. */
  12: optional bool finest
  /** Fill Answer.plan. */
  13: optional bool explain

  // A server that lacks the fields from here on ignores them, which shows in an Answer without
  // questions.

  /** More questions to the same measure, each of another kind. */
  14: optional list<Question> more_questions
  /**
   * Each as `--where` takes it: "status>=500", "route!~^/health". Records have to meet all of them
   * and the filters, but one with "=" counts as a filter.
   */
  15: optional list<string> conditions
  /**
   * Orders the groups over the whole range, highest first: "total", "sum", "mean", "min", "max", a
   * quantile such as "p99.9", "share" for the first of the shares, or "distinct". By default, by their
   * values; with `ascending` or `limit`, by "total".
   */
  16: optional string sort
  17: optional bool ascending
  /** Only so many groups, each with all its windows. */
  18: optional i32 limit
  /** Each step's row covers this long before the step's end; a multiple of the segment. */
  19: optional i64 window_seconds
  /**
   * Makes it a comparison, whose answer has `changes` and no rows. The question is one quantile,
   * `stats` or `top`. Without a start, the range is the last hour.
   */
  20: optional Baseline baseline
  /** For servers among themselves: take the finest views that need at most so many entries. */
  21: optional i64 affordable_entries
  /**
   * In place of all other times and steps, for the Prometheus API: the range of each window, in
   * whole segments, also those of any tier. Windows may overlap or leave gaps, but neither end ever
   * moves back, and no two are the same. The answer has no notes on the values of filters.
   */
  22: optional list<TimeRange> ranges
}

/** The three values are unset if the row has no records. */
struct QuantileResult {
  1: double quantile
  2: optional double estimate
  3: optional double lower
  4: optional double upper
}

struct RankResult {
  1: double value
  2: i64 estimate
  3: i64 lower
  4: i64 upper
}

struct ItemResult {
  1: string item
  2: i64 estimate
  3: i64 lower
  4: i64 upper
}

struct DistinctResult {
  1: i64 estimate
  2: i64 lower
  3: i64 upper
}

/** The three values are unset if the row has no records. */
struct ShareResult {
  1: double value
  2: optional double estimate
  3: optional double lower
  4: optional double upper
}

/** The answer for one window and group. The lists that match the questions are filled. */
struct Row {
  /** The range that is covered. Unset for a cube, and if neither the query nor the dataset has one. */
  1: optional i64 from_time
  2: optional i64 to_time
  /** One value for each of Query.group_by. */
  3: list<string> group
  /** Records, or the sum of their weights. Exact. */
  4: i64 total
  /** The summaries that were added up. */
  5: i64 segments
  /** The probability with which all of the row's bounds hold. */
  6: double confidence = 1.0
  /** Exact, up to the rounding of the mean. Unset for items and if the total is 0. */
  7: optional double min
  8: optional double max
  9: optional double mean
  10: list<QuantileResult> quantiles
  11: list<RankResult> ranks
  /** Those of `top`, by falling estimate and then by item; then those of `counts`. */
  12: list<ItemResult> items
  /** For `top`: the most that any item left out can have. */
  13: optional i64 unlisted_upper
  /** As exact as the mean. Unset for items. */
  14: optional double sum
  15: optional list<ShareResult> shares
  /** For `histogram`: each counts the records up to its value that no earlier one counts. */
  16: optional list<RankResult> bins
  17: optional DistinctResult distinct
}

struct Estimate {
  1: double estimate
  2: double lower
  3: double upper
}

/** One row of a comparison. */
struct Change {
  /** Those whose values the two rows have as their group. Empty for all records. */
  1: list<string> dimensions
  2: Row before
  3: Row after
  /**
   * For a quantile, the excess: the records above Answer.threshold after, less those before times
   * the ratio of all records after to all before. For `stats`, the total after times the change of
   * the mean. For `top`, what the group adds to the item's share of all records. Unset if either
   * side of the comparison has no records at all.
   */
  4: optional Estimate change
  /** The row's own quantile, mean or share of the item, after less before. */
  5: optional Estimate difference
  /** Whether the change is beyond both its bounds and chance. */
  6: bool is_significant
  /** For `top`. */
  7: optional string item
}

/** Something that a reply leaves out. */
struct Missing {
  /** A peer's address, or a dataset's name. */
  1: string name
  2: string reason
}

enum ViewRole {
  FINEST = 1,
  ROLLUP = 2,
  TIER = 3,
}

/** A view that an answer comes from, on all servers together. */
struct ViewUse {
  1: ViewRole role = ViewRole.FINEST
  /** Without segments for a cube. */
  2: dataset.Grain grain
  /** How much of the query's range it answers, on the server where that is most. */
  3: i64 seconds = 0
  /** About how many of its entries that takes. */
  4: i64 entries = 0
}

struct Answer {
  /** By window, then by group or as Query.sort has it. */
  1: list<Row> rows
  /** Whether the measure is of numbers, so that rows have a min, max and mean. */
  2: bool has_moments
  /** Whether rows have a range. */
  3: bool has_times
  /** The peers whose records are left out, if a partial answer was allowed. */
  4: list<Missing> missing
  /** The query's zone, or else the dataset's. Unset for a cube. */
  5: optional string timezone
  /** For a person: ways in which the answer may not be what was meant. */
  6: list<string> notes
  /** The one that was asked, as Query.measure names it. */
  7: optional string measure
  /** If the query has `explain`. */
  8: optional list<ViewUse> plan
  /** Of the measure's numbers, if the dataset knows it: "milliseconds". */
  9: optional string unit
  /**
   * What the rows answer: the query's questions and any that its `sort` needs, with values in the
   * measure's unit and a histogram's edges.
   */
  10: optional list<Question> questions
  /** If the groups were sorted: whether the bounds prove their order. If not, there is a note. */
  11: optional bool is_order_certain
  /**
   * For a comparison: all records first. For `top`, the items whose shares moved most follow. Then
   * the groups of Query.group_by, or without that the groups that account for the change.
   */
  12: optional list<Change> changes
  /** For a comparison of a quantile: its estimate for all records before. */
  13: optional double threshold
}

/** Of several measures, the range, runs and bytes are those of all, and the rest is of the first. */
struct DatasetInfo {
  /** Under a server's root; empty for a dataset that was opened by its path. */
  1: string name
  2: dataset.Schema schema
  3: i32 format_version
  /** From the first segment with records to the last. Unset for a cube and an empty dataset. */
  4: optional i64 from_time
  5: optional i64 to_time
  /** The sum of the weights. */
  6: i64 records
  7: dataset.RowCounts rows
  /** Counted once for each server that has a part of it. */
  8: i64 series
  /** Or the cells of a cube. */
  9: i64 segments
  10: i64 entries
  11: i32 runs
  /** Of the manifest and the runs of all views, which are all that queries need. */
  12: i64 bytes
  13: i64 state_bytes
  /** The most that a rank or count can be off in one summary, or the most items that one leaves out; */
  14: i64 segment_error
  /** and in any range of one series within one block. That says nothing of distinct counts. */
  15: i64 block_error
  /**
   * The most that any quantile can be off, as a share of its value. Unset if a summary that is not
   * exact has no buckets, and if all are exact.
   */
  19: optional double relative_error_bound
  /** The groups of a cube whose errors ingest measured. */
  16: i64 tracked_groups
  /** As in Answer. */
  17: list<Missing> missing
  /**
   * Each measure as if it were a dataset of its own, without a name and without measures. Empty
   * from the first release, whose datasets have one.
   */
  18: list<DatasetInfo> measures
  /** The figures above count the tiers' records, segments and errors, but not the rollups'. */
  20: list<dataset.ViewInfo> rollups
  21: list<dataset.ViewInfo> tiers
  /** Of its records, those that are stored exactly until an append summarises them. */
  22: i64 fresh_records = 0
}
