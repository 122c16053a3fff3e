// The steps that a chart is drawn in: fixed lengths, or the days, weeks and months of a zone.

import { DAY, duration, HOUR, instantOf, MINUTE, offsetAt, secondsIn, secondsOf } from "./time.js";

const MOST_WINDOWS = 200;
export const FIXED = [
  ...[1, 2, 5, 10, 15, 30].flatMap((count) => [count, count * MINUTE]),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14, 28].map((count) => count * DAY),
].sort((a, b) => a - b);

/**
 * @typedef {object} Step
 * @property {string} name As `--step` takes it.
 * @property {number} seconds For a step of the calendar, the least that it lasts.
 * @property {(local: Date) => number} [periodOf] Numbers the steps of the calendar. Others lack it.
 */

/** @param {Date} local */
const dayOf = (local) => Math.floor(local.getTime() / 1000 / DAY);
/** @param {number} months */
const every = (months) => (/** @type {Date} */ local) =>
  Math.floor((12 * local.getUTCFullYear() + local.getUTCMonth()) / months);

/** @type {Step[]} */
export const CALENDAR = [
  { name: "day", days: 1, periodOf: dayOf },
  { name: "week", days: 7, periodOf: (/** @type {Date} */ at) => Math.floor((dayOf(at) + 3) / 7) },
  { name: "month", days: 28, periodOf: every(1) },
  { name: "quarter", days: 90, periodOf: every(3) },
  { name: "year", days: 365, periodOf: every(12) },
].map(({ days, ...step }) => ({ ...step, seconds: days * DAY - 2 * HOUR }));

/**
 * @param {string} name
 * @returns {Step}
 */
export function stepNamed(name) {
  return CALENDAR.find((step) => step.name === name) ?? { name, seconds: secondsIn(name) };
}

/**
 * The longest segment in a range, part of which may have been downsampled.
 * @param {Info} info
 * @param {Span} range
 */
export function segmentIn({ segment_seconds: segment, tiers }, { from, to }) {
  const met = tiers.filter((tier) => secondsOf(tier.from) < to && from < secondsOf(tier.to));
  return Math.max(segment, ...met.map((tier) => tier.segment_seconds));
}

/**
 * Whether the zone's days start on the edges of segments, in and around a range.
 * @param {Info} info
 * @param {Span} range
 */
function hasDays(info, { from, to }) {
  const [segment, { timezone }] = [segmentIn(info, { from, to }), info];
  const [first, length] = [from - 366 * DAY, to - from + 732 * DAY];
  const instants = Array.from({ length: 101 }, (_, i) => Math.round(first + (i * length) / 100));
  return DAY % segment === 0 && instants.every((at) => offsetAt(at, timezone) % segment === 0);
}

/**
 * The finest round step that does not give too many windows. The calendar has few steps to choose
 * from, so those may give twice as many.
 * @param {Info} info
 * @param {Span} range
 * @returns {Step}
 */
export function stepFor(info, range, windows = MOST_WINDOWS) {
  const segment = segmentIn(info, range);
  const wanted = Math.max(1, range.to - range.from) / windows;
  const least = Math.ceil(wanted / segment) * segment;
  const seconds =
    FIXED.find((step) => step >= least && step % segment === 0 && step <= 4 * least) ?? least;
  const named = CALENDAR.find((step) => 2 * step.seconds >= wanted);
  return named && seconds >= DAY && hasDays(info, range)
    ? named
    : { name: duration(seconds), seconds };
}

/**
 * The edge of a step that is nearest to an instant; for steps of the calendar, of a day.
 * @param {Info} info
 * @param {Step} step
 * @param {number} instant
 */
export function edgeNear({ timezone }, step, instant, round = Math.round) {
  if (!step.periodOf) return round(instant / step.seconds) * step.seconds;
  return instantOf(round((instant + offsetAt(instant, timezone)) / DAY) * DAY, timezone);
}

/**
 * Whether a window is a whole step, and not one that the range has cut short.
 * @param {Info} info
 * @param {Step} step
 * @param {Span} window
 */
export function isWholeStep({ timezone }, { periodOf, seconds }, { from, to }) {
  if (!periodOf) return to - from >= seconds;
  /** @param {number} at */
  const period = (at) => periodOf(new Date(1000 * (at + offsetAt(at, timezone))));
  return [from, to].every((edge) => period(edge - 1) !== period(edge));
}
