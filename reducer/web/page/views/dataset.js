// One dataset: its controls, and the cards that suit its measure.

import { emptyState, errorState, faultNotes, h, link, text } from "../dom.js";
import { choice, toggle } from "../fields.js";
import { figuresOf } from "../figures.js";
import { suggestion } from "../parameters.js";
import { noteList } from "../parts/card.js";
import { changesCard } from "../parts/changes.js";
import { distributionCard } from "../parts/distribution.js";
import { filterControls, openDimension } from "../parts/filters.js";
import { groupsCard, OTHER_COLUMNS } from "../parts/groups.js";
import { heading } from "../parts/heading.js";
import { overTimeCard, showChoices } from "../parts/over_time.js";
import { rangeControls, zoneControl } from "../parts/range.js";
import { summaryCard } from "../parts/summary.js";
import { topItemsCard } from "../parts/top_items.js";
import { need, PENDING, round } from "../replies.js";
import { RANGE, scopesOf } from "../scope.js";
import { options, state } from "../state.js";

const OF_TIME = [...RANGE, ...RANGE.map((name) => `vs-${name}`), "compare", "step", "window"];

/**
 * Checks the parameters whose values depend on the dataset.
 * @param {Server} server
 * @param {Info} whole
 * @returns {{page: Page, faults: Fault[]}}
 */
function pageOf(server, whole) {
  /** @type {Fault[]} */
  const faults = [];
  /** @param {"measure" | "by" | "show" | "sort"} name @param {string[]} choices */
  const chosen = (name, choices, value = state()[name]) => {
    if (value === null || choices.includes(value)) return value;
    const list = choices.length > 0 ? `one of ${choices.join(", ")}` : "nothing";
    const message = `'${name}' takes ${list} here, not '${value}'.${suggestion(value, choices)}`;
    faults.push({ name, message });
    return null;
  };
  const named = whole.measures.find(
    ({ measure, column }) => `${measure}:${column}` === state().measure,
  );
  const id =
    named?.id ??
    chosen(
      "measure",
      whole.measures.map((measure) => measure.id),
    );
  const own = whole.measures.find((measure) => measure.id === id) ?? whole.measures[0];
  const timezone = state().timezone ?? own.timezone;
  const info = { ...whole, ...own, from: whole.from, to: whole.to, timezone };

  let by = chosen("by", info.dimensions);
  const show = chosen(
    "show",
    showChoices(info, by)
      .map(([key]) => key)
      .filter(Boolean),
  );
  const columns = [...figuresOf(info).map(({ key }) => key), ...OTHER_COLUMNS];
  const sort = chosen("sort", columns, state().sort?.toLowerCase() ?? null);
  if (info.kind === "cube") {
    by ??= openDimension(info, state().where) ?? info.dimensions[info.dimensions.length - 1];
    for (const [name] of options(OF_TIME))
      faults.push({ name, message: `A cube has no times, so it takes no '${name}'.` });
  }
  return { page: { server, info, by, show, sort }, faults };
}

/**
 * @param {Page} page
 * @param {string} ownZone
 */
function toolbar(page, ownZone) {
  const { info, by } = page;
  if (info.kind === "cube") return h("div", { class: "card controls" }, filterControls(page));
  const { finest } = state();
  const splits = ["", ...info.dimensions].map(
    (name) => /** @type {[string, string]} */ ([name, name || "nothing"]),
  );
  const title = "Use no rollups: slower, with the narrowest bounds";
  return h(
    "div",
    { class: "card toolbar" },
    rangeControls(info),
    h(
      "div",
      { class: "controls" },
      filterControls(page),
      h(
        "span",
        { class: "controls last" },
        info.dimensions.length > 0 && choice("by", splits, by, { pick: null, limit: null }),
        zoneControl(info, ownZone),
        (finest || info.rollups.length > 0) &&
          toggle("Finest", finest, { finest: !finest }, { title }),
      ),
    ),
  );
}

/** @param {Page} page */
function dimensionTabs({ info, by }) {
  const tabs = info.dimensions.map((name) =>
    link(text(name), { by: name, limit: null }, { "aria-current": name === by || null }),
  );
  return h("nav", { class: "joined", "aria-label": "Group by" }, tabs);
}

/**
 * A fault in the range or the filters is shown once, and not in each card.
 * @param {Page} page
 * @returns {Child}
 */
function cards(page) {
  const { info, by } = page;
  if (info.records === 0)
    return emptyState(`This ${info.measures.length > 1 ? "measure" : "dataset"} has no records.`);
  /** @type {string[]} */
  let notes = [];
  try {
    notes = scopesOf(info).flatMap((scope) => scope.notes);
  } catch (error) {
    if (error !== PENDING) return errorState(error);
  }
  const hasTime = info.kind !== "cube";
  const summary = info.measure !== "frequencies" && summaryCard(page);
  return [
    h("div", { class: "notes" }, noteList(notes)),
    hasTime ? overTimeCard(page) : summary,
    hasTime && info.measure !== "distinct" && changesCard(page),
    by !== null && groupsCard(page, !hasTime && dimensionTabs(page)),
    hasTime && summary,
    info.measure === "quantiles" && distributionCard(page),
    info.measure === "frequencies" && topItemsCard(page),
  ];
}

/**
 * @param {Server} server
 * @param {string} name
 */
export function datasetView(server, name) {
  /** @type {Info} */
  const whole = need(
    "info",
    [
      ["dataset", name],
      ["brief", ""],
    ],
    round,
  );
  const { page, faults } = pageOf(server, whole);
  return [
    heading(page.info),
    faultNotes(faults),
    page.info.records > 0 && toolbar(page, whole.timezone),
    cards(page),
  ];
}
