// Estimates over time, as lines with their bounds as bands.

import { ask } from "../api.js";
import { button, h, table, text } from "../dom.js";
import { inFull, inUnit, localRange, percentile, secondsOf, withBounds } from "../format.js";
import { CALENDAR, hasDays, stepFor } from "../steps.js";
import { go, state } from "../url.js";
import { card } from "./card.js";
import { axis, chart, colour, MOST_LINES, swatch, valueAxis } from "./chart.js";
import { select } from "./filters.js";
import { figureName, figuresOf, quantiles } from "./quantiles.js";
import { zoom, zoomAround } from "./range.js";
import { pickedItems } from "./top_items.js";

/** @typedef {import("./card.js").Pane} Pane */

/** Fewer pixels than this are a click. */
const LEAST_DRAG = 4;
const MOST_SERIES = 5;
/** Percentiles keep their order. Series and items cross one another, and need more room. */
const CROSSING_WINDOWS = 64;
// As uPlot has them: from which tick spacing on, the label, and what is added when a larger unit changes.
const TICKS = [
  [365 * 86400, "{YYYY}", null, null, null, null, null, null, 1],
  [28 * 86400, "{MMM}", "\n{YYYY}", null, null, null, null, null, 1],
  [86400, "{D} {MMM}", "\n{YYYY}", null, null, null, null, null, 1],
  [60, "{HH}:{mm}", "\n{D} {MMM} {YYYY}", null, "\n{D} {MMM}", null, null, null, 1],
  [0, "{HH}:{mm}:{ss}", "\n{D} {MMM} {YYYY}", null, "\n{D} {MMM}", null, null, null, 1],
];

/**
 * @param {Info} info
 * @param {Scope} scope
 */
function stepOf(info, scope) {
  const crosses = state().has("by") || info.measure === "frequencies";
  return (
    CALENDAR.find(({ name }) => name === state().get("step")) ??
    stepFor(info, scope, crosses ? CROSSING_WINDOWS : undefined)
  );
}

/**
 * One label for each power of ten, or three if there are few.
 * @param {number} least
 * @param {number} most
 */
function logTicks(least, most) {
  const lowest = least > 0 ? Math.floor(Math.log10(least)) : 1;
  const count = Math.max(0, Math.ceil(Math.log10(Math.max(most, -least))) - lowest + 1);
  const sizes = Array.from({ length: count }, (_, i) =>
    (count > 3 || least <= 0 ? [1] : [1, 2, 5]).map((digit) => Number(`${digit}e${lowest + i}`)),
  ).flat();
  return [...sizes.map((size) => -size), 0, ...sizes].filter(
    (tick) => tick >= least && tick <= most,
  );
}

/**
 * A line for each series, or else for each result.
 * @param {Pane} pane
 */
function linesOf({ rows, query }) {
  const split = query.find(([name]) => name === "group-by")?.[1];
  const ends = new Map(rows.map((row) => [row.from, row.to]));
  const windows = [...ends].map(([from, to]) => ({ from: secondsOf(from), to: secondsOf(to) }));
  const positions = new Map([...ends.keys()].map((from, index) => [from, index]));
  /** @type {Map<string, (Result | undefined)[]>} */
  const lines = new Map();
  for (const [name, value] of query) {
    if (name === "where" && value.startsWith(`${split}=`))
      lines.set(value.slice(value.indexOf("=") + 1), []);
  }
  for (const row of rows) {
    for (const result of row.results) {
      const label = split ? row.group[split] : (result.item ?? figureName(result));
      const line = lines.get(label) ?? [];
      if (result.estimate !== null) line[positions.get(row.from) ?? 0] = result;
      lines.set(label, line);
    }
  }
  return {
    windows,
    lines: [...lines].map(([label, results]) => ({
      label,
      results: windows.map((_, i) => results[i]),
    })),
  };
}

/**
 * @param {Pane[]} panes
 * @returns {[number, number]}
 */
function extentOf(panes) {
  const results = panes.flatMap(({ rows }) =>
    rows.flatMap((row) => (row.total > 0 ? row.results : [])),
  );
  return [
    results.reduce((least, { lower }) => Math.min(least, lower), Infinity),
    results.reduce((most, { upper }) => Math.max(most, upper), -Infinity),
  ];
}

/**
 * @param {Info} info
 * @param {Pane} pane
 * @param {Pane[]} panes
 */
