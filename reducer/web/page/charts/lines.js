// Figures over time, as lines with their bounds as bands. A baseline's lines are dashed.

import { h, muted, text } from "../dom.js";
import { withBounds } from "../format.js";
import { state } from "../state.js";
import { table } from "../table.js";
import { valueAxis } from "./axes.js";
import { colour, swatch } from "./chart.js";
import { timeline, windowText } from "./timeline.js";

/**
 * @typedef {import("./timeline.js").Window} Window
 *
 * @typedef {object} Line
 * @property {string} label
 * @property {Format} format
 * @property {(window: Window | undefined) => Bounded | undefined} at
 */

/**
 * Where windows are too close for a dot each, those that no line joins still get one.
 * @param {import("uplot")} plot
 * @param {number} series
 * @param {boolean} allShown
 */
function dots(plot, series, allShown) {
  const values = [...plot.data[series]];
  if (allShown) return null;
  return values.flatMap((value, i) =>
    value !== null && (values[i - 1] ?? values[i + 1] ?? null) === null ? [i] : [],
  );
}

/**
 * @param {Info} info
 * @param {Scope} scope
 * @param {Window[][]} sides The windows of the scope, and any of the baseline, which are laid over them.
 * @param {Line[]} lines
 * @param {{inputs: unknown[], hint: string}} spec
 */
export function linesChart(info, scope, [windows, before], lines, { inputs, hint }) {
  // The way to a window that is not whole is dotted, so that its lower count is not taken for a drop.
  const isFlawed = (/** @type {number} */ i) => Boolean(windows[i]?.flaw);
  const values = lines.flatMap(({ at }) => {
    const results = windows.map(at);
    return [
      ...["upper", "lower", "estimate"].map((part) =>
        results.map((result, i) =>
          result && !isFlawed(i) ? result[/** @type {"upper"} */ (part)] : null,
        ),
      ),
      results.map((result, i) =>
        result && [i - 1, i, i + 1].some(isFlawed) ? result.estimate : null,
      ),
      windows.map((_, i) => at(before?.[i])?.estimate ?? null),
    ];
  });
  const isLog = state().scale === "log";
  const isLonger = before?.length > windows.length + 1;
  const dashes = ` Dashed: ${isLonger ? "the start of " : ""}the range to compare with.`;
  return timeline(info, scope, windows, {
    inputs: [...inputs, isLog],
    values,
    hint: hint + (before ? dashes : " Bands are bounds."),
    vertical: () =>
      valueAxis(
        lines[0].format,
        values.flat().filter((value) => value !== null),
        isLog,
      ),
    readout: (index) =>
      lines.map(({ label, format, at }, line) => {
        const [now, then] = [windows, before].map((side) => at(side?.[index ?? -1]));
        const figures = [
          now && withBounds(now, format),
          then && muted(" was ", withBounds(then, format)),
        ];
        return h("span", {}, swatch(line), text(label), " ", figures);
      }),
    options: () => ({
      series: [
        {},
        ...lines.flatMap((_, line) => {
          const stroke = colour(`line-${line}`);
          const edge = { stroke: `${stroke}00`, width: 1, points: { show: false } };
          const points = { size: 4, fill: stroke, space: 24, filter: dots };
          const dashed = { stroke, dash: [5, 4], points: { ...points, fill: colour("card") } };
          const dotted = { stroke, width: 1.75, dash: [2, 3], points: { ...points, show: true } };
          return [edge, edge, { stroke, width: 1.75, points }, dotted, dashed];
        }),
      ],
      bands: lines.map((_, line) => ({
        series: [5 * line + 1, 5 * line + 2],
        fill: colour(`line-${line}`) + (lines.length > 3 ? "1c" : "33"),
      })),
    }),
  });
}

/**
 * @param {Info} info
 * @param {Window[][]} sides
 * @param {Line[]} lines
 */
export function linesTable(info, sides, lines) {
  return table(
    ["Window", ...lines.map(({ label }) => label)],
    sides.toReversed().flat(),
    (window) => [
      windowText(info, window),
      ...lines.map(({ at, format }) => withBounds(at(window), format)),
    ],
  );
}
