// Numbers as text, in units that suit their size. The units are those of the command line's tables.

import { h, text } from "./dom.js";

/**
 * Six digits, or all of a whole number.
 * @param {number} value
 * @param {Rounding} roundingMode
 */
export function number(value, roundingMode = "halfEven", maximumSignificantDigits = 6) {
  const size = Math.abs(value);
  const style =
    size !== 0 && (size < 1e-6 || size >= 1e16)
      ? { notation: "scientific" }
      : { maximumFractionDigits: 0, roundingPriority: "morePrecision" };
  // Without the last digits, 0.1 + 0.2 is not rounded up to 0.300001.
  return (Number(value.toPrecision(15)) + 0).toLocaleString(
    "en-US",
    /** @type {Intl.NumberFormatOptions} */ ({ ...style, maximumSignificantDigits, roundingMode }),
  );
}

/**
 * @param {[string, number, number?][]} units Each has a name, a size, and how many of it are the
 *   least amount that is shown in it. They ascend.
 * @param {number} scale The size of a value of 1.
 * @returns {Format}
 */
function inUnits(units, scale) {
  /** @param {number} value */
  const unitOf = (value) =>
    units.findLast(([, size, least = 1]) => Math.abs(value) * scale >= size * least) ?? units[0];
  return {
    unitAt: (value) => unitOf(value)[1] / scale,
    text(value, rounding, digits = 4) {
      const [name, size] = unitOf(value);
      return value === 0 ? "0" : `${number((value * scale) / size, rounding, digits)} ${name}`;
    },
  };
}

/** @type {[string, number, number?][]} */
const DURATIONS = [
  ["ns", 1],
  ["µs", 1e3],
  ["ms", 1e6],
  ["s", 1e9],
  ["min", 60e9, 2],
  ["h", 3600e9, 2],
  ["d", 86400e9, 3],
];
/** The API's names for the units of DURATIONS. */
const TIME_UNITS = ["nano", "micro", "milli", ""]
  .map((prefix) => `${prefix}seconds`)
  .concat("minutes", "hours", "days");

/** @type {Format} */
const PLAIN = { text: number, unitAt: () => 1 };
/** @type {Format} */
export const COUNTS = {
  text: (value, rounding) => number(Math.round(value), rounding),
  unitAt: () => 1,
};
export const SECONDS = inUnits(DURATIONS, 1e9);
export const BYTES = inUnits(
  ["B", "KiB", "MiB", "GiB", "TiB", "PiB"].map((name, power) => [name, 1024 ** power]),
  1,
);
/** @type {Format} */
export const SHARES = {
  unitAt: () => 1,
  text(share, rounding, digits = 4) {
    // A share that is nearly all gets the digits that show it: 99.997%.
    const nines = share === 1 ? 0 : -Math.floor(Math.log10(Math.abs(1 - share)));
    return `${number(100 * share, rounding, Math.min(15, Math.max(digits, nines)))}%`;
  },
};

/**
 * The format of a measure's values.
 * @param {Info} info
 */
export function formatOf({ unit, column }) {
  if (TIME_UNITS.includes(unit ?? ""))
    return inUnits(DURATIONS, DURATIONS[TIME_UNITS.indexOf(unit ?? "")][1]);
  const countsBytes = unit ? /^(B|bytes?)$/.test(unit) : /(^|[^a-z])bytes($|[^a-z])/i.test(column);
  return countsBytes ? BYTES : PLAIN;
}

/**
 * The same with a plus sign, for differences.
 * @param {Format} format
 * @returns {Format}
 */
export function signed(format) {
  return {
    ...format,
    text(value, ...rest) {
      const shown = format.text(value, ...rest);
      return value > 0 && shown !== "0" ? `+${shown}` : shown;
    },
  };
}

/**
 * For the end of a title, where the figures do not show their unit.
 * @param {Info} info
 * @returns {Child}
 */
export function inUnit(info) {
  return info.unit !== null && formatOf(info) === PLAIN && [", in ", text(info.unit)];
}

/** @param {number} quantile */
export function percentile(quantile) {
  return `p${number(100 * quantile, "halfEven", 12)}`;
}

/** @param {number} value @param {string} shown */
function data(value, shown) {
  return h("data", { value: String(value) }, shown);
}

/**
 * A figure that keeps its exact value.
 * @param {number} value
 */
export function figure(value, format = COUNTS) {
  return data(value, format.text(value));
}

/**
 * An estimate, and its bounds unless it is exact. Those are rounded outwards, so that they still hold.
 * @param {Bounded | null | undefined} result
 * @returns {Child}
 */
export function withBounds(result, format = COUNTS) {
  if (!result) return "–";
  const { estimate, lower, upper } = result;
  const [low, high] = [format.text(lower, "floor"), format.text(upper, "ceil")];
  // A unit that both bounds have stands once.
  const [digits, unit] = low.split(" ");
  const bounds = [data(lower, high.endsWith(` ${unit}`) ? digits : low), " to ", data(upper, high)];
  return [figure(estimate, format), lower < upper && [" ", h("span", { class: "bounds" }, bounds)]];
}
