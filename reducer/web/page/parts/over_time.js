// The chart over time: which figures and groups it has, and in which steps.

import { heatmap, heatmapTable } from "../charts/heatmap.js";
import { linesChart, linesTable } from "../charts/lines.js";
import { windowsOf } from "../charts/timeline.js";
import { emptyState, h, text } from "../dom.js";
import { choice, setting, toggle } from "../fields.js";
import { figuresOf, questionOf } from "../figures.js";
import { inUnit } from "../format.js";
import { isCompared, queryOver, scopeOf, scopesOf } from "../scope.js";
import { options, state } from "../state.js";
import { CALENDAR, stepFor, stepNamed } from "../steps.js";
import { DAY, HOUR, secondsIn } from "../time.js";
import { card } from "./card.js";
import { filtersWith } from "./filters.js";
import { drawnGroups } from "./groups.js";
import { shownFigures } from "./shown.js";

/** The lines of groups and of items cross one another, so their charts have only this many steps. */
const CROSSING_WINDOWS = 50;
/** A longer step would hide an incident, so up to this range the step is at most an hour. */
const HOURLY_RANGE = 31 * DAY;
const MOST_MOVING_STEPS = 10_000;
const LENGTHS = ["1m", "5m", "15m", "1h", "6h", "1d"];

/** @param {Page} page */
function stepOf({ info, by, show }) {
  const [scope, { step, window }] = [scopeOf(info), state()];
  if (step !== null) return stepNamed(step);
  const crosses = show !== "heatmap" && (by !== null || info.measure === "frequencies");
  const length = scope.to - scope.from;
  const steps = [stepFor(info, scope, crosses ? CROSSING_WINDOWS : undefined)];
  if (!crosses && length <= HOURLY_RANGE) steps.push(stepFor(info, scope, length / HOUR));
  // With steps longer than the moving window, records between the windows would be left out.
  const reach = secondsIn(window ?? "");
  if (reach % info.segment_seconds === 0 && length / reach <= MOST_MOVING_STEPS)
    steps.push(stepNamed(window ?? ""));
  return steps.reduce((a, b) => (b.seconds < a.seconds ? b : a));
}

/** @param {Page} page */
function queriesOf(page) {
  const { info, by, show } = page;
  /** @type {Query} */
  const steps = [["step", stepOf(page).name], ...options(["window"])];
  if (show === "heatmap")
    return [/** @type {Query} */ ([["histogram", ""], ...scopeOf(info).query, ...steps])];
  const question = questionOf(shownFigures(page));
  return scopesOf(info).map((scope) => {
    // Steps count from a range's start only if that is given, and those of two ranges have to match.
    const query = [...question, ...(isCompared(info) ? queryOver(scope) : scope.query), ...steps];
    if (by === null) return query;
    const filters = filtersWith(drawnGroups(page).map((value) => [by, value]));
    return /** @type {Query} */ ([
      ...query.filter(([name]) => name !== "where"),
      ...filters.map((filter) => ["where", filter]),
      ["group-by", by],
    ]);
  });
}

/**
 * A line for each group, or else for each figure.
 * @param {Page} page
 * @returns {import("../charts/lines.js").Line[]}
 */
function linesOf(page) {
  const [figures, { by }] = [shownFigures(page), page];
  /** @param {string} label @param {Figure} figure @param {(row: Row) => boolean} isOwn */
  const line = (label, { format, of }, isOwn) => ({
    label,
    format,
    /** @param {import("../charts/timeline.js").Window | undefined} window */
    at(window) {
      const row = window?.rows.find(isOwn);
      return row && of(row);
    },
  });
  return by === null
    ? figures.map((figure) => line(figure.label, figure, () => true))
    : drawnGroups(page).map((value) => line(value, figures[0], (row) => row.group[by] === value));
}

/** @param {Page} page */
function titleOf(page) {
  const { info, by, show } = page;
  const isOfItems = info.measure === "frequencies" && show === null;
  const [figure, ...more] = isOfItems ? [] : shownFigures(page);
  const subject =
    show === "heatmap"
      ? "Distribution"
      : more.length > 0
        ? "Percentiles"
        : (figure?.label ?? "Counts");
  return [
    show === "total"
      ? subject
      : [subject, info.measure === "distinct" ? " " : " of ", text(info.column)],
    " over time",
    inUnit(info),
    by !== null && show !== "heatmap" && [", by ", text(by)],
  ];
}

/**
 * What "Show" offers.
 * @param {Info} info
 * @param {string | null} by
 * @returns {[string, string][]}
 */
export function showChoices(info, by) {
  const figures = figuresOf(info).map(({ key, label }) => [key, label]);
  const choices = {
    quantiles: [
      ["", by === null ? "Percentiles" : "Highest percentile"],
      ...figures,
      ["heatmap", "Heatmap"],
    ],
    frequencies: [["", "Ticked items"], ...figures],
    distinct: figures.toReversed(),
  }[info.measure];
  return /** @type {[string, string][]} */ (choices);
}

/** @param {Page} page */
export function overTimeCard(page) {
  const { info, by, show } = page;
  const isLog = state().scale === "log";
  const lengths = LENGTHS.filter((length) => secondsIn(length) % info.segment_seconds === 0);
  const choices = showChoices(info, by);
  /** @param {Answer[]} answers */
  const sidesOf = (answers) =>
    answers.map(({ rows }, i) => windowsOf(info, scopesOf(info)[i], stepOf(page), rows));
  return card(page, {
    id: "over-time",
    title: titleOf(page),
    controls: [
      choice("show", choices, show ?? choices[0][0]),
      setting("step", {
        placeholder: "automatic",
        suggestions: [...lengths, ...CALENDAR.map(({ name }) => name)],
      }),
      setting("window", {
        placeholder: "the step",
        suggestions: lengths,
        title: "A moving window: each point covers this long before its step's end",
      }),
      toggle("Log scale", isLog, { scale: isLog ? null : "log" }, { disabled: show === "heatmap" }),
    ],
    queries: () => queriesOf(page),
    /** @param {Answer[]} answers */
    draw(answers) {
      const [step, { window }, sides] = [stepOf(page), state(), sidesOf(answers)];
      const lines = show === "heatmap" ? [] : linesOf(page);
      if (sides[0].length === 0 || (lines.length === 0 && show !== "heatmap"))
        return emptyState("No records match.");
      const hint = [
        `Steps of ${step.periodOf ? "a " : ""}${step.name}`,
        window === null ? "." : `, each for the last ${window}.`,
        window !== null && secondsIn(window) < step.seconds
          ? " Records in between are left out."
          : "",
      ].join("");
      if (show === "heatmap")
        return heatmap(info, scopeOf(info), sides[0], { inputs: answers, hint });
      const inputs = [...answers, show, ...lines.map(({ label }) => label)];
      const [{ key, label }] = shownFigures(page);
      return [
        by !== null && key === "count" && h("p", {}, text(label)),
        linesChart(info, scopesOf(info), sides, lines, { inputs, hint }),
      ];
    },
    table: (answers) =>
      show === "heatmap"
        ? heatmapTable(info, sidesOf(answers)[0])
        : linesTable(info, sidesOf(answers), linesOf(page)),
  });
}
