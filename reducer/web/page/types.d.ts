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
  bytes: number;
  /** Only a brief description has the first of these, and only a whole one the second. */
  changed: string | null;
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

/** It has the keys that fit the question. In a row without records, quantiles are null. */
interface Result extends Bounded {
  question?: string;
  quantile: number;
  value: number;
  above: number | null;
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
  sum: number;
  unlisted_upper: number;
  results: Result[];
}

interface Answer {
  rows: Row[];
  notes?: string[];
}

/** A row of /api/compare. */
interface Change {
  group: Record<string, string>;
  item?: string;
  before: Row;
  after: Row;
  difference: Bounded | null;
  change: Bounded | null;
  significant: boolean;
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

/** A part of an error's message: plain text, or the mention of an option. */
interface MessagePart {
  text: string;
  option: string | null;
  value: string | null;
}

/** Options of `storyboard query` without their dashes. A switch has the value "". */
type Query = [string, string][];

/** The parameters of the URL. */
type State = Record<"where" | "count" | "pick", string[]> &
  Record<"finest" | "paused" | "ascending", boolean> &
  Record<"view" | "job" | "dataset" | "measure" | "timezone", string | null> &
  Record<"from" | "to" | "last" | "vs-from" | "vs-to" | "vs-last" | "compare", string | null> &
  Record<"quantile" | "share" | "top" | "show" | "step" | "window" | "scale", string | null> &
  Record<"by" | "sort" | "limit", string | null>;

/** New values of parameters. Null and false remove one. */
type Changes = Record<string, string | string[] | boolean | null>;

/** A parameter of the URL that cannot be followed. */
interface Fault {
  name: string;
  message: string;
}

/** What the cards of a dataset are drawn from. */
interface Page {
  server: Server;
  /** Of the chosen measure, but with the whole dataset's range and the chosen zone. */
  info: Info;
  /** The dimension that groups are made by. */
  by: string | null;
  /** The keys of the figure that is drawn, and of the column that orders the groups. */
  show: string | null;
  sort: string | null;
}

/** A range of time, in seconds since 1970. */
interface Span {
  from: number;
  to: number;
}

/** The records that a card is about. In a cube, their range is NaN. */
interface Scope extends Span {
  /** Picks them: filters and range. */
  query: Query;
  notes: string[];
}

type Rounding = "halfEven" | "floor" | "ceil";

interface Format {
  text(value: number, rounding?: Rounding, digits?: number): string;
  /** The size of the unit that a value is shown in. */
  unitAt(value: number): number;
}

interface Figure {
  key: string;
  label: string;
  format: Format;
  /** The option that asks for it. */
  question: [string, string];
  of(row: Row): Bounded | undefined;
}

type VNode = import("preact").VNode<any>;
type Child = VNode | string | false | null | undefined | Child[];
