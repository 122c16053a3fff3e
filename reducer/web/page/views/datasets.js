// The list of a server's datasets.

import { commandTools } from "../command.js";
import { emptyState, faultNotes, h, link, text } from "../dom.js";
import { BYTES, figure } from "../format.js";
import { contents } from "../parts/heading.js";
import { need, round } from "../replies.js";
import { only } from "../state.js";
import { table } from "../table.js";
import { localRange, spanOf } from "../time.js";

/** To list datasets can take long, so the list is polled only until it has one. */
let version = 0;

/** @param {Info} info */
function cellsOf(info) {
  return [
    link(h("b", {}, text(info.name)), only({ dataset: info.name })),
    h("span", { class: "wraps" }, contents(info.measures)),
    info.from ? localRange(spanOf(info), info.timezone) : "–",
    figure(Math.max(...info.measures.map(({ records }) => records))),
    figure(info.bytes, BYTES),
  ];
}

/** @param {Server} server */
export function datasetsView(server) {
  /** @type {{datasets: Info[], missing: {name: string, reason: string}[]}} */
  const { datasets, missing } = need("datasets", [["allow-partial", ""]], version);
  if (datasets.length === 0) version = round;
  const words = ["Name", "Contents", "Range"].map((name) => ({ name, isText: true }));
  return [
    h("h1", {}, "Datasets"),
    faultNotes(),
    missing.map(({ name, reason }) =>
      h("p", { class: "error" }, "Left out ", text(name), `: ${reason}`),
    ),
    h(
      "section",
      { class: "card", id: "datasets" },
      datasets.length === 0
        ? emptyState(
            "There are no datasets yet. Write one under this server's root with ",
            h("code", {}, "storyboard ingest"),
            ".",
          )
        : table([...words, "Records", "Size"], datasets, cellsOf),
      commandTools(server, "list"),
    ),
  ];
}
