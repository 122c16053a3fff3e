import { h, text } from "../dom.js";
import { bytes, duration, number } from "../format.js";

/**
 * What a dataset summarises, in words.
 * @param {Info} info
 * @returns {Child}
 */
export function contents(info) {
  const dimensions = info.dimensions.map((name, i) => [i > 0 && ", ", text(name)]);
  return [
    info.measure === "quantiles" ? "Quantiles of " : "Frequencies of ",
    text(info.column),
    info.kind === "cube"
      ? " in a cube of "
      : [` every ${duration(info.segment_seconds)}`, dimensions.length > 0 && ", by "],
    dimensions,
  ];
}

/** @param {Info} info */
export function heading(info) {
  return h(
    "hgroup",
    {},
    h("h1", {}, text(info.name)),
    h(
      "p",
      { class: "muted" },
      contents(info),
      ` · ${number(info.records)} records in ${bytes(info.bytes)}`,
      info.kind !== "cube" && ` · times in ${info.timezone}`,
    ),
  );
}
