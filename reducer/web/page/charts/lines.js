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

/** @type {Map<string, number>} */
let colours = new Map();

/**
 * The number of each line's colour. A line keeps its colour while others come, go or overtake it.
 * @param {Line[]} lines
 */
function coloursOf(lines) {
  colours = new Map([...colours].filter(([label]) => lines.some((line) => line.label === label)));
  return lines.map(({ label }) => {
    const taken = [...colours.values()];
    const index = colours.get(label) ?? [...lines.keys()].find((i) => !taken.includes(i)) ?? 0;
    colours.set(label, index);
    return index;
  });
}

/**
 * For each window, the baseline's window at the same distance from its range's start. A whole window
 * is never set against one that is cut short.
 * @param {Scope[]} scopes
 * @param {Window[][]} sides
 */
function counterparts([scope, baseline], [windows, before]) {
  let next = 0;
  return windows.map(({ step, flaw }) => {
    const middle = (step.from + step.to) / 2 - scope.from + baseline.from;
    while (before[next]?.step.to <= middle) ++next;
    return before[next]?.flaw && !flaw ? undefined : before[next];
  });
}

/**
 * @param {Info} info
 * @param {Scope[]} scopes The page's, and any baseline, whose lines are laid over the page's.
 * @param {Window[][]} sides The windows of each scope.
 * @param {Line[]} lines
 * @param {{inputs: unknown[], hint: string}} spec
 */
export function linesChart(info, scopes, sides, lines, { inputs, hint }) {
  const [[scope], [windows], hues] = [scopes, sides, coloursOf(lines)];
  const before = sides.length > 1 ? counterparts(scopes, sides) : undefined;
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
  const isLonger = sides[1]?.length > windows.length + 1;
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
        return h("span", {}, swatch(hues[line]), text(label), " ", figures);
      }),
    options: () => ({
      series: [
        {},
        ...lines.flatMap((_, line) => {
          const stroke = colour(`line-${hues[line]}`);
          const edge = { stroke: `${stroke}00`, width: 1, points: { show: false } };
          const points = { size: 4, fill: stroke, space: 24, filter: dots };
          const dashed = { stroke, dash: [5, 4], points: { ...points, fill: colour("card") } };
          const dotted = { stroke, width: 1.75, dash: [2, 3], points: { ...points, show: true } };
          return [edge, edge, { stroke, width: 1.75, points }, dotted, dashed];
        }),
      ],
      bands: lines.map((_, line) => ({
        series: [5 * line + 1, 5 * line + 2],
        fill: colour(`line-${hues[line]}`) + (lines.length > 3 ? "1c" : "33"),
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
    ["Time", ...lines.map(({ label }) => label)],
    sides.toReversed().flat(),
    (window) => [
      windowText(info, window),
      ...lines.map(({ at, format }) => withBounds(at(window), format)),
    ],
  );
}
