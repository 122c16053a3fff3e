// The parameters of the page's URL, and their checks. docs/web.md describes them.
//
// Those that are also options of a query have the same names. Where only the server can judge a
// value, such as a time or a condition, the value goes to the server as it is.

import { secondsIn } from "./time.js";

export const MOST_LINES = 8;

/**
 * @typedef {object} Parameter
 * @property {string} [control] The label of the control that sets it.
 * @property {"list" | "switch"} [form] By default, it has one value.
 * @property {(value: string) => boolean} [accepts]
 * @property {string} [expected] What `accepts` accepts, in words.
 */

/**
 * Reads "0.99" and "p99" as 0.99. It shifts the point in the text, since 99.9 / 100 is not 0.999.
 * @param {string} list
 */
export function quantilesIn(list) {
  return list.split(",").map((word) => Number(word.trim().replace(/^p(.+)/, "$1e-2") || NaN));
}

/** @param {string} timeZone */
function isZone(timeZone) {
  try {
    return Boolean(new Intl.DateTimeFormat("en", { timeZone }));
  } catch {
    return false;
  }
}

/** @param {string[]} choices */
const oneOf = (...choices) => ({
  accepts: (/** @type {string} */ value) => choices.includes(value),
  expected: choices.map((choice) => `'${choice}'`).join(" or "),
});
const COUNT = {
  accepts: (/** @type {string} */ value) => /^[1-9]\d{0,14}$/.test(value),
  expected: "a whole number from 1 up",
};
/** @type {Parameter} */
const SWITCH = { form: "switch", ...oneOf("", "true"), expected: "nothing or 'true'" };

/** @type {Record<keyof State, Parameter>} */
export const PARAMETERS = {
  view: oneOf("jobs"),
  job: COUNT,
  dataset: {},
  measure: { control: "Measure" },
  from: { control: "From" },
  to: { control: "To" },
  last: { control: "Last" },
  compare: {
    accepts: (shift) => shift === "" || secondsIn(shift) > 0,
    expected: "nothing, or how far back to look, such as 1d",
  },
  "vs-from": { control: "Against" },
  "vs-to": { control: "Until" },
  "vs-last": {},
  timezone: { control: "Zone", accepts: isZone, expected: "a zone such as Europe/Paris" },
  where: { control: "Filter", form: "list" },
  finest: { control: "Finest", ...SWITCH },
  paused: SWITCH,
  quantile: {
    control: "Percentiles",
    accepts: (list) =>
      quantilesIn(list).every((each, i) => each >= 0 && each <= 1 && i < MOST_LINES),
    expected: `up to ${MOST_LINES} percentiles, such as p50,p99.9`,
  },
  share: {
    control: "Share up to",
    accepts: (value) => !value.includes(","),
    expected: "one value, such as 300 or 300ms",
  },
  top: { control: "Items", ...COUNT },
  count: { form: "list" },
  show: { control: "Show" },
  step: { control: "Step" },
  window: { control: "Window" },
  scale: oneOf("log", "linear"),
  by: { control: "Split by" },
  sort: {},
  ascending: SWITCH,
  limit: COUNT,
  pick: { form: "list" },
};

/** @param {string} a @param {string} b */
function editDistance(a, b) {
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (const [i, letter] of a.split("").entries()) {
    const row = [i + 1];
    for (let j = 0; j < b.length; ++j)
      row.push(Math.min(above[j] + Number(letter !== b[j]), above[j + 1] + 1, row[j] + 1));
    above = row;
  }
  return above[b.length];
}

/**
 * A sentence that proposes the name nearest to a mistyped one, if any is near.
 * @param {string} typed
 * @param {string[]} names
 */
export function suggestion(typed, names) {
  const distance = (/** @type {string} */ name) => editDistance(typed.slice(0, 100), name);
  const [best] = names.toSorted((a, b) => distance(a) - distance(b));
  return best && distance(best) <= typed.length / 2 ? ` Did you mean '${best}'?` : "";
}

/**
 * What is wrong with a parameter, or "" if nothing is.
 * @param {string} name
 * @param {string[]} values
 */
export function faultOf(name, values) {
  if (!Object.hasOwn(PARAMETERS, name))
    return `The page has no parameter '${name}'.${suggestion(name, Object.keys(PARAMETERS))}`;
  const { form, accepts, expected } = PARAMETERS[/** @type {keyof State} */ (name)];
  if (values.length > 1 && form !== "list") return `'${name}' is given more than once.`;
  return accepts && !accepts(values[0]) ? `'${name}' takes ${expected}, not '${values[0]}'.` : "";
}
