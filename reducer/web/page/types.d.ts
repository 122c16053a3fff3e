// What the API sends, as far as the page uses it, and what the page's modules pass around.

interface Server {
  thrift: string | null;
  tls: boolean;
  token: boolean;
  coordinator: string | null;
}

/** Of a dataset, or of one of its measures as if that were the only one. */
interface Info {
  name: string;
  /** What `--measure` calls it. */
  id: string;
  measures: Info[];
  kind: string;
  measure: "quantiles" | "frequencies" | "distinct";
  column: string;
  unit: string | null;
  keep: string[];
  dimensions: string[];
  records: number;
  segments: number;
  bytes: number;
  relative_error_bound: number | null;
  /** The rest is for interval datasets. The range of an empty one is null. */
  timezone: string;
  segment_seconds: number;
  from: string;
  to: string;
  rollups: CoarseView[];
  tiers: CoarseView[];
}

interface CoarseView {
  segment_seconds: number;
  from: string;
  to: string;
}

interface Bounded {
  estimate: number;
  lower: number;
  upper: number;
}

/** It has the key that fits the question. In a row without records, quantiles are null. */
interface Result extends Bounded {
  quantile: number;
  value: number;
  item: string;
}

interface Row {
  from: string;
  to: string;
  group: Record<string, string>;
  total: number;
  confidence: number;
  min: number;
  max: number;
  mean: number;
  unlisted_upper: number;
  results: Result[];
}

interface Stage {
  tasks: number;
  cpu_ms: number;
  input_bytes: number;
  shuffled_bytes: number;
  output_bytes: number;
}

interface Job {
  id: number;
  dataset: string;
  state: string;
  phase: string;
  done: number;
  total: number;
  rows: number;
  waiting_for: string;
  retries: number;
  submitted: string;
  elapsed_ms: number | null;
  error: string;
  stages: Record<string, Stage>;
}

interface Cluster {
  jobs: Job[];
  nodes: {
    role: string;
    address: string;
    threads: number;
    running: number;
    cpu_ms: number;
    peak_bytes: number;
  }[];
}

/** Options of `storyboard query` without their dashes. A switch has the value "". */
type Query = [string, string][];

/** One drawing of the page, which lasts until the URL changes. */
interface Page {
  server: Server;
  signal: AbortSignal;
  replies: Map<string, Promise<unknown>>;
  /** One for each card, settled once it has been drawn. */
  loading: Promise<unknown>[];
}

interface DatasetPage extends Page {
  info: Info;
}

/** The records that one pane of a card is about. */
interface Scope {
  /** Picks them: filters and range. */
  query: Query;
  /** What the range's parameters start with in the URL. */
  prefix: string;
  /** Empty unless two ranges are compared. */
  label: string;
  /** The range that is covered, in seconds; both are 0 in a cube. */
  from: number;
  to: number;
}

type Child = Node | string | false | null | undefined | Child[];

/** A part of an error's message: plain text, or the mention of an option. */
interface MessagePart {
  text: string;
  option: string | null;
  value: string | null;
}
