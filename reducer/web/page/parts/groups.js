// A row for each value of a dimension, in the order of any column. A click on one filters on it.

import { h, link, text } from "../dom.js";
import { tick } from "../fields.js";
import { difference, figuresOf, questionOf, RECORDS } from "../figures.js";
import { inUnit, signed, withBounds } from "../format.js";
import { MOST_LINES } from "../parameters.js";
import { ask } from "../replies.js";
import { isCompared, scopesOf } from "../scope.js";
import { state } from "../state.js";
import { table } from "../table.js";
import { bar } from "./bar.js";
import { card } from "./card.js";
import { drillDown } from "./filters.js";
import { shownFigures } from "./shown.js";

const SHOWN_AT_FIRST = 12;
const DRAWN_AT_FIRST = 5;
const PLACES = ["first", "second", "third"];
/** The keys of the columns that the server cannot sort by. */
export const OTHER_COLUMNS = ["name", "count", "before", "difference", "total-before", ...PLACES];
const byName = new Intl.Collator("en", { numeric: true }).compare;

/**
 * @typedef {{value: string, now?: Row, before?: Row}} Group
 *
 * @typedef {object} Column
 * @property {string} key
 * @property {string} label
 * @property {Format} format
 * @property {(group: Group) => Bounded & {item?: string} | undefined} of
 * @property {boolean} [namesItem]
 */

/**
 * @param {Figure} figure
 * @param {"now" | "before"} side
 * @returns {Column}
 */
function columnOf(figure, side = "now", key = figure.key, label = figure.label) {
  return {
    key,
    label,
    format: figure.format,
    of: (group) => group[side] && figure.of(group[side]),
  };
}

/**
 * The figures that the table needs. A comparison has room for one, beside the records.
 * @param {Page} page
 */
function figuresIn(page) {
  const all = figuresOf(page.info);
  if (!isCompared(page.info) && page.info.measure !== "frequencies") return all;
  return [...new Set([RECORDS, ...shownFigures(page)])];
}

/**
 * @param {Page} page
 * @returns {Column[]}
 */
function columnsOf(page) {
  const figures = figuresIn(page);
  if (isCompared(page.info)) {
    const last = figures[figures.length - 1];
    const [before, now] = [
      columnOf(last, "before", "before", `${last.label} before`),
      columnOf(last),
    ];
    const of = (/** @type {Group} */ group) => difference(now.of(group), before.of(group));
    const records = [
      columnOf(RECORDS, "before", "total-before", "Records before"),
      columnOf(RECORDS),
    ];
    const change = { key: "difference", label: "Difference", format: signed(last.format), of };
    return [before, now, change, ...(last === RECORDS ? [] : records)];
  }
  /** @type {Column[]} */
  const leaders = PLACES.map((key, place) => ({
    key,
    label: ["Most frequent", "Second", "Third"][place],
    format: RECORDS.format,
    namesItem: true,
    of: ({ now }) => now?.results.filter(({ question }) => question !== "count")[place],
  }));
  return [
    ...figures.map((figure) => columnOf(figure)),
    ...(page.info.measure === "frequencies" ? leaders : []),
  ];
}

/**
 * The key of the column that orders the groups.
 * @param {Page} page
 */
function orderOf(page) {
  const { info, sort } = page;
  if (sort === "name" || columnsOf(page).some(({ key }) => key === sort)) return sort;
  if (isCompared(info)) return "difference";
  return info.measure === "frequencies" ? "total" : shownFigures(page)[0].key;
}

/**
 * A reversed order does not pass to the default column when the chosen one has left the table.
 * @param {Page} page
 */
function isAscending(page) {
  return state().ascending && (page.sort === null || page.sort === orderOf(page));
}

function limit() {
  return Number(state().limit ?? SHOWN_AT_FIRST);
}

/**
 * The server orders and cuts the list where it can, and then also says if the order is in doubt.
 * @param {Page} page
 * @returns {Query[]}
 */