function draw(info, pane, panes) {
  const { scope } = pane;
  const { windows, lines } = linesOf(pane);
  const middles = windows.map(({ from, to }) => (from + to) / 2);
  const step = stepOf(info, scope);
  // The count in a window that is cut short would look like a drop. The table and the cursor have it.
  const isDrawn = windows.map(
    ({ from, to }) =>
      info.measure === "quantiles" ||
      windows.length < 4 ||
      Math.min(to, secondsOf(info.to)) - Math.max(from, secondsOf(info.from)) >= step.seconds,
  );
  const [least, most] = extentOf(panes);
  const isLog = state().get("scale") === "log";
  const parts = /** @type {const} */ (["upper", "lower", "estimate"]);
  /** @param {number | null} index */
  const readout = (index) => [
    lines.map(({ label, results }, line) => {
      const result = index === null ? undefined : results[index];
      return h("span", {}, swatch(line), text(label), result && [" ", withBounds(result)]);
    }),
    h(
      "span",
      { class: "muted last" },
      index === null
        ? `Steps of ${step.isCalendar ? "a " : ""}${step.name}. Bands are bounds. Drag to zoom.`
        : localRange(windows[index], info.timezone),
    ),
  ];
  /** @param {import("uplot")} plot */
  const dragged = (plot) => {
    const { left, width } = plot.select;
    if (width >= LEAST_DRAG)
      zoom(info, scope, plot.posToVal(left, "x"), plot.posToVal(left + width, "x"));
  };
  /** @param {number} factor */
  const zoomAt = (factor) => (/** @type {number} */ index) =>
    zoomAround(info, scope, factor, middles[index]);
  return chart({
    key: `${scope.prefix}over-time`,
    label: "Estimates over time. Plus and minus zoom",
    readout,
    keys: { "+": zoomAt(1 / 2), "=": zoomAt(1 / 2), "-": zoomAt(2) },
    data: [
      middles,
      ...lines.flatMap(({ results }) =>
        parts.map((part) =>
          results.map((result, i) => (result && isDrawn[i] ? result[part] : null)),
        ),
      ),
    ],
    options: {
      tzDate: (seconds) => uPlot.tzDate(new Date(1000 * seconds), info.timezone),
      scales: {
        x: {
          range: [
            Math.min(scope.from, windows[0].from),
            Math.max(scope.to, windows[windows.length - 1].to),
          ],
        },
        // The inverse hyperbolic sine is a logarithm that can pass through zero.
        y: !isLog
          ? { range: uPlot.rangeNum(Math.min(0, least), Math.max(0, most), 0.05, true) }
          : least > 0
            ? { distr: 3, range: uPlot.rangeLog(least, most, 10, false) }
            : { distr: 4, range: uPlot.rangeAsinh(least, Math.max(1, most), 10, false) },
      },
      axes: [
        axis({ values: TICKS, space: 70 }),
        {
          ...valueAxis(inFull),
          ...(isLog && {
            splits: (_, __, low, high) => logTicks(low, high),
            filter: (_, ticks) => ticks,
          }),
        },
      ],
      series: [
        {},
        ...lines.flatMap((_, line) => {
          const stroke = colour(`line-${line}`);
          const edge = { stroke: `${stroke}00`, width: 1, points: { show: false } };
          return [
            edge,
            edge,
            { stroke, width: 1.75, points: { size: 4, fill: stroke, space: 24, filter: dots } },
          ];
        }),
      ],
      bands: lines.map((_, line) => ({
        series: [3 * line + 1, 3 * line + 2],
        fill: colour(`line-${line}`) + (lines.length > 3 ? "1c" : "33"),
      })),
      cursor: {
        y: false,
        drag: { x: true, y: false, setScale: false },
        bind: { dblclick: () => null },
      },
      hooks: { setSelect: [dragged] },
    },
  });
}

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
 * The values of a dimension that have most records in any of the scopes.
 * @param {DatasetPage} page
 * @param {Scope[]} scopes
 * @param {string} split
 */
async function largestSeries(page, scopes, split) {
  const answers = await Promise.all(
    scopes.map((scope) => ask(page, [["stats", ""], ...scope.query, ["group-by", split]])),
  );
  const values = answers
    .flat()
    .sort((a, b) => b.total - a.total)
    .map((row) => row.group[split]);
  return [...new Set(values)].slice(0, MOST_SERIES);
}

/**
 * @param {DatasetPage} page
 * @param {Scope[]} scopes
 * @param {string | null} split
 */
export function overTimeCard(page, scopes, split) {
  const { info } = page;
  const ofItems = info.measure === "frequencies";
  const highest = Math.max(...quantiles());
  const subjects = {
    quantiles: split ? percentile(highest) : "Percentiles",
    frequencies: "Counts",
    distinct: ["Distinct ", text(info.column)],
  };
  const subject = h("span", {}, subjects[info.measure]);
  const isLog = state().get("scale") === "log";
  /** @returns {Promise<Query>} */
  const question = async () => {
    if (!ofItems) return [figuresOf(info, split ? [highest] : quantiles())];
    const items = (await pickedItems(page, scopes)).slice(0, split ? 1 : MOST_LINES);
    if (split && items.length > 0) subject.replaceChildren(text(items[0]));
    return items.length > 0 ? items.map((item) => ["count", item]) : [["stats", ""]];
  };
  return card(page, scopes, {
    id: "over-time",
    title: [
      subject,
      " over time",
      inUnit(page.info),
      split && [", for the largest series by ", text(split)],
    ],
    controls: h(
      "span",
      { class: "controls" },
      (state().has("step") || hasDays(info, scopes[0])) &&
        select(
          "Step",
          "step",
          ["", ...CALENDAR.map(({ name }) => name)],
          state().get("step") ?? "",
          "automatic",
        ),
      button("scale", "Log scale", () => go({ scale: isLog ? null : "log" }), {
        "aria-pressed": String(isLog),
      }),
    ),
    async query(scope) {
      /** @type {Query} */
      const query = [...(await question()), ...scope.query, ["step", stepOf(info, scope).name]];
      if (!split) return query;
      const series = await largestSeries(page, scopes, split);
      const kept = query.filter(
        ([name, value]) =>
          series.length === 0 || name !== "where" || !value.startsWith(`${split}=`),
      );
      return [
        ...kept,
        ...series.map((value) => /** @type {[string, string]} */ (["where", `${split}=${value}`])),
        ["group-by", split],
      ];
    },
    draw: (pane, panes) => draw(info, pane, panes),
    table(pane) {
      const { windows, lines } = linesOf(pane);
      return table(
        ["Window", ...lines.flatMap(({ label }) => [text(label), ""])],
        windows.map((window, i) => [
          localRange(window, info.timezone),
          ...lines.flatMap(({ results }) => withBounds(results[i])),
        ]),
      );
    },
  });
}
