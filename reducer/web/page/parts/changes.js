// What changed against the baseline, and in which groups, as `storyboard compare` ranks them.

import { h, link, muted, text } from "../dom.js";
import { exact, percentilesOf, shareOf } from "../figures.js";
import { COUNTS, figure, formatOf, SHARES, signed, withBounds } from "../format.js";
import { baselineOf, hasPast, isCompared, scopeOf } from "../scope.js";
import { state } from "../state.js";
import { table } from "../table.js";
import { iso, localRange } from "../time.js";
import { card, noteList } from "./card.js";
import { drillDown } from "./filters.js";
import { shownFigures } from "./shown.js";

const ITEMS = 5;

/**
 * @typedef {object} Subject
 * @property {Pick<Figure, "label" | "format" | "question">} compared
 * @property {(row: Row, item?: string) => Bounded | undefined} of
 * @property {string} change What a group's part of the change is called.
 * @property {Format} changes
 * @property {(threshold: number) => string} meaning
 */

/**
 * @param {Page} page
 * @returns {Subject}
 */
function subjectOf(page) {
  const format = formatOf(page.info);
  if (page.info.measure === "frequencies") {
    return {
      compared: { label: "Share", format: SHARES, question: ["top", String(ITEMS)] },
      of: (row, item) => shareOf(row, item ?? ""),
      change: "Change",
      changes: SHARES,
      meaning: () => "Change: what a line adds to the item's share of all records.",
    };
  }
  const shown = shownFigures(page).at(-1);
  if (shown?.key === "mean" || shown?.key === "sum") {
    return {
      compared: { label: "Mean", format, question: ["stats", ""] },
      of: (row) => exact(row.mean),
      change: "Added",
      changes: format,
      meaning: () => "Added: the group's records, times the change of its mean.",
    };
  }
  const compared =
    shown?.question[0] === "quantile" ? shown : percentilesOf(page.info).slice(-1)[0];
  return {
    compared,
    of: compared.of,
    change: "Excess",
    changes: COUNTS,
    meaning: (threshold) =>
      `Excess: how many more records than usual are above ${format.text(threshold)}, which was the ${compared.label} before.`,
  };
}

/**
 * @param {Page} page
 * @param {{rows: Change[], threshold: number}} answer
 */
function changesTable(page, { rows, threshold }) {
  const { compared, of, change, changes, meaning } = subjectOf(page);
  const [whole] = rows;
  const all = state().where.length > 0 ? "All that match the filters" : "All records";
  /** @param {Change} row */
  const nameOf = ({ group, item }) => {
    const hasGroup = Object.keys(group).length > 0;
    if (item === undefined) return hasGroup ? drillDown(page, group, true) : all;
    if (hasGroup) return [text(item), " in ", drillDown(page, group, true)];
    return link(text(item), { count: [item], show: null }, { title: "Draw it in the chart" });
  };
  /** @param {Change} row */
  const verdictOn = (row) => {
    if (!row.significant) return muted("within chance");
    const part = (row.change?.estimate ?? 0) / (whole.change?.estimate ?? 1);
    const isPart = whole.significant && Object.keys(row.group).length > 0;
    const rose = (row.change?.estimate ?? 0) > 0;
    const share =
      part < 0.995 ? `${Math.round(100 * part)}%` : part < 1.2 ? "all" : "more than all";
    const verdict = isPart && part > 0 ? `${share} of the ` : "significant ";
    const colour = whole.item === undefined ? (rose ? "bad" : "good") : undefined;
    return h("b", { class: colour }, verdict, rose ? "rise" : "fall");
  };
  const against = localRange(baselineOf(page.info), page.info.timezone);
  return [
    table(
      [
        whole.item === undefined ? "Group" : "Item",
        `${compared.label} before`,
        compared.label,
        "Difference",
        change,
        "Records",
        { name: "Verdict", isText: true },
      ],
      // The first row of a comparison of items only repeats the second.
      rows.slice(whole.item === undefined ? 0 : 1),
      (row) => [
        nameOf(row),
        ...[row.before, row.after].map((side) => withBounds(of(side, row.item), compared.format)),
        withBounds(row.difference, signed(compared.format)),
        // An item's change in all records is its difference.
        (row.item === undefined || Object.keys(row.group).length > 0) &&
          withBounds(row.change, signed(changes)),
        [
          figure(row.after.total),
          " ",
          h("span", { class: "bounds" }, "was ", figure(row.before.total)),
        ],
        verdictOn(row),
      ],
      ({ group, item }) => JSON.stringify([group, item]),
    ),
    h("p", { class: "muted" }, `Against ${against}. `, whole.change && meaning(threshold)),
    !isCompared(page.info) &&
      noteList(
        baselineOf(page.info).notes.filter((note) => !scopeOf(page.info).notes.includes(note)),
      ),
  ];
}

/** @param {Page} page */
export function changesCard(page) {
  const { info } = page;
  return card(page, {
    id: "changes",
    title: "What changed",
    route: "compare",
    queries() {
      if (!hasPast(info) && !isCompared(info)) return [];
      const [{ query, ...range }, { from, to }] = [scopeOf(info), baselineOf(info)];
      const filters = query.filter(([name]) => !["from", "to", "last"].includes(name));
      const ends = { from: range.from, to: range.to, "vs-from": from, "vs-to": to };
      const times = Object.entries(ends).map(([name, at]) => [name, iso(at)]);
      return [/** @type {Query} */ ([subjectOf(page).compared.question, ...times, ...filters])];
    },
    draw: ([answer]) =>
      answer
        ? changesTable(page, answer)
        : h(
            "p",
            { class: "muted" },
            "Drag across a stretch of the chart, to see which groups changed against the time before.",
          ),
  });
}