function queriesOf(page) {
  const { info, by } = page;
  const key = orderOf(page) ?? "";
  const question = questionOf(figuresIn(page)).filter(([name]) => name !== "totals");
  if (info.measure === "frequencies" && !isCompared(info))
    question.unshift(["top", `${PLACES.length}`]);
  /** @type {Query} */
  const order = [
    ["sort", key],
    ["limit", String(limit())],
  ];
  if (isAscending(page)) order.push(["ascending", ""]);
  const canOrder = !isCompared(info) && !OTHER_COLUMNS.includes(key);
  return scopesOf(info).map((scope) => [
    ...(question.length > 0 ? question : [RECORDS.question]),
    ...scope.query,
    ["group-by", by ?? ""],
    ...(canOrder ? order : []),
  ]);
}

/**
 * In the table's order. Groups without the figure come last.
 * @param {Page} page
 */
function groupsOf(page) {
  /** @type {Map<string, Group>} */
  const groups = new Map();
  for (const [side, { rows }] of ask(page.info, queriesOf(page)).entries()) {
    for (const row of rows.filter(({ total }) => total > 0)) {
      const value = row.group[page.by ?? ""];
      groups.set(value, { ...groups.get(value), value, [side === 0 ? "now" : "before"]: row });
    }
  }
  const key = orderOf(page);
  const column = columnsOf(page).find((each) => each.key === key);
  const sign = isAscending(page) ? -1 : 1;
  /** @param {Group} group */
  const rank = (group) => sign * (column?.of(group)?.estimate ?? -sign * Number.MAX_VALUE);
  return [...groups.values()].sort((a, b) =>
    column ? rank(b) - rank(a) : sign * byName(a.value, b.value),
  );
}

/**
 * The ticked groups, or else the first of the table.
 * @param {Page} page
 */
export function drawnGroups(page) {
  if (state().pick.length > 0) return state().pick.slice(0, MOST_LINES);
  return groupsOf(page)
    .slice(0, DRAWN_AT_FIRST)
    .map(({ value }) => value);
}

/**
 * A second click reverses the order. The chart goes on to draw the figure that was sorted by.
 * @param {Page} page
 * @param {{key: string, label: string}} column
 * @returns {import("../table.js").Column}
 */
function sorting(page, { key, label }) {
  const [isCurrent, ascending] = [key === orderOf(page), isAscending(page)];
  const isDrawable = !OTHER_COLUMNS.includes(key) && key !== "total" && page.info.kind !== "cube";
  const changes = {
    sort: key,
    ascending: isCurrent && !ascending,
    ...(isDrawable && { show: key }),
  };
  const order = ascending !== (key === "name") ? "ascending" : "descending";
  const heading = link(text(label), changes, { title: "Sort by this" });
  return { name: label, heading, order: isCurrent ? order : undefined };
}

/** @param {Page} page */
function groupsTable(page) {
  const { info } = page;
  const [by, columns, all] = [page.by ?? "", columnsOf(page), groupsOf(page)];
  const drawn = info.kind === "cube" || page.show === "heatmap" ? null : drawnGroups(page);
  const leading = all.slice(0, limit());
  const ticked = (drawn ?? [])
    .filter((value) => !leading.some((group) => group.value === value))
    .map((value) => all.find((group) => group.value === value) ?? { value });
  const ordering = columns.find(({ key }) => key === orderOf(page)) ?? columnOf(RECORDS);
  const longest = Math.max(...leading.map((group) => ordering.of(group)?.upper ?? 0));
  /** @param {Group} group */
  const cellsOf = (group) => [
    [drawn && tick("pick", group.value, drawn, MOST_LINES), drillDown(page, { [by]: group.value })],
    bar(ordering.of(group), longest),
    ...columns.map(({ of, format, namesItem }) => {
      const result = of(group);
      const item = namesItem && result && h("b", {}, text(result.item ?? ""), " ");
      return [item, withBounds(result, format)];
    }),
  ];
  const headings = columns.map((column) => sorting(page, column));
  return [
    table(
      [sorting(page, { key: "name", label: by }), "", ...headings],
      [...leading, ...ticked],
      cellsOf,
      ({ value }) => value,
    ),
    all.length >= limit() && h("p", {}, link("Show more", { limit: String(5 * limit()) })),
  ];
}

/**
 * @param {Page} page
 * @param {Child} [controls]
 */
export function groupsCard(page, controls) {
  return card(page, {
    id: "groups",
    title: ["By ", text(page.by ?? ""), inUnit(page.info)],
    controls,
    queries: () => queriesOf(page),
    draw: () => groupsTable(page),
  });
}
