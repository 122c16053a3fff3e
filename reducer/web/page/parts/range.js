// The controls for the range of time, for the range to compare it with, and for the zone.

import { request } from "../api.js";
import { awaited, button, h } from "../dom.js";
import { form, setting, textBox, toggle } from "../fields.js";
import { PENDING, withMeasure } from "../replies.js";
import { baselineOf, earlier, hasPast, isCompared, scopeOf } from "../scope.js";
import { drafts, go, state } from "../state.js";
import { edgeNear, stepFor } from "../steps.js";
import { DAY, duration, HOUR, iso, localTime, MINUTE, secondsOf, spanOf } from "../time.js";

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
 * The changes that move the page to another range. A comparison is then with the time just before it.
 * @param {Info} info
 * @param {(string | null)[]} values As for rangeIs().
 */
export function movedTo(info, ...values) {
  return { ...rangeIs("", ...values), ...rangeIs("vs-"), compare: isCompared(info) };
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
 * @param {Info} info
 * @param {"" | "vs-"} prefix
 * @param {Span | undefined} range
 * @param {Child} more
 */
function rangeForm(info, prefix, range, more) {
  const shown = ENDS.map((end) =>
    range ? localTime(range[end], info.timezone) : (state()[`${prefix}${end}`] ?? ""),
  );
  // The browser and the server may disagree about a zone's past, so what was not edited stays exact.
  const typed = () =>
    ENDS.map((end, i) => drafts.get(prefix + end)?.trim() ?? (range ? iso(range[end]) : shown[i]));
  const labels = prefix ? ["Against", "Until"] : ["From", "To"];
  const box = { class: "time", placeholder: "YYYY-MM-DD hh:mm" };
  return form(
    () => go({ ...rangeIs(prefix, ...typed()), compare: isCompared(info) }),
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
    ["+", "Zoom in", to - from > info.segment_seconds, 1 / 2],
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

/**
 * @param {Info} info
 * @param {Span} scope
 */
function baselines(info, scope) {
  const back = Object.entries({ "A day before": DAY, "A week before": 7 * DAY })
    .filter(([, shift]) => shift >= scope.to - scope.from)
    .map(([label, shift]) => {
      const [from, to] = ENDS.map((end) => iso(earlier(info, scope[end], shift)));
      return toggle(
        label,
        state()["vs-from"] === from && state()["vs-to"] === to,
        rangeIs("vs-", from, to),
      );
    });
  const isJustBefore = Object.keys(rangeIs("vs-")).every(
    (name) => state()[/** @type {"vs-to"} */ (name)] === null,
  );
  return h(
    "span",
    { class: "joined" },
    toggle("Just before", isJustBefore, { ...rangeIs("vs-"), compare: true }),
    back,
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
          scope && baselines(info, scope),
        ),
    ];
  };
  return awaited(forms, { class: "ranges" });
}

/**
 * Times that were typed are in the old zone. The server turns them into instants, which then stay.
 * @param {Info} info
 * @param {string | null} timezone
 */
async function changeZone(info, timezone) {
  /** @type {Changes} */
  const changes = { timezone };
  for (const prefix of /** @type {const} */ (["", "vs-"])) {
    for (const end of ENDS) {
      const typed = drafts.get(prefix + end) ?? state()[`${prefix}${end}`];
      if (!typed || /^now|Z$/.test(typed)) continue;
      const query = withMeasure(info, [
        ["totals", ""],
        ["from", typed],
        ["to", typed],
        ["timezone", info.timezone],
      ]);
      const reply = await request("query", [["dataset", info.name], ...query]).catch(() => null);
      if (reply) changes[prefix + end] = JSON.parse(reply).rows[0][end];
    }
  }
  go(changes);
}

/**
 * @param {Info} info
 * @param {string} own The dataset's zone.
 */
export function zoneControl(info, own) {
  return setting("timezone", {
    placeholder: own,
    suggestions: ZONES,
    set: (zone) => changeZone(info, zone),
  });
}
