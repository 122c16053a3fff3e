// A coordinator's jobs and nodes, kept up to date while they are shown.

import { request } from "../api.js";
import { commandTools } from "../command.js";
import { emptyState, errorState, fill, h, table, text } from "../dom.js";
import { bytes, figure } from "../format.js";
import { datasetHref, href, state } from "../url.js";

const POLL_MS = 1000;
const MOST_JOBS = 50;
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
function seconds(milliseconds) {
  return `${(milliseconds / 1000).toFixed(2)} s`;
}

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
    job.waiting_for && h("span", { class: "muted" }, `waiting for ${job.waiting_for}`),
  ];
}

/** @param {Job[]} jobs */
function jobsTable(jobs) {
  if (jobs.length === 0)
    return emptyState(
      "There are no jobs yet. Submit one with ",
      h("code", {}, "storyboard ingest --coordinator"),
      ".",
    );
  return table(
    ["Job", "Dataset", "State", "Submitted (UTC)", "Detail", "Rows", "Retries", "Time"],
    jobs
      .slice(-MOST_JOBS)
      .reverse()
      .map((job) => [
        h(
          "a",
          {
            href: href({ job: String(job.id) }),
            "data-key": `job ${job.id}`,
            title: "Show its stages",
          },
          `Job ${job.id}`,
        ),
        job.state === "committed"
          ? h(
              "a",
              { href: datasetHref(job.dataset), "data-key": `dataset ${job.id}` },
              text(job.dataset),
            )
          : text(job.dataset),
        h("span", { class: `badge ${job.state}` }, job.state),
        job.submitted.replace("T", " ").replace("Z", ""),
        detail(job),
        figure(job.rows),
        figure(job.retries),
        job.elapsed_ms === null ? "" : seconds(job.elapsed_ms),
      ]),
    5,
  );
}

/** @param {Job} job */
function stagesTable({ stages }) {
  const names = STAGES.filter((name) => stages[name]?.tasks);
  if (names.length === 0) return emptyState("No task of this job has finished.");
  return table(
    ["Stage", "Tasks done", "CPU time", "From earlier stages", "From other nodes", "Output"],
    names.map((name) => {
      const stage = stages[name];
      return [
        name.replace("_", " "),
        figure(stage.tasks),
        seconds(stage.cpu_ms),
        ...[stage.input_bytes, stage.shuffled_bytes, stage.output_bytes].map(bytes),
      ];
    }),
  );
}

/** @param {Cluster["nodes"]} nodes */
function nodesTable(nodes) {
  if (nodes.length === 0) return emptyState("No worker or reducer has joined.");
  return table(
    ["Role", "Address", "Threads", "Running", "CPU time", "Peak memory"],
    nodes
      .toSorted((a, b) => a.role.localeCompare(b.role))
      .map((node) => [
        node.role,
        text(node.address),
        figure(node.threads),
        figure(node.running),
        seconds(node.cpu_ms),
        bytes(node.peak_bytes),
      ]),
    2,
  );
}

/**
 * A card that is redrawn only when what it shows has changed, so that focus and selection last.
 * @param {string} id
 * @param {Child} [tools]
 */
function liveCard(id, tools) {
  const body = h("div");
  const element = h("section", { class: "card", id, hidden: true }, body, tools);
  /** @param {string} title @param {Child} content */
  const show = (title, content) => {
    const fresh = h("div", {}, h("h2", { class: "card-head" }, title), content);
    element.hidden = false;
    if (fresh.isEqualNode(body.firstChild)) return;
    const key =
      body.contains(document.activeElement) && document.activeElement?.getAttribute("data-key");
    fill(body, fresh);
    if (key) /** @type {HTMLElement | null} */ (body.querySelector(`[data-key="${key}"]`))?.focus();
  };
  return { element, show };
}

/** @param {Page} page */
export async function jobsView(page) {
  const problem = h("div");
  const jobs = liveCard("jobs", commandTools(page.server, "jobs"));
  const [stages, nodes] = [liveCard("stages"), liveCard("nodes")];
  const chosen = Number(state().get("job"));
  const refresh = async () => {
    if (page.signal.aborted) return;
    try {
      /** @type {Cluster} */
      const cluster = await (await request("jobs", [], page.signal)).json();
      const job =
        cluster.jobs.find(({ id }) => id === chosen) ??
        cluster.jobs.findLast((each) => each.state !== "queued");
      jobs.show(
        cluster.jobs.length > MOST_JOBS ? `The latest ${MOST_JOBS} jobs` : "Jobs",
        jobsTable(cluster.jobs),
      );
      if (job) stages.show(`Stages of job ${job.id}`, stagesTable(job));
      nodes.show("Workers and reducers", nodesTable(cluster.nodes));
      fill(problem);
    } catch (error) {
      if (!page.signal.aborted && !problem.firstChild) fill(problem, errorState(error));
    }
    setTimeout(refresh, POLL_MS);
  };
  await refresh();
  return [h("h1", {}, "Cluster"), problem, jobs.element, stages.element, nodes.element];
}
