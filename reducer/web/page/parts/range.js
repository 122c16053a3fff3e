// The controls for the range of time, for the range to compare it with, and for the zone.

import { request } from "../api.js";
import { awaited, button, h } from "../dom.js";
import { form, setting, textBox, toggle } from "../fields.js";
import { PENDING, withMeasure } from "../replies.js";
import { baselineOf, hasPast, isCompared, RANGE, scopeOf } from "../scope.js";
import { drafts, go, options, state } from "../state.js";
import { edgeNear, segmentIn, stepFor } from "../steps.js";
import {
  DAY,
  duration,
  HOUR,
  iso,
  localTime,
  MINUTE,
  secondsIn,
  secondsOf,
  spanOf,
} from "../time.js";

const RECENT = [15 * MINUTE, HOUR, 6 * HOUR, DAY, 7 * DAY, 30 * DAY];
const ENDS = /** @type {const} */ (["from", "to"]);
const ZONES = ["UTC", ...Intl.supportedValuesOf("timeZone")];

/**
 * @param {string} prefix
 * @param {(string | null)[]} values The start, the end and the length.
 * @returns {Changes}
 */
function rangeIs(prefix, ...values) {
  return Object.fromEntries(
    ["from", "to", "last"].map((name, i) => [prefix + name, values[i] || null]),
  );
}

/**
 * The changes that move the page to another range. A comparison moves with it.
 * @param {Info} info
 * @param {(string | null)[]} values As for rangeIs().
 */
export function movedTo(info, ...values) {
  return {
    ...rangeIs("", ...values),
    ...rangeIs("vs-"),
    compare: state().compare ?? isCompared(info),
  };
}

/**
 * Shows a range, rounded to whole steps and kept within the dataset.
 * @param {Info} info
 * @param {Span} scope
 * @param {number} factor What the scope's length is multiplied by.
 */
export function zoomAround(info, scope, factor, centre = (scope.from + scope.to) / 2) {
  const [wanted, data] = [factor * (scope.to - scope.from), spanOf(info)];
  if (wanted >= data.to - data.from) return go(movedTo(info));
  const from = centre - wanted / 2;
  const step = stepFor(info, { from, to: from + wanted });
  const unit = step.periodOf ? DAY : step.seconds;
  const length = Math.max(1, Math.round(wanted / unit)) * unit;
  const latest = edgeNear(info, step, data.to, Math.ceil) - length;
  const earliest = edgeNear(info, step, data.from, Math.floor);
  // Half a step is rounded in the direction of the move, so that a range of one step moves too.
  const round = (/** @type {number} */ at) =>
    from < scope.from ? -Math.round(-at) : Math.round(at);
  const start = edgeNear(info, step, Math.max(earliest, Math.min(from, latest)), round);
  go(movedTo(info, iso(start), iso(edgeNear(info, step, start + length))));
}

/**
 * Nothing if the server has refused the range; the view then shows why.
 * @template Value
 * @param {() => Value} get
 */
function unlessRefused(get) {
  try {
    return get();
  } catch (error) {
    if (error === PENDING) throw error;
  }
}

/**
 * What the boxes of a range stand for. The browser and the server may disagree about a zone's past,
 * so an end that was not edited stays an exact instant.
 * @param {"" | "vs-"} prefix
 * @param {Span | undefined} range
 */
function typedEnds(prefix, range) {
  return ENDS.map(
    (end) =>
      drafts.get(prefix + end)?.trim() ?? (range ? iso(range[end]) : state()[`${prefix}${end}`]),
  );
}

/**
 * @param {Info} info
 * @param {"" | "vs-"} prefix
 * @param {Span | undefined} range
 * @param {Child} more
 */
function rangeForm(info, prefix, range, more) {
  const shown = ENDS.map((end) =>
    range ? localTime(range[end], info.timezone) : (state()[`${prefix}${end}`] ?? ""),
  );
  const labels = prefix ? ["Against", "Until"] : ["From", "To"];
  const box = { class: "time", placeholder: "YYYY-MM-DD hh:mm" };
  return form(
    () =>
      go({
        ...rangeIs(prefix, ...typedEnds(prefix, range)),
        compare: state().compare ?? isCompared(info),
      }),
    { "aria-label": prefix ? "Range to compare with" : "Range" },
    ENDS.map((end, i) => h("label", {}, labels[i], textBox(prefix + end, shown[i], box))),
    h("button", {}, "Apply"),
    more,
  );
}

/**
 * @param {Info} info
 * @param {Span | undefined} scope
 */
