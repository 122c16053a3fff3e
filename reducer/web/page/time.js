// Times as seconds since 1970, and as the clocks of a zone show them. The browser's own zone plays
// no part.

export const [MINUTE, HOUR, DAY] = [60, 3600, 86400];
/** @type {Record<string, number>} */
const UNITS = { d: DAY, h: HOUR, m: MINUTE, s: 1 };

/**
 * As the command line takes it.
 * @param {number} seconds
 */
export function duration(seconds) {
  const unit = Object.keys(UNITS).find((each) => seconds % UNITS[each] === 0) ?? "s";
  return `${seconds / UNITS[unit]}${unit}`;
}

/**
 * The seconds in a duration such as "90s" or "1.5h", or 0 if it has another form.
 * @param {string} text
 */
export function secondsIn(text) {
  return (
    Number(text.slice(0, -1)) * { ...UNITS, w: 7 * DAY }[/** @type {"w"} */ (text.at(-1))] || 0
  );
}

/** @param {string} time */
export function secondsOf(time) {
  return Date.parse(time) / 1000;
}

/**
 * @param {{from: string, to: string}} row
 * @returns {Span}
 */
export function spanOf({ from, to }) {
  return { from: secondsOf(from), to: secondsOf(to) };
}

/** @param {number} seconds */
export function iso(seconds) {
  return new Date(1000 * seconds).toISOString().replace(".000", "");
}

/** @type {Map<string, Intl.DateTimeFormat>} */
const clocks = new Map();

/**
 * What a zone's clocks show, as "2024-03-01 12:00:00".
 * @param {number} seconds
 * @param {string} timeZone
 */
function shownAt(seconds, timeZone) {
  const clock =
    clocks.get(timeZone) ??
    new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short", timeStyle: "medium" });
  clocks.set(timeZone, clock);
  return clock.format(1000 * seconds);
}

/**
 * Seconds ahead of UTC.
 * @param {number} seconds
 * @param {string} timeZone
 */
export function offsetAt(seconds, timeZone) {
  return secondsOf(`${shownAt(seconds, timeZone).replace(" ", "T")}Z`) - Math.floor(seconds);
}

/**
 * The first instant at which a zone's clocks show a time, or jump past it.
 * @param {number} local That time, as if it were in UTC.
 * @param {string} timeZone
 */
export function instantOf(local, timeZone) {
  const readings = [-DAY, DAY].map((shift) => local - offsetAt(local + shift, timeZone));
  return Math.min(...readings.filter((at) => at + offsetAt(at, timeZone) >= local));
}

/**
 * In a form that the server reads back. A time that the clocks show twice has its offset.
 * @param {number} seconds
 * @param {string} timeZone
 */
export function localTime(seconds, timeZone) {
  const [shown, ...others] = [0, -3600, -1800, 1800, 3600].map((shift) =>
    shownAt(seconds + shift, timeZone),
  );
  if (!others.includes(shown)) return shown.replace(/:00$/, "");
  const offset = offsetAt(seconds, timeZone);
  return shown.replace(/:00$/, "") + (offset < 0 ? "-" : "+") + iso(Math.abs(offset)).slice(11, 16);
}

/** @param {Span} range @param {string} timeZone */
export function localRange({ from, to }, timeZone) {
  const ends = [localTime(from, timeZone), localTime(to, timeZone)];
  const wholeDays = ends.every((end) => end.endsWith(" 00:00"));
  return ends.map((end) => (wholeDays ? end.slice(0, -6) : end)).join(" to ");
}
