// The figures that a row of an answer has, such as its p99 or its sum. Tiles, the columns of tables
// and the lines of charts all show these.

import { COUNTS, formatOf, percentile, SHARES } from "./format.js";
import { quantilesIn } from "./parameters.js";
import { state } from "./state.js";

/**
 * @param {number | null} value
 * @returns {Bounded | undefined}
 */
export function exact(value) {
  return value === null ? undefined : { estimate: value, lower: value, upper: value };
}

/**
 * @param {Bounded | undefined} after
 * @param {Bounded | undefined} before
 * @returns {Bounded | undefined}
 */
export function difference(after, before) {
  if (!after || !before) return undefined;
  return {
    estimate: after.estimate - before.estimate,
    lower: after.lower - before.upper,
    upper: after.upper - before.lower,
  };
}

/** @param {(result: Result) => boolean} isWanted */
const resultThat = (isWanted) => (/** @type {Row} */ row) =>
  row.results.find((result) => isWanted(result) && result.estimate !== null);

/** @type {Figure} */
export const RECORDS = {
  key: "total",
  label: "Records",
  format: COUNTS,
  question: ["totals", ""],
  of: (row) => exact(row.total),
};

/** @returns {number[]} In ascending order. */
export function quantiles() {
  return [...new Set(quantilesIn(state().quantile ?? "p50,p90,p99"))].sort((a, b) => a - b);
}

/**
 * @param {Info} info
 * @returns {Figure[]}
 */
export function percentilesOf(info) {
  return quantiles().map((quantile) => ({
    key: percentile(quantile),
    label: percentile(quantile),
    format: formatOf(info),
    question: ["quantile", String(quantile)],
    of: resultThat((result) => result.quantile === quantile),
  }));
}

/**
 * @param {string} item
 * @returns {Figure}
 */
export function countOf(item) {
  const of = resultThat((result) => result.item === item);
  return { key: "count", label: item, format: COUNTS, question: ["count", item], of };
}

/**
 * An item's share of a row's records.
 * @param {Row} row
 * @param {string} item
 * @returns {Bounded | undefined}
 */
export function shareOf(row, item) {
  const [count, { total }] = [countOf(item).of(row), row];
  if (!count || total === 0) return undefined;
  return {
    estimate: count.estimate / total,
    lower: count.lower / total,
    upper: count.upper / total,
  };
}

/**
 * All the figures of a measure, but for the counts of items. Their keys are those of `--sort`.
 * @param {Info} info
 * @returns {Figure[]}
 */
export function figuresOf(info) {
  if (info.measure === "frequencies") return [RECORDS];
  if (info.measure === "distinct") {
    const of = resultThat(() => true);
    const key = "distinct";
    return [RECORDS, { key, label: "Distinct", format: COUNTS, question: [key, ""], of }];
  }
  /** @type {Figure[]} */
  const figures = [RECORDS, ...percentilesOf(info)];
  const limit = state().share;
  if (limit !== null) {
    const of = resultThat((result) => "value" in result);
    const label = `Share ≤ ${limit}`;
    figures.push({ key: "share", label, format: SHARES, question: ["share", limit], of });
  }
  for (const key of /** @type {const} */ (["mean", "sum", "min", "max"])) {
    const label = key[0].toUpperCase() + key.slice(1);
    const of = (/** @type {Row} */ row) => exact(row[key]);
    figures.push({ key, label, format: formatOf(info), question: ["stats", ""], of });
  }
  return figures;
}

/**
 * The options that ask for some figures. Any row has its total and its exact statistics, so those
 * are asked for only if nothing else is.
 * @param {Figure[]} figures
 * @returns {Query}
 */
export function questionOf(figures) {
  const questions = figures.map(({ question }) => question);
  const asked = questions.filter(([name]) => name === "quantile").map(([, value]) => value);
  const others = questions.filter(([name]) => !["quantile", "stats", "totals"].includes(name));
  if (asked.length > 0) return [["quantile", asked.join()], ...others];
  if (others.length > 0) return others;
  return [questions.find(([name]) => name === "stats") ?? RECORDS.question];
}
