// The most frequent items, and any others that are ticked.

import { h, text } from "../dom.js";
import { choice, tick } from "../fields.js";
import { countOf, difference, shareOf } from "../figures.js";
import { COUNTS, figure, SHARES, signed, withBounds } from "../format.js";
import { ask } from "../replies.js";
import { scopesOf } from "../scope.js";
import { state } from "../state.js";
import { table } from "../table.js";
import { bar } from "./bar.js";
import { card } from "./card.js";
import { drawnItems, mostItems, topCount } from "./shown.js";

/** A comparison names at most this many items of each range to the other, to keep its URLs short. */
const MOST_COMPARED = 25;

/**
 * The leading items, then those that are ticked or led in the baseline, and the queries that count them.
 * @param {Info} info
 */
function listOf(info) {
  const tops = scopesOf(info).map(
    ({ query }) => /** @type {Query} */ ([["top", topCount()], ...query]),
  );
  const leaders = ask(info, tops).map(({ rows }) => rows[0].results.map(({ item }) => item));
  const ticked = info.kind === "cube" ? [] : state().count;
  const named = [
    ...new Set([...ticked, ...leaders.flatMap((items) => items.slice(0, MOST_COMPARED))]),
  ];
  const queries = tops.map((top, side) => [
    ...top,
    ...named.filter((item) => !leaders[side].includes(item)).map((item) => countOf(item).question),
  ]);
  return { items: [...new Set([...leaders[0], ...named])], queries };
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
          withBounds(shareOf(now, item), SHARES),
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
            : now.total > 0 && "There are no other items.",
        ),
      ];
    },
  });
}
