// Which records the cards are about: those of the filters and the range, and those to compare with.

import { ask } from "./replies.js";
import { options, state } from "./state.js";
import { CALENDAR, edgeNear } from "./steps.js";
import { DAY, iso, localTime, secondsIn, secondsOf, spanOf } from "./time.js";

export const RANGE = ["from", "to", "last"];

/**
 * @param {Span} range
 * @returns {Query}
 */
export function queryOver({ from, to }) {
  return [["from", iso(from)], ["to", iso(to)], ...options(["where", "timezone", "finest"])];
}

/**
 * The server reads the times, in any of their forms, and says what range they cover.
 * @param {Info} info
 * @param {Query} range
 * @returns {Scope}
 */
function resolved(info, range) {
  // An open end is the dataset's, and not the measure's, so that all measures show the same dates.
  const own = info.measures.find(({ id }) => id === info.id) ?? info;
  const given = Object.fromEntries(range);
  const query = [...range];
  if (own.from !== info.from && !given.from && !given.last) query.push(["from", info.from]);
  if (own.to !== info.to && !given.to) query.push(["to", info.to]);
  query.push(...options(["where", "timezone", "finest"]));
  const [{ rows, notes = [] }] = ask(info, [[["totals", ""], ...query]]);
  return { query, notes, ...spanOf(rows[0]) };
}

/** @param {Info} info */
export function scopeOf(info) {
  return resolved(info, info.kind === "cube" ? [] : options(RANGE));
}

/** @param {Info} info */
export function isCompared(info) {
  return info.kind !== "cube" && (state().compare !== null || options(RANGE, "vs-").length > 0);
}

/**
 * An instant that is some time earlier. Midnight stays midnight, also across a day of 23 or 25 hours.
 * @param {Info} info
 * @param {number} instant
 * @param {number} seconds
 */
function earlier(info, instant, seconds) {
  const midnight = (/** @type {number} */ at) => edgeNear(info, CALENDAR[0], at);
  const isDays = seconds >= DAY / 2 && Math.abs(seconds / DAY - Math.round(seconds / DAY)) < 0.05;
  return isDays && midnight(instant) === instant ? midnight(instant - seconds) : instant - seconds;
}

/**
 * The records to compare with: those of the second range, or else of the page's range moved back. It
 * is moved by at least its own length, so that the two never overlap.
 * @param {Info} info
 * @returns {Scope}
 */
export function baselineOf(info) {
  let range = options(RANGE, "vs-");
  if (range.length === 0) {
    const { from, to } = scopeOf(info);
    const shift = Math.max(secondsIn(state().compare ?? ""), to - from);
    const end = shift === to - from ? from : earlier(info, to, shift);
    range = [
      ["from", iso(earlier(info, from, shift))],
      ["to", iso(end)],
    ];
  }
  const scope = resolved(info, range);
  const start = secondsOf(info.from);
  if (scope.from >= start) return scope;
  const note = `the range to compare with starts before the data, which begins at ${localTime(start, info.timezone)}`;
  return { ...scope, notes: [...scope.notes, note] };
}

/**
 * The scope of the page, and while it compares, the baseline.
 * @param {Info} info
 */
export function scopesOf(info) {
  return isCompared(info) ? [scopeOf(info), baselineOf(info)] : [scopeOf(info)];
}

/**
 * Whether the dataset starts before the page's range.
 * @param {Info} info
 */
export function hasPast(info) {
  return scopeOf(info).from > secondsOf(info.from);
}
