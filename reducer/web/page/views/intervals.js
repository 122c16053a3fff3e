import { answerTo } from "../api.js";
import { button, emptyState, errorState, h } from "../dom.js";
import { localRange, secondsOf } from "../format.js";
import { distributionCard } from "../parts/distribution.js";
import { filterControls, select } from "../parts/filters.js";
import { groupsCard } from "../parts/groups.js";
import { heading } from "../parts/heading.js";
import { overTimeCard } from "../parts/over_time.js";
import { summaryCard } from "../parts/quantiles.js";
import { compare, rangeControls } from "../parts/range.js";
import { topItemsCard } from "../parts/top_items.js";
import { go, options, state } from "../url.js";

const RANGE = ["from", "to", "last"];

/**
 * The server reads the times, in any of their forms, and says what range they cover.
 * @param {DatasetPage} page
 * @param {string} prefix
 * @param {boolean} compared
 * @returns {Promise<Scope & {error?: unknown, notes?: string[]}>}
 */
async function scopeOf(page, prefix, compared) {
  const query = [...options(RANGE, prefix), ...options(["where", "timezone", "finest"])];
  try {
    const {
      rows: [row],
      notes = [],
    } = await answerTo(page, [["stats", ""], ...query]);
    const range = { from: secondsOf(row.from), to: secondsOf(row.to) };
    return {
      query,
      prefix,
      label: compared ? localRange(range, page.info.timezone) : "",
      notes,
      ...range,
    };
  } catch (error) {
    return { query, prefix, label: "", from: NaN, to: NaN, error };
  }
}

/**
 * @param {string} own The dataset's zone.
 * @param {string} shown
 */
function zoneMenu(own, shown) {
  const others = new Set(["UTC", ...Intl.supportedValuesOf("timeZone"), shown]);
  others.delete(own);
  return select("Zone", "timezone", ["", ...others], shown === own ? "" : shown, own);
}

/** @param {DatasetPage} stored */
export async function intervalsView(stored) {
  const info = { ...stored.info, timezone: state().get("timezone") ?? stored.info.timezone };
  const page = { ...stored, info };
  if (info.records === 0)
    return [
      heading(info),
      h(
        "section",
        { class: "card" },
        emptyState(`This ${info.measures.length > 1 ? "measure" : "dataset"} has no records.`),
      ),
    ];
  const compared = options(RANGE, "vs-").length > 0;
  const scopes = await Promise.all(
    (compared ? ["", "vs-"] : [""]).map((prefix) => scopeOf(page, prefix, compared)),
  );
  const refused = scopes.find((scope) => scope.error);
  const split = state().get("by");
  const toggle = () =>
    compared ? go({ "vs-from": null, "vs-to": null, "vs-last": null }) : compare(info, scopes[0]);
  const controls = h(
    "div",
    { class: "card toolbar" },
    h(
      "div",
      { class: "panes" },
      scopes.map((scope) => rangeControls(info, scope)),
    ),
    filterControls(page, [
      info.dimensions.length > 0 && select("Split by", "by", ["", ...info.dimensions], split ?? ""),
      zoneMenu(stored.info.timezone, info.timezone),
      info.rollups.length > 0 &&
        button("finest", "Finest", () => go({ finest: state().has("finest") ? null : "" }), {
          "aria-pressed": String(state().has("finest")),
          title: "Use no rollups: slower, with the narrowest bounds",
        }),
      button("compare", "Compare ranges", toggle, {
        "aria-pressed": String(compared),
        disabled: !compared && Boolean(refused),
      }),
    ]),
  );
  if (refused) return [heading(info), controls, errorState(refused.error)];
  return [
    heading(info),
    controls,
    [...new Set(scopes.flatMap(({ notes }) => notes ?? []))].map((note) =>
      h("p", { class: "card muted", role: "note" }, `Note: ${note}.`),
    ),
    info.measure !== "frequencies" && summaryCard(page, scopes),
    overTimeCard(page, scopes, split),
    split && groupsCard(page, scopes, split),
    info.measure === "quantiles" && distributionCard(page, scopes),
    info.measure === "frequencies" && topItemsCard(page, scopes),
  ];
}
