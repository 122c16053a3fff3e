// What charts over time share: their windows, the axis of time, the marks on windows that are not
// whole, and zooming.

import { h } from "../dom.js";
import { movedTo, zoomAround } from "../parts/range.js";
import { go, state } from "../state.js";
import { isWholeStep } from "../steps.js";
import { iso, localRange, spanOf } from "../time.js";
import { timeAxis } from "./axes.js";
import { chart, colour } from "./chart.js";

/** A mark is at least this many pixels wide, so that one hour of a year can be seen. */
const LEAST_MARK = 6;

/**
 * @typedef {object} Window
 * @property {Row[]} rows One for each group.
 * @property {Span} covered What its rows cover. A moving window reaches back before its step.
 * @property {Span} step
 * @property {Span} drawn The part of its step in which the dataset has records.
 * @property {string} flaw Why it cannot be compared with its neighbours, or "".
 */

/**
 * @param {Info} info
 * @param {Scope} scope
 * @param {import("../steps.js").Step} step
 * @param {Row[]} rows
 * @returns {Window[]}
 */
export function windowsOf(info, scope, step, rows) {
  const data = spanOf(info);
  const end = Math.min(data.to, Date.now() / 1000);
  const byEnd = [...Map.groupBy(rows, (row) => row.to).values()];
  return byEnd.map((its, i) => {
    const covered = spanOf(its[0]);
    const from = i > 0 ? spanOf(byEnd[i - 1][0]).to : Math.max(covered.from, scope.from);
    const hasData = from < data.to && covered.to > data.from;
    const drawn = { from: Math.max(from, data.from), to: Math.min(covered.to, data.to) };
    const isOuter = (i === 0 || i === byEnd.length - 1) && state().window === null;
    const isCut = covered.from < data.from || (isOuter && !isWholeStep(info, step, covered));
    const isUnfinished = covered.to > end && (from <= end || covered.to > data.to);
    const isWidened = !step.periodOf && step.seconds > 0 && covered.to - from > step.seconds;
    const flaws = { unfinished: isUnfinished, "cut short": isCut, downsampled: isWidened };
    const flaw = Object.entries(flaws).find(([, applies]) => hasData && applies)?.[0] ?? "";
    const span = { from, to: covered.to };
    return { rows: its, covered, step: span, drawn: hasData ? drawn : span, flaw };
  });
}

/**
 * @param {Info} info
 * @param {Window} window
 */
export function windowText(info, { covered, flaw }) {
  return localRange(covered, info.timezone) + (flaw && ` (${flaw})`);
}

/**
 * The left edge and the width of a span, in the canvas's pixels.
 * @param {import("uplot")} plot
 * @param {Span} span
 */
export function pixelsOf(plot, { from, to }) {
  const [left, right] = [from, to].map((at) => Math.round(plot.valToPos(at, "x", true)));
  return [left, right - left];
}

/**
 * @param {Window[]} windows
 * @param {import("uplot")} plot
 */
function markFlaws(windows, plot) {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.fillStyle = colour("mark");
  for (const { drawn } of windows.filter(({ flaw }) => flaw)) {
    const [left, width] = pixelsOf(plot, drawn);
    const extra = Math.max(0, LEAST_MARK * devicePixelRatio - width);
    ctx.fillRect(left - extra / 2, bbox.top, width + extra, bbox.height);
  }
  ctx.restore();
}

/**
 * @param {Info} info
 * @param {Scope} scope
 * @param {Window[]} windows
 * @param {object} spec
 * @param {unknown[]} spec.inputs
 * @param {(number | null)[][]} spec.values For each of uPlot's series, a value in each window.
 * @param {() => {scale: import("uplot").Scale, axis: import("uplot").Axis}} spec.vertical
 * @param {() => Pick<import("uplot").Options, "series" | "bands" | "cursor">} spec.options
 * @param {(plot: import("uplot")) => void} [spec.paint]
 * @param {(index: number | null, y: number) => Child} spec.readout
 * @param {string} spec.hint How to read the chart.
 */
export function timeline(info, scope, windows, spec) {
  const middles = windows.map(({ drawn }) => (drawn.from + drawn.to) / 2);
  const flaws = [...new Set(windows.map(({ flaw }) => flaw))].filter(Boolean).join(" or ");
  const hint = `${spec.hint}${flaws && ` Shaded: ${flaws}.`}`;
  /** @param {number} from @param {number} to */
  const select = (from, to) => {
    const met = windows.filter(({ drawn }) => drawn.to > from && drawn.from < to);
    const held = windows.filter((_, i) => middles[i] >= from && middles[i] <= to);
    const chosen = held.length > 0 ? held : met;
    if (chosen.length === 0) return;
    const [first, last] = [chosen[0].drawn, chosen[chosen.length - 1].drawn];
    go({ ...movedTo(info, iso(first.from), iso(last.to)), step: null }, "changes");
  };
  /** @param {number} factor */
  const zoomAt = (factor) => (/** @type {number} */ index) =>
    zoomAround(info, scope, factor, middles[index]);
  return chart({
    label: "Figures over time. Plus and minus zoom, and Enter selects the step at the cursor",
    inputs: [...spec.inputs, info.timezone, scope.from, scope.to, flaws],
    data: [middles, ...spec.values],
    select,
    keys: {
      "+": zoomAt(1 / 2),
      "=": zoomAt(1 / 2),
      "-": zoomAt(2),
      Enter: (index) => select(middles[index], middles[index]),
    },
    readout: (index, y) => [
      spec.readout(index, y),
      h("span", { class: "muted last" }, index === null ? hint : windowText(info, windows[index])),
    ],
    options() {
      const { scale, axis } = spec.vertical();
      const [first, last] = [windows[0].drawn, windows[windows.length - 1].drawn];
      const range = [Math.min(scope.from, first.from), Math.max(scope.to, last.to)];
      return {
        ...spec.options(),
        padding: [12, 34, 0, 0],
        scales: { x: { time: false, range: [range[0], range[1]] }, y: scale },
        axes: [timeAxis(info.timezone), axis],
        hooks: { draw: [(plot) => spec.paint?.(plot), (plot) => markFlaws(windows, plot)] },
      };
    },
  });
}
