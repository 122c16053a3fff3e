// The figures of the whole range, and the controls that choose them.

import { h } from "../dom.js";
import { setting } from "../fields.js";
import { difference, figuresOf, quantiles, questionOf } from "../figures.js";
import { formatOf, inUnit, percentile, signed, withBounds } from "../format.js";
import { scopesOf } from "../scope.js";
import { go, state } from "../state.js";
import { table } from "../table.js";
import { card } from "./card.js";

/**
 * Sets a parameter. A chart or an order that was about a figure which is gone goes back to its default.
 * @param {"quantile" | "share"} name
 * @param {RegExp} keys Those of the figures that the parameter gives.
 */
const setter = (name, keys) => (/** @type {string | null} */ value) => {
  const gone = /** @type {const} */ (["show", "sort"]).filter(
    (each) => keys.test(state()[each] ?? "") && (name === "quantile" || value === null),
  );
  go({ [name]: value, ...Object.fromEntries(gone.map((each) => [each, null])) });
};

/** @param {Info} info */
function controlsOf(info) {
  return [
    setting("quantile", {
      placeholder: "50, 90, 99",
      shown: quantiles()
        .map((quantile) => percentile(quantile).slice(1))
        .join(", "),
      read(typed) {
        const words = typed.match(/[^\s,p%]+/gi) ?? [""];
        const areQuantiles = !/[p%]/i.test(typed) && words.every((word) => Number(word) < 1);
        return words.map((word) => (areQuantiles ? word : `p${word}`)).join();
      },
      set: setter("quantile", /^p\d/),
    }),
    setting("share", {
      placeholder: formatOf(info).text(1).endsWith("s") ? "e.g. 300ms" : "a value",
      set: setter("share", /^share$/),
      title: "Adds the share of the records that are at or below this value",
    }),
  ];
}

/** @param {Page} page */
export function summaryCard(page) {
  const { info } = page;
  const figures = figuresOf(info);
  /** @param {Row} row */
  const tiles = (row) =>
    figures.map(({ label, of, format }) =>
      h("div", {}, h("dt", {}, label), h("dd", {}, withBounds(of(row), format))),
    );
  return card(page, {
    id: "summary",
    title: ["Summary", inUnit(info)],
    controls: info.measure === "quantiles" && controlsOf(info),
    queries: () => scopesOf(info).map(({ query }) => [...questionOf(figures), ...query]),
    /** @param {Answer[]} answers */
    draw(answers) {
      const [now, before] = answers.map(({ rows }) => rows[0]);
      if (!before) return h("dl", { class: "tiles" }, tiles(now));
      return table(
        ["Figure", "Before", "This range", "Difference"],
        figures,
        ({ label, of, format }) => [
          label,
          withBounds(of(before), format),
          withBounds(of(now), format),
          withBounds(difference(of(now), of(before)), signed(format)),
        ],
      );
    },
  });
}
