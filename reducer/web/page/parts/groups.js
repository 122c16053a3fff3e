// A row for each value of a dimension, which leads on to that value alone.

import { button, fill, h, table, text } from "../dom.js";
import { figure, inUnit, number, percentile, withBounds } from "../format.js";
import { href, state } from "../url.js";
import { bar } from "./bar.js";
import { card } from "./card.js";
import { figuresOf, quantiles } from "./quantiles.js";

const SHOWN_AT_FIRST = 12;
const ITEMS = 3;
const byName = new Intl.Collator("en", { numeric: true }).compare;

/**
 * The first dimension, if any, that no filter is on.
 * @param {Info} info
 * @param {string[]} filters
 */
export function openDimension(info, filters) {
  return (
    info.dimensions.find((name) => !filters.some((filter) => filter.startsWith(`${name}=`))) ?? null
  );
}

/**
 * @param {Info} info
 * @param {string} dimension
 * @param {string} value
 */
function drillDown(info, dimension, value) {
  const others = state()
    .getAll("where")
    .filter((filter) => !filter.startsWith(`${dimension}=`));
  const where = [...others, `${dimension}=${value}`];
  return h("a", { href: href({ where, by: openDimension(info, where) }) }, text(value));
}

/**
 * @param {DatasetPage} page
 * @param {Scope[]} scopes
 * @param {string} dimension
 * @param {Child} [controls]
 */
export function groupsCard(page, scopes, dimension, controls) {
  const { info } = page;
  const ofItems = info.measure === "frequencies";
  const columns = {
    quantiles: quantiles().map(percentile),
    frequencies: ["Most frequent", "Second", "Third"],
    distinct: ["Distinct"],
  }[info.measure];
  const sort = state().get("sort");
  const sortColumn = ofItems ? -1 : columns.indexOf(sort ?? "");
  /** @type {(a: Row, b: Row) => number} */
  const order = (a, b) => {
    if (sort === "name") return byName(a.group[dimension], b.group[dimension]);
    return sortColumn < 0
      ? b.total - a.total
      : b.results[sortColumn].estimate - a.results[sortColumn].estimate;
  };
  /** @param {Child} label @param {string | null} key */
  const sorting = (label, key) => {
    const isCurrent = key === (sort === "name" || sortColumn >= 0 ? sort : null);
    return h(
      "a",
      {
        href: href({ sort: key }),
        "data-key": `sort ${key}`,
        title: "Sort by this",
        "aria-current": isCurrent && "true",
      },
      label,
    );
  };
  return card(page, scopes, {
    id: "groups",
    title: ["By ", text(dimension), inUnit(page.info)],
    controls,
    query: (scope) => [
      ofItems ? ["top", String(ITEMS)] : figuresOf(info),
      ...scope.query,
      ["group-by", dimension],
    ],
    draw({ rows }, panes) {
      const longest = panes
        .flatMap((pane) => pane.rows)
        .reduce((most, row) => Math.max(most, row.total), 1);
      const sorted = rows.filter((row) => row.total > 0).sort(order);
      /** @param {Row} row */
      const cells = ({ group, total, results }) => [
        drillDown(info, dimension, group[dimension]),
        bar({ estimate: total, lower: total, upper: total }, longest),
        figure(total),
        ...columns.flatMap((_, i) => [
          ...(ofItems ? [results[i] && h("b", {}, text(results[i].item))] : []),
          ...withBounds(results[i]),
        ]),
      ];
      const box = h("div", { tabindex: -1 });
      /** @param {number} count */
      const show = (count) =>
        fill(
          box,
          table(
            [
              sorting(text(dimension), "name"),
              "",
              sorting("Records", null),
              ...columns.flatMap((name) =>
                ofItems ? [h("b", {}, name), "", ""] : [sorting(name, name), ""],
              ),
            ],
            sorted.slice(0, count).map(cells),
            2,
          ),
          count < sorted.length &&
            h(
              "p",
              { class: "muted" },
              `${number(count)} of ${number(sorted.length)} `,
              button("more", "Show more", () => {
                show(5 * count);
                box.querySelectorAll("tbody tr")[count].querySelector("a")?.focus();
              }),
            ),
        );
      show(sorted.length <= 2 * SHOWN_AT_FIRST ? sorted.length : SHOWN_AT_FIRST);
      return box;
    },
  });
}
