import { h } from "./dom.js";

const SIGNIFICANT = {
  maximumSignificantDigits: 6,
  maximumFractionDigits: 0,
  roundingPriority: "morePrecision",
};
/** @type {[string, number][]} */
const UNITS = [
  ["d", 86400],
  ["h", 3600],
  ["m", 60],
  ["s", 1],
];

/**
 * Six digits, or all of a whole number. Bounds are rounded outwards, so that they still hold.
 * @param {number} value
 * @param {"halfEven" | "floor" | "ceil"} roundingMode
 */
export function number(value, roundingMode = "halfEven") {
  const size = Math.abs(value);
  const style =
    size !== 0 && (size < 1e-6 || size >= 1e16)
      ? { notation: "scientific", maximumSignificantDigits: 6 }
      : SIGNIFICANT;
  return value.toLocaleString(
    "en-US",
    /** @type {Intl.NumberFormatOptions} */ ({ ...style, roundingMode }),
  );
}

/** @param {number} fraction */
export function percent(fraction) {
  return fraction.toLocaleString("en-US", { style: "percent", maximumSignificantDigits: 3 });
}

/** @param {number} quantile */
export function percentile(quantile) {
  return `p${number(100 * quantile)}`;
}

/** @param {number} count */
export function bytes(count) {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(count, 1)) / 10));
  return power === 0
    ? `${Math.round(count)} B`
    : `${(count / 1024 ** power).toFixed(1)} ${"KMGT"[power - 1]}iB`;
}

/**
 * As the command line takes it.
 * @param {number} seconds
 */
export function duration(seconds) {
  const [unit, length] = UNITS.find(([, each]) => seconds % each === 0) ?? ["s", 1];
  return `${seconds / length}${unit}`;
}

/** @param {string} time */
export function secondsOf(time) {
  return Date.parse(time) / 1000;
}

/** @param {number} seconds */
export function iso(seconds) {
  return new Date(1000 * seconds).toISOString().replace(".000", "");
}

/**
 * In a form that the server reads back in the same zone.
 * @param {number} seconds
 * @param {string} timeZone
 */
export function localTime(seconds, timeZone) {
  return new Date(1000 * seconds).toLocaleString("sv-SE", { timeZone }).replace(/:00$/, "");
}

/** @param {{from: number, to: number}} range @param {string} timeZone */
export function localRange({ from, to }, timeZone) {
  const ends = [localTime(from, timeZone), localTime(to, timeZone)];
  const wholeDays = ends.every((end) => end.endsWith(" 00:00"));
  return ends.map((end) => (wholeDays ? end.slice(0, -6) : end)).join(" to ");
}

/**
 * A figure that keeps its exact value.
 * @param {number} value
 */
export function figure(value, shown = number(value)) {
  return h("data", { value: String(value) }, shown);
}

/** @param {Bounded} result */
export function bounds({ lower, upper }) {
  return h(
    "span",
    { class: "bounds" },
    lower === upper
      ? "exact"
      : [figure(lower, number(lower, "floor")), " to ", figure(upper, number(upper, "ceil"))],
  );
}

/**
 * An estimate and its bounds, as for two cells of a table.
 * @param {Bounded | undefined} result
 * @returns {Child[]}
 */
export function withBounds(result) {
  return result ? [figure(result.estimate), [" ", bounds(result)]] : ["–", ""];
}
