// The axes of charts: where their labels stand, and what those say.

import { SHARES } from "../format.js";
import { FIXED } from "../steps.js";
import { DAY, instantOf, iso, MINUTE, offsetAt } from "../time.js";
import { colour } from "./chart.js";

/** @typedef {import("uplot").Axis} Axis */

/** The least room for a label of time, in pixels. */
const TIME_LABEL = 72;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const MONTH = (365.25 * DAY) / 12;

/**
 * @param {(plot: import("uplot"), low: number, high: number) => [number, string][]} labelsOf Gives
 *   the place and the text of each label.
 * @param {Axis} more
 * @returns {Axis}
 */
export function axis(labelsOf, more = {}) {
  /** @type {[number, string][]} */
  let labels = [];
  return {
    font: `12px ${getComputedStyle(document.body).fontFamily}`,
    stroke: colour("muted"),
    grid: { stroke: colour("faint"), width: 1 },
    ticks: { show: false },
    // uPlot hides an axis if none of its steps is large enough, though they are not used here.
    incrs: [1e300],
    splits: (plot, _, low, high) => (labels = labelsOf(plot, low, high)).map(([place]) => place),
    filter: (_, ticks) => ticks,
    values: () => labels.map(([, text]) => text),
    size: () => 22 + 7 * Math.max(2, ...labels.map(([, text]) => text.length)),
    ...more,
  };
}

/**
 * The least of 1, 2 and 5 times a power of ten that is not below a positive number.
 * @param {number} least
 */
export function roundUp(least) {
  const unit = 10 ** Math.floor(Math.log10(least));
  return unit * ([1, 2, 5].find((factor) => factor * unit >= least) ?? 10);
}

/**
 * The multiples of a step from `low` to `high`.
 * @param {number} step
 * @param {number} low
 * @param {number} high
 */
export function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) =>
    Number(((first + i) * step).toPrecision(15)),
  );
}

/**
 * @param {Format} format
 * @param {number[]} values All that are drawn.
 * @param {boolean} isLog
 * @returns {{scale: import("uplot").Scale, axis: Axis}}
 */
export function valueAxis(format, values, isLog) {
  const least = values.reduce((a, b) => Math.min(a, b), Infinity);
  const most = values.reduce((a, b) => Math.max(a, b), -Infinity);
  const finest = values.reduce((a, b) => Math.min(a, Math.abs(b) || a), Infinity);
  /** @param {number[]} ticks */
  const labelled = (ticks) =>
    ticks.map((at) => /** @type {[number, string]} */ ([at, format.text(at, undefined, 6)]));
  if (!isLog || finest === Infinity) {
    // Shares near 100% would be a flat line on an axis from 0.
    const low =
      format === SHARES && least > 0.5 ? Math.min(least, 0.999 * most) : Math.min(0, least);
    const high = Math.max(0, most) || Number(low === 0);
    const unit = format.unitAt(Math.max(high, -low));
    const step = unit * roundUp((high - low) / unit / 6);
    const margin = (high - low) / 25;
    return {
      scale: { range: [low && low - margin, high + margin] },
      axis: axis((_, from, to) => labelled(multiples(step, from, to))),
    };
  }
  // The inverse hyperbolic sine is a logarithm that can pass through zero.
  const [first, last] = [Math.floor(Math.log10(finest)), Math.log10(Math.max(most, -least))];
  const digits = last - first > 3 || least <= 0 ? [1] : [1, 2, 5];
  const sizes = multiples(Math.ceil((last - first + 0.1) / 8), first, last + 1)
    .flatMap((power) => digits.map((digit) => digit * 10 ** power))
    .map((size) => format.unitAt(size) * Number((size / format.unitAt(size)).toPrecision(1)));
  const ticks = [...sizes.map((size) => -size).reverse(), 0, ...sizes];
  const low = least > 0 ? (sizes.findLast((size) => size <= least) ?? least) : 1.5 * least;
  return {
    scale: { distr: 4, asinh: 10 ** first / 3, range: [low, Math.max(0, 1.5 * most)] },
    axis: axis((_, from, to) => labelled(ticks.filter((tick) => tick >= from && tick <= to))),
  };
}

/**
 * A label has a second line where the day, or for steps of days the year, has changed.
 * @param {string} zone
 */
export function timeAxis(zone) {
  /** @type {Parameters<typeof axis>[0]} */
  const labelsOf = (plot, low, high) => {
    const wanted = ((high - low) * TIME_LABEL) / Math.max(TIME_LABEL, plot.width - 80);
    const step = FIXED.find((each) => each >= wanted && each <= 14 * DAY);
    const months =
      [1, 2, 3, 6].find((n) => n * MONTH >= wanted) ?? 12 * roundUp(wanted / 12 / MONTH);
    const locals = step
      ? multiples(step, low + offsetAt(low, zone), high + offsetAt(high, zone))
      : multiples(months, low / MONTH - 1, high / MONTH + 1).map(
          (month) => Date.UTC(1970, month) / 1000,
        );
    let above = "";
    return locals.flatMap((local) => {
      const at = instantOf(local, zone);
      if (at < low || at > high || at + offsetAt(at, zone) - local >= (step ?? DAY)) return [];
      const [year, month, day] = iso(local).slice(0, 10).split("-");
      const date = `${Number(day)} ${MONTHS[Number(month) - 1]}`;
      const [line, below] = !step
        ? [MONTHS[Number(month) - 1], year]
        : step >= DAY
          ? [date, year]
          : [iso(local).slice(11, step < MINUTE ? 19 : 16), date];
      const text = below === above ? line : `${line}\n${below}`;
      above = below;
      return [[at, text]];
    });
  };
  return axis(labelsOf, { size: 46 });
}
