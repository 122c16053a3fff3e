// The percentiles that are asked for, and the card that has those, or a distinct count, for a whole range.

import { h } from "../dom.js";
import { bounds, figure, inUnit, percentile } from "../format.js";
import { go, state } from "../url.js";
import { card } from "./card.js";
import { MOST_LINES } from "./chart.js";

export function quantiles() {
  return [...new Set((state().get("quantile") ?? "0.5,0.9,0.99").split(",").map(Number))].slice(
    0,
    MOST_LINES,
  );
}

/**
 * What the rows of a measure of numbers or of distinct counts are asked.
 * @param {Info} info
 * @returns {[string, string]}
 */
export function figuresOf(info, asked = quantiles()) {
  return info.measure === "distinct" ? ["distinct", ""] : ["quantile", String(asked)];
}

/**
 * The name of a result of figuresOf().
 * @param {{quantile?: number}} result
 */
export function figureName({ quantile }) {
  return quantile === undefined ? "Distinct" : percentile(quantile);
}

function quantilesControl() {
  /** @type {HTMLInputElement} */
  const input = h("input", {
    "data-key": "percentiles",
    size: 14,
    required: true,
    value: quantiles()
      .map((quantile) => percentile(quantile).slice(1))
      .join(", "),
    input: () => input.setCustomValidity(""),
  });
  /** @param {Event} event */
  const submit = (event) => {
    event.preventDefault();
    // By way of the text, since 99.9 / 100 is not 0.999.
    const typed = (input.value.match(/[^\s,p]+/g) ?? []).map((word) => Number(`${word}e-2`));
    if (
      typed.length > 0 &&
      typed.length <= MOST_LINES &&
      typed.every((each) => each >= 0 && each <= 1)
    )
      return go({ quantile: typed.join() });
    input.setCustomValidity(`Give up to ${MOST_LINES} numbers from 0 to 100, as in 50, 99, 99.9.`);
    input.reportValidity();
  };
  return h("form", { submit }, h("label", {}, "Percentiles", input));
}

/**
 * @param {string} label
 * @param {Child} value
 * @param {Child} detail
 */
function tile(label, value, detail) {
  return h("div", {}, h("dt", {}, label), h("dd", {}, value), h("dd", { class: "bounds" }, detail));
}

/**
 * @param {DatasetPage} page
 * @param {Scope[]} scopes
 */
export function summaryCard(page, scopes) {
  const ofNumbers = page.info.measure === "quantiles";
  return card(page, scopes, {
    id: "summary",
    title: ["Summary", inUnit(page.info)],
    controls: ofNumbers && quantilesControl(),
    query: (scope) => [figuresOf(page.info), ...scope.query],
    draw: ({ rows: [row] }) =>
      h(
        "dl",
        { class: "tiles" },
        tile("Records", figure(row.total), "exact"),
        row.results.map((result) =>
          tile(figureName(result), figure(result.estimate), bounds(result)),
        ),
        ofNumbers &&
          tile("Mean", figure(row.mean), ["min ", figure(row.min), ", max ", figure(row.max)]),
      ),
  });
}
