/**
 * The query service of `storyboard serve`.
 *
 * Use the framed transport with the binary protocol (strict), or with the compact protocol; over
 * TLS if the server has a certificate. No call changes anything, so each can be repeated.
 */
namespace cpp storyboard.idl
namespace java storyboard.idl
namespace py storyboard._idl.service

include "query.thrift"

enum ErrorKind {
  /** The request is wrong in itself, does not fit the dataset, or asks for too many rows. */
  INVALID_REQUEST = 1,
  NOT_FOUND = 2,
  /** The token is missing or wrong. */
  UNAUTHENTICATED = 3,
  DEADLINE_EXCEEDED = 4,
  /** The reply would be larger, or the query take more memory, than the server allows. */
  TOO_LARGE = 5,
  /** A server cannot be reached. The message names it. */
  UNAVAILABLE = 6,
  /** Two servers hold parts of the dataset that cannot be added up. */
  SCHEMA_MISMATCH = 7,
  /** A file is damaged. The message names it. */
  DAMAGED = 8,
  /** Anything else. */
  FAILED = 9,
  /** No server sends these two. A job in the caller's own process cannot ingest its input. */
  BAD_INPUT = 10,
  /** The caller has stopped its own job or query. */
  CANCELLED = 11,
}

/** A part of a message: plain text, or the mention of an option such as "--escape backslash". */
struct MessagePart {
  1: string text
  /** The option's name on the command line, without its dashes. Unset for plain text. */
  2: optional string option
  /** The value that is mentioned with it, if any is. It may be a placeholder such as "N". */
  3: optional string value
}

/** A text for a person, as Python's engine passes errors, notes and reports. */
struct MessageParts {
  1: list<MessagePart> parts
}

exception ServiceError {
  1: ErrorKind kind = ErrorKind.FAILED
  /** For a person. */
  2: string message
  /** The message again, so that a client can spell options its own way. Unset by older servers. */
  3: optional list<MessagePart> parts
}

/** What every call starts with. All of it may be left out. */
struct Call {
  1: optional string token
  /** The server gives up after this long, or after its own limit if that is shorter. */
  2: optional i64 timeout_ms
  /** Answer without the peers that cannot be reached, and list them, rather than fail. */
  3: optional bool allow_partial
  /**
   * Lets `list_datasets`, `describe` and `survey` leave out the figures that take a walk over all of
   * a dataset's indexes: the series, the tracked groups and the errors.
   */
  4: optional bool brief
  /**
   * Set it. Without it, descriptions and jobs leave out the measures of the kind DISTINCT, on which the
   * clients of release 0.2 would fail.
   */
  5: optional bool knows_distinct
}

struct Request {
  1: string dataset
  2: query.Query query
}

/** Exactly one is set. */
struct Outcome {
  1: optional query.Answer answer
  2: optional ServiceError error
}

struct Listing {
  /** By name. */
  1: list<query.DatasetInfo> datasets
  /** Datasets that cannot be opened, and with `allow_partial` peers that cannot be reached. */
  2: list<query.Missing> missing
}

/** What one server holds itself. */
struct Survey {
  /** Differs for every running server, whatever its address. */
  1: string server_id
  /** Its peers' addresses. */
  2: list<string> peers
  3: Listing listing
  /**
   * If the survey is of one dataset: the ids of its draws, if it is a cube of samples. Samples on
   * two servers are independent only if their draws differ. Unset by the first release.
   */
  4: optional list<i64> draws
  /** Whether it knows Query.conditions. An older server on the way drops both. */
  5: optional bool knows_conditions
}

/** A query's windows in segments since 1970, as the server that adds up the parts cut them. */
struct WindowPlan {
  1: i64 first_segment
  2: i64 end_segment
  /** 0 with `edges`, which a server that does not know them refuses. */
  3: i64 step_segments
  /** For windows that differ in length: where each but the first starts. */
  4: list<i64> edges
}

/** A row that is added up but not finished. */
struct PartialRow {
  1: i64 window
  2: list<string> group
  /** The accumulator and what is known of its error. The first byte is a version. */
  3: binary tally
  /** What the tally's sum of values lost to rounding, as numbers that add up to it. */
  4: optional list<double> sum_remainder
  /** The sum of its summaries' buckets. A server that lacks this field does without them. */
  5: optional binary buckets
  /** In one row of a reply: the views that all its rows come from. */
  6: optional list<query.ViewUse> plan
  /** For moving windows: the spans of chains in it, whose errors cancel with the next row's. */
  7: optional binary spans
}

service QueryService {
  /** Every dataset of this server and its peers. */
  Listing list_datasets(1: Call call) throws (1: ServiceError error)

  /** `dataset` is a path under the server's root. The figures cover all its parts. */
  query.DatasetInfo describe(1: Call call, 2: string dataset) throws (1: ServiceError error)

  query.Answer ask(1: Call call, 2: string dataset, 3: query.Query query)
      throws (1: ServiceError error)

  /**
   * One outcome for each request, in order; one that fails does not fail the others. The requests
   * share the deadline, and see the same commit of each dataset on this server.
   */
  list<Outcome> ask_batch(1: Call call, 2: list<Request> requests) throws (1: ServiceError error)

  // The rest is for servers among themselves. A route leads from the server that is called to the
  // one that is meant: at each step, the position of the next among its peers.

  /** Of one dataset, or of all if the name is empty. */
  Survey survey(1: Call call, 2: list<i32> route, 3: string dataset) throws (1: ServiceError error)

  /** Fails with SCHEMA_MISMATCH unless the server's part is still as its survey described it. */
  list<PartialRow> tally(1: Call call, 2: list<i32> route, 3: query.DatasetInfo expected,
                         4: query.Query query, 5: WindowPlan windows)
      throws (1: ServiceError error)
}
