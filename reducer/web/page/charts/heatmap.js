// The distribution over time: a column for each window, and a cell for each bin of its histogram.

import { h } from "../dom.js";
import { formatOf, withBounds } from "../format.js";
import { table } from "../table.js";
import { axis } from "./axes.js";
import { colour } from "./chart.js";
import { pixelsOf, timeline, windowText } from "./timeline.js";

/** @typedef {import("./timeline.js").Window} Window */

const MOST_LABELS = 8;
/** A cell of one record has to be seen. */
const FAINTEST = 0.1;

/**
 * @param {Info} info
 * @param {number | null | undefined} above
 * @param {number | null | undefined} upTo
 */
export function binText(info, above, upTo, digits = 4) {
  /** @param {string} words @param {number | null | undefined} edge */
  const end = (words, edge) =>
    typeof edge === "number" ? [`${words} ${formatOf(info).text(edge, undefined, digits)}`] : [];
  return [...end("above", above), ...end("up to", upTo)].join(", ");
}

/**
 * @param {Info} info
 * @param {Scope} scope
 * @param {Window[]} windows
 * @param {{inputs: unknown[], hint: string}} spec
 */
export function heatmap(info, scope, windows, { inputs, hint }) {
  const columns = windows.map(({ rows }) => rows[0].results);
  const bins = columns[0];
  const most = columns.flat().reduce((a, { estimate }) => Math.max(a, estimate), 1);
  /** @param {import("uplot")} plot */
  const paint = (plot) => {
    const { ctx } = plot;
    const edges = [-1, ...bins.keys()].map((bin) => Math.round(plot.valToPos(bin + 1, "y", true)));
    ctx.save();
    ctx.fillStyle = colour("accent");
    for (const [i, column] of columns.entries()) {
      const [left, width] = pixelsOf(plot, windows[i].drawn);
      for (const [bin, { estimate }] of column.entries()) {
        const strength = (Math.log1p(estimate) / Math.log1p(most)) ** 1.5;
        ctx.globalAlpha = estimate && FAINTEST + (1 - FAINTEST) * strength;
        ctx.fillRect(left, edges[bin + 1], width, edges[bin] - edges[bin + 1]);
      }
    }
    ctx.restore();
  };
  const every = Math.ceil(bins.length / MOST_LABELS);
  /** @returns {[number, string][]} */
  const labels = () =>
    [...bins.keys()]
      .filter((bin) => bin % every === 0 && bins[bin].value !== null)
      .map((bin) => [bin + 1, formatOf(info).text(bins[bin].value, undefined, 3)]);
  return timeline(info, scope, windows, {
    inputs,
    values: [windows.map(() => 0)],
    hint: `${hint} The stronger the colour, the more records.`,
    paint,
    vertical: () => ({
      scale: { range: [0, bins.length] },
      axis: axis(labels, { grid: { show: false } }),
    }),
    options: () => ({
      series: [{}, { points: { show: false } }],
      cursor: { points: { show: false } },
    }),
    readout(index, y) {
      const cell = columns[index ?? -1]?.[Math.min(Math.floor(y), bins.length - 1)];
      return cell && h("span", {}, withBounds(cell), ` ${binText(info, cell.above, cell.value)}`);
    },
  });
}

/**
 * @param {Info} info
 * @param {Window[]} windows
 */
export function heatmapTable(info, windows) {
  const cellsOf = (/** @type {Window} */ { rows }) => rows[0].results;
  const names = cellsOf(windows[0]).map(({ value }) => binText(info, null, value) || "beyond");
  return table(["Time", ...names], windows, (window) => [
    windowText(info, window),
    ...cellsOf(window).map((cell) => withBounds(cell)),
  ]);
}
