/**
 * What the nodes of a cluster say to one another over ZeroMQ, and what the coordinator writes in
 * its journal.
 *
 * Reports and orders each state all that is the case, never a change. So any of them may be lost,
 * repeated or overtaken, and the next puts things right.
 */
namespace cpp storyboard.idl

include "job.thrift"
include "task.thrift"

/** Tells whether a path on another machine leads to the same file. */
struct FileStamp {
  1: i64 bytes = 0
  2: i64 modified_ns = 0
  /** Of its first and last bytes. */
  3: i64 checksum = 0
}

struct InputFile {
  /** As the job names it, and where that is on the coordinator. */
  1: string name
  2: string path
  3: FileStamp stamp
  /** If so, a file that starts with those bytes will do. */
  4: bool may_grow = false
}

/** Where a task's input is. */
struct Holder {
  1: string node
  2: string address
  /** Of the whole blob. */
  3: i64 bytes = 0
}

/** One attempt at a task. */
struct Assignment {
  1: i64 attempt = 0
  2: task.Task task
  /** One for each of the task's inputs. */
  3: list<Holder> holders
  /** For Scan: the file, and its position among the job's. */
  4: optional InputFile file
  5: i32 file_index = 0
}

struct Failure {
  1: string message
  /** Whether another attempt would fail too. */
  2: bool is_final = false
  /** The position of the input that could not be fetched, or -1. */
  3: i32 input = -1
}

struct Finished {
  1: i64 attempt = 0
  2: optional Failure failure
  3: task.TaskResult result
  4: list<i64> blob_bytes
  5: i64 cpu_us = 0
}

/** From a node to the coordinator, as a heartbeat and whenever an attempt ends. */
struct Report {
  1: job.NodeCard node
  2: i64 sequence = 0
  /** The token of the job that it knows, or 0. */
  3: i64 token = 0
  4: list<i64> running
  /** Until orders no longer list them. */
  5: list<Finished> finished
  6: job.Usage usage
}

/** From the coordinator to a node, in reply to each report and whenever they change. */
struct Orders {
  /** The latest report that the coordinator has seen, and a count: together they set the order. */
  1: i64 report_sequence = 0
  2: i64 sequence = 0
  /** Stands for the running job; 0 if there is none. The node keeps nothing of any other. */
  3: i64 token = 0
  /** Without its inputs, and only if the node does not know it yet. */
  4: optional job.Job job
  /** All that the node should be working on, and the details of those that it has not reported. */
  5: list<i64> attempts
  6: list<Assignment> assignments
  /** Blobs that are no longer needed. Said only once: at worst they stay until the job ends. */
  7: list<task.BlobRange> drop
}

/** Asks a node for bytes of a blob, or the coordinator for bytes of input file number `task`. */
struct Read {
  1: i64 id = 0
  2: i64 token = 0
  3: task.BlobRange range
}

struct Chunk {
  1: i64 id = 0
  2: binary data
  /** If it is not empty, there is no data. */
  3: string error
}

union Message {
  1: Report report
  2: Orders orders
  3: Read wanted
  4: Chunk chunk
}

struct Submitted {
  1: job.JobStatus status
  /** Left out once the job has ended. */
  2: optional job.Job job
}

struct Split {
  1: task.ScanTask task
  /** For a file's first split, the line on which it starts; else 0. */
  2: i64 first_line = 0
  /** For a file's first split in an append, without what only Scan can tell. */
  3: optional task.Taking taking
}

/** The job at the head of the queue began. The same splits and tuning give the same task ids. */
struct Started {
  1: i64 token = 0
  2: job.Tuning tuning
  3: list<InputFile> files
  4: list<Split> splits
  5: i64 job = 0
  /** The lines that no split has, and the notes from looking at the files. */
  6: job.ScanTotals passed_over
  /** As in CommitTask. */
  7: list<i32> forgotten
}

struct Completed {
  1: i32 task = 0
  2: job.NodeCard node
  3: Finished finished
}

union JournalEntry {
  1: Submitted submitted
  2: Started started
  3: Completed completed
  /** A Commit task is about to be sent to the reducer with this home. */
  4: string committing
}

/**
 * Tasks that one process runs in turn, for an engine that schedules and moves blobs by itself, as
 * Spark does. An input is an output of an earlier task in the group, or is handed to the process.
 */
struct TaskGroup {
  /** The process has to have the same. */
  1: string version
  /** Without its inputs. */
  2: job.Job job
  3: list<task.Task> tasks
  4: i64 memory = 0
}

struct GroupResult {
  /** One for each task, with its id for the attempt. The last may have a failure that is final. */
  1: list<Finished> finished
}
