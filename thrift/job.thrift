/** An ingest job, and what becomes of it. */
namespace cpp storyboard.idl
namespace java storyboard.idl
namespace py storyboard._idl.job

include "dataset.thrift"

/** What to do if the output already holds a dataset. */
enum WriteMode {
  CREATE = 1,
  OVERWRITE = 2,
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

struct Job {
  1: dataset.Schema schema
  2: list<string> inputs
  3: string output
  4: WriteMode mode = WriteMode.CREATE
  /** One character; empty to detect it from each file's header. */
  5: string delimiter
  /** A strptime pattern, or epoch-s, -ms, -us or -ns; empty for ISO 8601 or an epoch time. */
  6: string time_format
  7: i64 max_bad_rows = 0
  8: Tuning tuning
}

/** What Scan found in all the input. */
struct ScanTotals {
  1: i64 input_bytes = 0
  2: dataset.RowCounts rows
  /** The first few, each as "file, line, column: reason". */
  3: list<string> bad_rows
  4: i64 weight = 0
  5: i64 last_segment = 0
}

struct CommitResult {
  /** Or cells. */
  1: i64 segments = 0
  2: i64 series = 0
  3: i64 entries = 0
  /** Of the manifest and the runs. */
  4: i64 bytes = 0
  5: i64 state_bytes = 0
}

struct IngestReport {
  1: ScanTotals scan
  2: CommitResult commit
}

struct Progress {
  /** "queued", "scanning", "building" or "committing". */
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
}
