// The most frequent items, and any others that are ticked.

import { h, text } from "../dom.js";
import { choice, tick } from "../fields.js";
import { countOf, difference } from "../figures.js";
import { COUNTS, figure, SHARES, signed, withBounds } from "../format.js";
import { ask } from "../replies.js";
import { scopeOf, scopesOf } from "../scope.js";
import { state } from "../state.js";
import { table } from "../table.js";
import { bar } from "./bar.js";
import { card } from "./card.js";
import { drawnItems, mostItems, topCount } from "./shown.js";

/** A URL has room to name only so many items. Others have a count before only if they led then too. */
const MOST_COMPARED = 25;

/**
 * The leading items, then the ticked ones that are not among them, and the queries that count those.
 * @param {Info} info
 */
function listOf(info) {
  /** @type {Query} */
  const top = [["top", topCount()], ...scopeOf(info).query];
  const leading = ask(info, [top])[0].rows[0].results.map(({ item }) => item);
  const others =
    info.kind === "cube" ? [] : state().count.filter((item) => !leading.includes(item));
  /** @param {string[]} items */
  const counts = (items) => items.map((item) => countOf(item).question);
  const [, before] = scopesOf(info);
  const items = [...leading, ...others];
  const queries = [[...top, ...counts(others)]];
  if (before) queries.push([top[0], ...counts(items.slice(0, MOST_COMPARED)), ...before.query]);
  return { items, queries };
}

/** @param {Page} page */
export function topItemsCard(page) {
  const { info } = page;
  const choices = [...new Set(["10", "25", "100", topCount()])];
  return card(page, {
    id: "top",
    title: ["Most frequent ", text(info.column)],
    controls: choice(
      "top",
      choices.map((count) => [count, count]),
      topCount(),
    ),
    queries: () => listOf(info).queries,
    /** @param {Answer[]} answers */
    draw(answers) {
      const [now, before] = answers.map(({ rows }) => rows[0]);
      const longest = now.results.reduce((most, { upper }) => Math.max(most, upper), 1);
      const drawn = info.kind === "cube" ? null : drawnItems(page);
      /** @param {string} item */
      const cellsOf = (item) => {
        const [count, earlier] = [now, before].map((row) => row && countOf(item).of(row));
        return [
          h("label", {}, drawn && tick("count", item, drawn, mostItems(page)), text(item)),
          bar(count, longest),
          withBounds(count),
          SHARES.text((count?.estimate ?? 0) / Math.max(1, now.total), undefined, 3),
          ...(before
            ? [withBounds(earlier), withBounds(difference(count, earlier), signed(COUNTS))]
            : []),
        ];
      };
      const columns = [
        "Item",
        "",
        "Count",
        "Share",
        ...(before ? ["Count before", "Difference"] : []),
      ];
      return [
        table(columns, listOf(info).items, cellsOf, (item) => item),
        h(
          "p",
          { class: "muted" },
          ["Of ", figure(now.total), " records. "],
          now.unlisted_upper > 0
            ? ["No item beyond the leading ones has more than ", figure(now.unlisted_upper), "."]
            : "There are no other items.",
        ),
      ];
    },
  });
}
