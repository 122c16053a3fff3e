import { h, text } from "../dom.js";
import { bytes, duration, number } from "../format.js";
import { href, state } from "../url.js";

/**
 * The dataset as if it had only the measure that the URL names, or else its first.
 * @param {Info} whole
 * @returns {Info}
 */
export function chosenMeasure(whole) {
  const wanted = state().get("measure") ?? whole.measures[0].id;
  const measure = whole.measures.find(
    ({ id, measure: kind, column }) => id === wanted || `${kind}:${column}` === wanted,
  );
  if (measure) return { ...whole, ...measure };
  const choices = whole.measures.map(({ id }) => id).join(", ");
  throw new Error(`The dataset has no measure ${wanted}. It has ${choices}.`);
}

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
 * Switching keeps the range and the filters. Ticked items belong to one column, so they go.
 * @param {Info} info
 */
function measureTabs(info) {
  return h(
    "nav",
    { class: "joined measures", "aria-label": "Measure" },
    info.measures.map(({ id }) =>
      h(
        "a",
        {
          href: href(id === info.id ? {} : { measure: id, count: null }),
          "data-key": `measure ${id}`,
          "aria-current": id === info.id && "true",
        },
        text(id),
      ),
    ),
  );
}

/** @param {Info} info */
export function heading(info) {
  return [
    h(
      "hgroup",
      {},
      h("h1", {}, text(info.name)),
      h(
        "p",
        { class: "muted" },
        contents([info]),
        info.keep.map((condition, i) => [i === 0 ? " · only " : " and ", text(condition)]),
        ` · ${number(info.records)} records in ${bytes(info.bytes)}`,
        info.relative_error_bound !== null &&
          ` · percentiles within ${Number((100 * info.relative_error_bound).toPrecision(2))}%`,
        info.kind !== "cube" && ` · times in ${info.timezone}`,
      ),
    ),
    info.measures.length > 1 && measureTabs(info),
  ];
}
