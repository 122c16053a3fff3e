/** How input files are read. */

namespace cpp storyboard.idl
namespace java storyboard.idl
namespace py storyboard._idl.input

enum Format {
  CSV = 1,
  /** One object on each line. */
  JSONL = 2,
  /** Objects in an array, or one after another. */
  JSON = 3,
  PARQUET = 4,
  /** The common and the combined log format of web servers. */
  COMBINED = 5,
  /** The W3C extended log format, as IIS and CloudFront write it. */
  W3C = 6,
  LOGFMT = 7,
  /** The access logs of AWS's application, classic and network load balancers, and of S3. */
  ALB = 8,
  ELB = 9,
  NLB = 10,
  S3 = 11,
  HAPROXY = 12,
  /** Lines as the dataset's `log_format` or `pattern` describes them. Not for a Reading. */
  DESCRIBED = 13,
  /** The Arrow stream of a job in the caller's own process. Not for a Reading. */
  FRAME = 14,
  /** label:value pairs with tabs between them. */
  LTSV = 15,
  /** The default access logs of Kubernetes' ingress-nginx, of Envoy and of Istio. */
  INGRESS_NGINX = 16,
  ENVOY = 17,
  ISTIO = 18,
  /** Lines that are not cut into fields. Only their wrapper gives columns. */
  TEXT = 19,
}

enum Compression {
  NONE = 1,
  GZIP = 2,
  ZSTD = 3,
  XZ = 4,
  BZIP2 = 5,
}

enum DecimalMark {
  POINT = 1,
  COMMA = 2,
}

/** How a quoted CSV field holds a quote. */
enum Escape {
  /** As "", by RFC 4180. */
  DOUBLE = 1,
  /** As \", with \\ for a backslash, as Spark writes it. */
  BACKSLASH = 2,
}

/** For dates such as 01/02/2024. The values are bits, so that they make sets. */
enum DateOrder {
  DMY = 1,
  MDY = 2,
  YMD = 4,
}

/** What a job says about its files. What it leaves unset or empty is found out for each file. */
struct Reading {
  1: optional Format format
  2: optional Compression compression
  /** A name that iconv knows. A byte-order mark overrules it. */
  3: string encoding
  /** One character. */
  4: string delimiter
  /** Whether CSV files start with data. Their columns are then `columns`, or else 1, 2, ... */
  5: bool no_header = false
  6: list<string> columns
  7: optional DecimalMark decimal
  /** A strptime pattern, epoch-s, -ms, -us or -ns, or excel. */
  8: string time_format
  9: optional DateOrder date_order
  10: optional Escape escape
  /** Read files even if they belong to a table whose log says which of them count. */
  11: bool ignore_table_log = false
  /** Of each file's first line, for times without a year. */
  12: optional i32 year
}

/** Some consecutive segments. */
struct Stretch {
  1: i64 first_segment = 0
  2: i64 last_segment = 0
}

/** What appends have taken of a file. It is known by its content; see common/input/intake/. */
struct TakenFile {
  /** The checksum of its first row, and two bytes of a checksum for each of some later ones. */
  1: i64 head = 0
  2: binary marks
  /** How much of its text was taken, and the checksum of the last bytes of that. */
  3: i64 bytes = 0
  4: i64 tail = 0
  /** Where reading goes on: the number of the line, and the state as in ScanTask. */
  5: i64 next_line = 0
  6: optional binary state
  /** Of the saved forms of it that are known to have nothing more. */
  7: list<i64> stamps
  /** Where the dataset still has records of it. */
  8: list<Stretch> stretches
  /** How it was read. The encoding is unset for UTF-8. */
  9: Format format = Format.CSV
  10: optional string encoding
  /** Of lines that are not compressed: a checksum of the last, which finds it in another input. */
  11: optional i32 last_line
  /** The lines of shorter copies, by their `stamps`. A stamp that is not here has all lines. */
  12: optional map<i64, i64> copy_lines
  /** As in OtherLines. */
  13: optional i64 further_rows
  /** As in Layout, if --year was given for it. */
  14: optional i64 year_start
  /** Set once retention has removed its records. An append that does not see it forgets it. */
  15: optional bool is_expired
}

/** All that one job gave to one measure. If its middle was replaced, there is one for each side. */
struct UnlistedRecords {
  /** The sum of a hash of each record, which is the same however they are saved, cut or ordered. */
  1: i64 digest = 0
  2: Stretch stretch
  /** Set if another measure got more records from that job. */
  3: optional bool is_minor
  /** Set once the dataset has been changed so that the same input may give another digest. */
  4: optional bool is_outdated
}
typedef UnlistedRecords JobRecords

struct SampledRecord {
  1: i64 hash = 0
  2: i64 segment = 0
  /** How often it came. */
  3: i64 count = 0
}

/** Of some records, all those whose hashes lie below a limit. See common/job/record_sample.h. */
struct Sample {
  1: i64 limit = 0
  /** By their hashes. */
  2: list<SampledRecord> records
  /** Where all of them lie, sampled or not. Unset if there are none. */
  3: optional Stretch stretch
  /** How many they were. */
  4: i64 population = 0
}

/** The input that a dataset has had. It is stored, so a field keeps its meaning for good. */
struct Intake {
  1: list<TakenFile> files
  /** The jobs that listed no files, */
  2: list<JobRecords> unlisted
  /** and the others. Releases before 0.3 leave it unset, and have these in their runs' ledgers. */
  3: optional list<JobRecords> listed
  /** Of the job that made the dataset. */
  4: optional Sample sample
}
