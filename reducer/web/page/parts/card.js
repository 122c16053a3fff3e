// A card has one question. Under the answer stand its notes, its CSV and the command that gives it.

import { noteOnThePage, request } from "../api.js";
import { commandBox } from "../command.js";
import { awaited, button, disclosure, emptyState, h, muted } from "../dom.js";
import { ask, withMeasure } from "../replies.js";
import { scopesOf } from "../scope.js";
import { Component } from "../vendor/preact/preact.js";

/**
 * @typedef {object} Card
 * @property {string} id
 * @property {Child} title
 * @property {Child} [controls]
 * @property {string} [route] By default, "query".
 * @property {() => Query[]} queries The question, and in a comparison the same to the baseline.
 * @property {(answers: any[]) => Child} draw
 * @property {(answers: any[]) => Child} [table] A chart's figures as text.
 */

/** @extends {Component<{label: string, file: string, route: string, query: Query}, {error?: string}>} */
class Download extends Component {
  render() {
    const { label, file, route, query } = this.props;
    const download = async () => {
      try {
        const csv = await request(route, [...query, ["format", "csv"]]);
        const href = URL.createObjectURL(new Blob([csv], { type: "text/csv" }));
        Object.assign(document.createElement("a"), { href, download: file }).click();
        setTimeout(() => URL.revokeObjectURL(href), 60_000);
        this.setState({ error: undefined });
      } catch (error) {
        this.setState({ error: /** @type {Error} */ (error).message });
      }
    };
    const { error } = this.state;
    return [error && h("span", { class: "bad", role: "alert" }, error), button(label, download)];
  }
}

/**
 * The heading says how old the data is, so the note on that is left out.
 * @param {string[]} notes
 */
export function noteList(notes) {
  return [...new Set(notes)]
    .filter((note) => !note.startsWith("--last counts back from the data's end"))
    .map((note) => h("p", { class: "muted", role: "note" }, `Note: ${noteOnThePage(note)}.`));
}

/**
 * @param {Page} page
 * @param {Card} spec
 */
function answered({ info, server }, { id, route = "query", queries, draw, table }) {
  const asked = queries();
  if (asked.length === 0) return draw([]);
  const answers = ask(info, asked, route);
  const rows = answers.flatMap((answer) => answer.rows);
  const hasRecords = rows.some((row) => row.total !== 0);
  const confidence = rows.reduce((least, row) => Math.min(least, row.confidence ?? 1), 1);
  const known = scopesOf(info).flatMap(({ notes }) => notes);
  const whole = asked.map((query) => withMeasure(info, query));
  const downloads = whole.map((query, i) =>
    h(Download, {
      label: i === 0 ? "CSV" : "CSV before",
      file: `${info.name}-${id}${i === 0 ? "" : "-before"}.csv`,
      route,
      query: [["dataset", info.name], ...query],
    }),
  );
  return [
    hasRecords ? draw(answers) : emptyState("No records match."),
    noteList(answers.flatMap(({ notes = [] }) => notes).filter((note) => !known.includes(note))),
    h(
      "div",
      { class: "tools" },
      confidence < 1 && muted(`Bounds hold with probability ${confidence}.`),
      downloads,
      table && hasRecords && disclosure("Table", () => table(answers)),
      disclosure("Command", () =>
        whole.map((query) => commandBox(server, route, [info.name], query)),
      ),
    ),
  ];
}

/**
 * @param {string} id
 * @param {Child} title
 * @param {Child} body
 * @param {Child} [controls]
 */
export function section(id, title, body, controls) {
  const head = h("h2", { id: `${id}-title` }, title);
  return h(
    "section",
    { key: id, class: "card", id, "aria-labelledby": `${id}-title` },
    h("div", { class: "card-head" }, head, h("div", { class: "controls" }, controls)),
    body,
  );
}

/**
 * @param {Page} page
 * @param {Card} spec
 */
export function card(page, spec) {
  const body = awaited(() => answered(page, spec), { class: "answer" });
  return section(spec.id, spec.title, body, spec.controls);
}
