// A coordinator's jobs and nodes, kept up to date while they are shown.

import { commandTools } from "../command.js";
import { emptyState, faultNotes, h, link, muted, text } from "../dom.js";
import { BYTES, figure, SECONDS } from "../format.js";
import { section } from "../parts/card.js";
import { need, round } from "../replies.js";
import { only, state } from "../state.js";
import { table } from "../table.js";

const LATEST_JOBS = 50;
const STAGES = [
  "check",
  "scan",
  "resume",
  "choose",
  "route",
  "gather",
  "plan",
  "draft",
  "build",
  "balance",
  "measure",
  "bad_rows",
  "commit",
];

/** @param {number} milliseconds */
const seconds = (milliseconds) => SECONDS.text(milliseconds / 1000);
/** @param {string} name */
const words = (name) => ({ name, isText: true });

/**
 * @param {Job} job
 * @returns {Child}
 */
function detail(job) {
  if (job.elapsed_ms !== null) return job.error && h("span", { class: "wraps" }, job.error);
  return [
    job.state === "running" && [
      h("progress", { value: job.done, max: Math.max(1, job.total), "aria-label": job.phase }),
      ` ${job.phase} `,
    ],
    job.waiting_for && muted(`waiting for ${job.waiting_for}`),
  ];
}

/**
 * Running jobs come first, however many wait behind them.
 * @param {Job[]} jobs
 */
function jobsTable(jobs) {
  if (jobs.length === 0) {
    const command = h("code", {}, "storyboard ingest --coordinator");
    return emptyState("There are no jobs yet. Submit one with ", command, ".");
  }
  const others = jobs.filter((job) => job.state !== "running");
  const listed = [...others.slice(-LATEST_JOBS), ...jobs.filter((job) => job.state === "running")];
  return [
    table(
      [
        ...["Job", "Dataset", "State", "Submitted (UTC)", "Detail"].map(words),
        "Rows",
        "Retries",
        "Time",
      ],
      listed.reverse(),
      (job) => [
        link(`Job ${job.id}`, { job: String(job.id) }, { title: "Show its stages" }, "stages"),
        job.state === "committed"
          ? link(text(job.dataset), only({ dataset: job.dataset }))
          : text(job.dataset),
        h("span", { class: `badge ${job.state}` }, job.state),
        job.submitted.replace("T", " ").replace("Z", ""),
        detail(job),
        figure(job.rows),
        figure(job.retries),
        job.elapsed_ms === null ? "" : seconds(job.elapsed_ms),
      ],
      ({ id }) => id,
    ),
    listed.length < jobs.length &&
      h("p", { class: "muted" }, `${jobs.length - listed.length} earlier jobs are not listed.`),
  ];
}

/** @param {Job} job */
function stagesTable({ stages }) {
  const names = STAGES.filter((name) => stages[name]?.tasks);
  if (names.length === 0) return emptyState("No task of this job has finished.");
  const columns = [
    "Stage",
    "Tasks done",
    "CPU time",
    "From earlier stages",
    "From other nodes",
    "Output",
  ];
  return table(columns, names, (name) => {
    const { tasks, cpu_ms, input_bytes, shuffled_bytes, output_bytes } = stages[name];
    const sizes = [input_bytes, shuffled_bytes, output_bytes].map((bytes) => BYTES.text(bytes));
    return [name.replace("_", " "), figure(tasks), seconds(cpu_ms), ...sizes];
  });
}

/** @param {Cluster["nodes"]} nodes */
function nodesTable(nodes) {
  if (nodes.length === 0) return emptyState("No worker or reducer has joined.");
  return table(
    ["Role", words("Address"), "Threads", "Running", "CPU time", "Peak memory"],
    nodes.toSorted((a, b) => a.role.localeCompare(b.role)),
    (node) => [
      node.role,
      text(node.address),
      figure(node.threads),
      figure(node.running),
      seconds(node.cpu_ms),
      BYTES.text(node.peak_bytes),
    ],
  );
}

/** @param {Server} server */
export function jobsView(server) {
  /** @type {Cluster} */
  const { jobs, nodes } = need("jobs", [], round);
  const wanted = state().job;
  const chosen = jobs.find(({ id }) => String(id) === wanted);
  const job = chosen ?? jobs.findLast((each) => each.state !== "queued");
  const message = `The coordinator has no job ${wanted}.`;
  return [
    h("h1", {}, "Cluster"),
    faultNotes(wanted !== null && !chosen ? [{ name: "job", message }] : []),
    section("jobs", "Jobs", [jobsTable(jobs), commandTools(server, "jobs")]),
    job && section("stages", `Stages of job ${job.id}`, stagesTable(job)),
    section("nodes", "Workers and reducers", nodesTable(nodes)),
  ];
}