function moves(info, scope) {
  const data = spanOf(info);
  const { from, to } = scope ?? { from: NaN, to: NaN };
  const isWhole = from <= data.from && to >= data.to;
  /** @type {[string, string, boolean, number, number?][]} */
  const all = [
    ["←", "Earlier", from > data.from, 1, from],
    ["+", "Zoom in", to - from > segmentIn(info, { from, to }), 1 / 2],
    ["−", "Zoom out", Boolean(scope) && !isWhole, 2],
    ["→", "Later", to < data.to, 1, to],
  ];
  return [
    h(
      "span",
      { class: "joined" },
      presetsOf(info)
        .map(duration)
        .map((last) =>
          toggle(last, state().last === last, movedTo(info, null, null, last), {
            title: `The dataset's last ${last}`,
          }),
        ),
      toggle("All", isWhole, { ...movedTo(info), compare: false }),
    ),
    h(
      "span",
      { class: "joined" },
      all.map(([sign, name, isPossible, factor, centre]) =>
        button(sign, () => zoomAround(info, { from, to }, factor, centre), {
          "aria-label": name,
          title: name,
          disabled: !isPossible,
        }),
      ),
    ),
  ];
}

/** @param {Info} info */
function presetsOf(info) {
  const { from, to } = spanOf(info);
  return RECENT.filter((length) => length < to - from && length > 4 * info.segment_seconds);
}

/**
 * A range that has nothing before it is first cut down to its last part.
 * @param {Info} info
 * @param {Span | undefined} scope
 */
function compareButton(info, scope) {
  if (isCompared(info)) return toggle("Compare", true, { compare: false, ...rangeIs("vs-") });
  if (!scope || hasPast(info))
    return toggle("Compare", false, { compare: true }, { disabled: !scope });
  const half =
    Math.ceil((scope.to - secondsOf(info.from)) / 2 / info.segment_seconds) * info.segment_seconds;
  const last = duration(
    presetsOf(info).findLast((length) => length <= half) ?? Math.max(half, info.segment_seconds),
  );
  return toggle("Compare", false, { ...rangeIs("", null, state().to, last), compare: true });
}

/** @param {Span} scope */
function baselines({ from, to }) {
  const shifts = Object.entries({
    "Just before": "",
    "A day before": "1d",
    "A week before": "7d",
  }).filter(([, shift]) => shift === "" || secondsIn(shift) > to - from);
  const asked = state().compare ?? "";
  const current =
    options(RANGE, "vs-").length > 0 ? null : secondsIn(asked) > to - from ? asked : "";
  return h(
    "span",
    { class: "joined" },
    shifts.map(([label, shift]) =>
      toggle(label, shift === current, { ...rangeIs("vs-"), compare: shift }),
    ),
  );
}

/** @param {Info} info */
export function rangeControls(info) {
  const forms = () => {
    const scope = unlessRefused(() => scopeOf(info));
    return [
      rangeForm(info, "", scope, [moves(info, scope), compareButton(info, scope)]),
      isCompared(info) &&
        rangeForm(
          info,
          "vs-",
          unlessRefused(() => baselineOf(info)),
          scope && baselines(scope),
        ),
    ];
  };
  return awaited(forms, { class: "ranges" });
}

/**
 * The changes that turn the typed times of a range into instants, which another zone cannot move.
 * @param {Info} info
 * @param {"" | "vs-"} prefix
 * @returns {Promise<Changes>}
 */
async function asInstants(info, prefix) {
  const isEdited = ENDS.some((end) => drafts.has(prefix + end));
  const local = ENDS.filter((end) => !/^now|Z$/.test(state()[`${prefix}${end}`] ?? "Z"));
  if (!isEdited && local.length === 0) return {};
  const scope = prefix ? baselineOf(info) : scopeOf(info);
  if (!isEdited) return Object.fromEntries(local.map((end) => [prefix + end, iso(scope[end])]));
  const ends = typedEnds(prefix, scope).flatMap((time, i) => (time ? [[ENDS[i], time]] : []));
  const query = [["dataset", info.name], ["totals", ""], ["timezone", info.timezone], ...ends];
  const [row] = JSON.parse(
    await request("query", withMeasure(info, /** @type {Query} */ (query))),
  ).rows;
  return rangeIs(prefix, row.from, row.to);
}

/**
 * @param {Info} info
 * @param {string} own The dataset's zone.
 */
export function zoneControl(info, own) {
  /** @param {string | null} timezone */
  const set = async (timezone) => {
    const url = location.search;
    const prefixes = /** @type {const} */ (["", "vs-"]);
    // A range that the server refuses stays as it was typed.
    const changes = await Promise.all(
      prefixes.map((each) => asInstants(info, each).catch(() => ({}))),
    );
    go(Object.assign({ timezone }, ...(location.search === url ? changes : [])));
  };
  /** @param {string} typed */
  const read = (typed) => ZONES.find((zone) => zone.toLowerCase() === typed.toLowerCase()) ?? typed;
  return setting("timezone", { placeholder: own, suggestions: ZONES, read, set });
}
