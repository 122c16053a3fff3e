// What a dataset holds and how old that is, and a tab for each of its measures.

import { button, h, link, text } from "../dom.js";
import { BYTES, number, SECONDS } from "../format.js";
import { look, round } from "../replies.js";
import { go, state } from "../state.js";
import { duration, secondsOf } from "../time.js";

/**
 * What some measures of a dataset summarise, in words.
 * @param {Info[]} measures
 * @returns {Child}
 */
export function contents(measures) {
  const [info] = measures;
  const dimensions = info.dimensions.map((name, i) => [i > 0 && ", ", text(name)]);
  return [
    measures.map(({ measure, column, unit }, i) => {
      const name = [text(column), unit !== null && [" in ", text(unit)]];
      const noun = measure === "distinct" ? "distinct counts" : measure;
      if (i === 0) return [`${noun[0].toUpperCase()}${noun.slice(1)} of `, name];
      return [measure === measures[i - 1].measure ? ", " : ` and ${noun} of `, name];
    }),
    info.kind === "cube"
      ? " in a cube of "
      : [` every ${duration(info.segment_seconds)}`, dimensions.length > 0 && ", by "],
    dimensions,
  ];
}

/**
 * Switching keeps the range and the filters. Ticked items, the limit and the order belong to one column, so they go.
 * @param {Info} info
 */
function measureTabs(info) {
  const dropped = { count: null, share: null, show: null, sort: null, ascending: null };
  return h(
    "nav",
    { class: "joined measures", "aria-label": "Measure" },
    info.measures.map(({ id }) =>
      id === info.id
        ? link(text(id), { measure: id }, { "aria-current": true })
        : link(text(id), { measure: id, ...dropped }),
    ),
  );
}

/**
 * No record is newer than the end of the measure's last segment, or than the dataset's last change.
 * @param {Info} info
 */
function liveness({ id, measures, changed }) {
  const to = measures.find((measure) => measure.id === id)?.to;
  const times = [to, changed].flatMap((time) => (time ? [secondsOf(time)] : []));
  const age = SECONDS.text(Math.max(1, Date.now() / 1000 - Math.min(...times)), "floor", 1);
  const { paused } = state();
  return h(
    "div",
    { class: "controls last" },
    times.length > 0 &&
      h(
        "span",
        { id: "age", class: "muted" },
        to ? `Newest data: ${age} old` : `Changed ${age} ago`,
      ),
    button(paused ? "Resume" : "Pause", () => go({ paused: !paused }), {
      title: "New records appear by themselves, unless the page is paused",
    }),
  );
}

/** @param {Info} info */
export function heading(info) {
  // The whole description takes a walk over all indexes, so it is asked for seldom and not waited for.
  /** @type {Info | undefined} */
  const whole = look("info", [["dataset", info.name]], Math.floor(round / 600)).value;
  const error = whole?.measures.find(({ id }) => id === info.id)?.relative_error_bound;
  const facts = [
    contents([info]),
    info.keep.map((condition, i) => [i === 0 ? " · only " : " and ", text(condition)]),
    ` · ${number(info.records)} record${info.records === 1 ? "" : "s"} in ${BYTES.text(info.bytes, undefined, 3)}`,
    info.kind !== "cube" && ` · times in ${info.timezone}`,
    error ? ` · percentiles within ${number(100 * error, "halfEven", 2)}%` : "",
  ];
  return h(
    "div",
    { class: "heading" },
    h("h1", {}, text(info.name)),
    info.measures.length > 1 && measureTabs(info),
    liveness(info),
    h("p", { class: "muted" }, facts),
  );
}
