import { ask } from "../api.js";
import { h, table, text } from "../dom.js";
import { bounds, figure, percent } from "../format.js";
import { go, state } from "../url.js";
import { bar } from "./bar.js";
import { card } from "./card.js";
import { MOST_LINES } from "./chart.js";
import { select } from "./filters.js";

const PICKED_AT_FIRST = 3;

function top() {
  return state().get("top") ?? "10";
}

/**
 * The items whose trend is shown.
 * @param {DatasetPage} page
 * @param {Scope[]} scopes
 */
export async function pickedItems(page, scopes) {
  if (state().has("count")) return state().getAll("count");
  const answers = await Promise.all(
    scopes.map((scope) => ask(page, [["top", top()], ...scope.query])),
  );
  const items = answers.flat().flatMap((row) => row.results.map((result) => result.item));
  return [...new Set(items)].slice(0, state().has("by") ? 1 : PICKED_AT_FIRST);
}

/**
 * @param {string} item
 * @param {string[]} picked
 * @param {string} prefix
 */
function picker(item, picked, prefix) {
  const checked = picked.includes(item);
  // A trend that is split by series is of one item.
  const others = state().has("by") ? [] : picked.filter((each) => each !== item);
  const change = () => go({ count: checked ? others : [...others, item].slice(-MOST_LINES) });
  return h(
    "label",
    { title: "Show its trend" },
    h("input", {
      type: "checkbox",
      checked,
      disabled: checked && others.length === 0,
      change,
      "data-key": `${prefix}pick ${item}`,
    }),
    text(item),
  );
}

/**
 * @param {DatasetPage} page
 * @param {Scope[]} scopes
 */
export function topItemsCard(page, scopes) {
  const hasTrend = page.info.kind !== "cube";
  /** @type {string[]} */
  let picked = [];
  return card(page, scopes, {
    id: "top",
    title: ["Most frequent ", text(page.info.column)],
    controls: select("Show", "top", [...new Set(["10", "25", "100", top()])], top()),
    async query(scope) {
      picked = await pickedItems(page, scopes);
      return [["top", top()], ...scope.query];
    },
    draw({ rows: [row], scope }, panes) {
      const longest = panes
        .flatMap(({ rows }) => rows[0].results)
        .reduce((most, { upper }) => Math.max(most, upper), 1);
      return [
        table(
          ["Item", "", "Count", "", "Share"],
          row.results.map((result) => [
            hasTrend ? picker(result.item, picked, scope.prefix) : text(result.item),
            bar(result, longest),
            figure(result.estimate),
            bounds(result),
            percent(result.estimate / row.total),
          ]),
          2,
        ),
        h(
          "p",
          { class: "muted" },
          "Of ",
          figure(row.total),
          " records. ",
          row.unlisted_upper > 0
            ? ["No other item has more than ", figure(row.unlisted_upper), "."]
            : "There are no other items.",
        ),
      ];
    },
  });
}
