// The figures that the chart draws, and that comparisons are about.

import { countOf, figuresOf, percentilesOf, RECORDS } from "../figures.js";
import { MOST_LINES } from "../parameters.js";
import { ask } from "../replies.js";
import { scopeOf } from "../scope.js";
import { state } from "../state.js";

const ITEMS_AT_FIRST = 3;

export function topCount() {
  return state().top ?? "10";
}

/**
 * How many items the chart has room for. One that is split into groups is about one item.
 * @param {Page} page
 */
export function mostItems({ by }) {
  return by === null ? MOST_LINES : 1;
}

/**
 * The ticked items, or else the most frequent.
 * @param {Page} page
 */
export function drawnItems(page) {
  if (state().count.length > 0) return state().count.slice(0, mostItems(page));
  const [{ rows }] = ask(page.info, [[["top", topCount()], ...scopeOf(page.info).query]]);
  return rows[0].results
    .map(({ item }) => item)
    .slice(0, Math.min(ITEMS_AT_FIRST, mostItems(page)));
}

/**
 * With groups, this is a single figure.
 * @param {Page} page
 * @returns {Figure[]}
 */
export function shownFigures(page) {
  const { info, by, show } = page;
  const chosen = figuresOf(info).filter(({ key }) => key === show);
  if (chosen.length > 0) return chosen;
  if (info.measure === "quantiles") return percentilesOf(info).slice(by === null ? 0 : -1);
  if (info.measure === "distinct") return figuresOf(info).slice(-1);
  const items = info.kind === "cube" ? [] : drawnItems(page);
  return items.length > 0 ? items.map(countOf) : [RECORDS];
}
