// The page's state: the checked parameters of its URL, text that is typed but not yet applied, and
// the place to scroll to. Every change of it leads to redraw(), which draws the whole page from it.

import { faultOf, PARAMETERS } from "./parameters.js";

/** @type {{search: string, kept: URLSearchParams, faults: Fault[], state: State} | undefined} */
let current;

function parsed() {
  if (current?.search === location.search) return current;
  const kept = new URLSearchParams(location.search);
  const faults = [...new Set(kept.keys())]
    .map((name) => ({ name, message: faultOf(name, kept.getAll(name)) }))
    .filter(({ message }) => message);
  for (const { name } of faults) kept.delete(name);
  for (const [name, { form }] of Object.entries(PARAMETERS))
    if (form === "switch" && kept.has(name)) kept.set(name, "");
  const entries = Object.entries(PARAMETERS).map(([name, { form }]) => [
    name,
    form ? { list: kept.getAll(name), switch: kept.has(name) }[form] : kept.get(name),
  ]);
  return (current = { search: location.search, kept, faults, state: Object.fromEntries(entries) });
}

/**
 * A parameter that has a fault is as if it were not given.
 * @returns {State}
 */
export function state() {
  return parsed().state;
}

export function faults() {
  return parsed().faults;
}

/**
 * Parameters of the URL as options of a query, which have the same names but for the prefix.
 * @param {string[]} names
 * @returns {Query}
 */
export function options(names, prefix = "") {
  return names.flatMap((name) =>
    parsed()
      .kept.getAll(prefix + name)
      .map((value) => /** @type {[string, string]} */ ([name, value])),
  );
}

/**
 * What has been typed or chosen in controls and not yet applied, by the controls' names.
 * @type {Map<string, string>}
 */
export const drafts = new Map();

export function redraw() {
  dispatchEvent(new Event("redraw"));
}

/**
 * The changes that leave nothing but these parameters.
 * @param {Changes} changes
 * @returns {Changes}
 */
export function only(changes) {
  return { ...Object.fromEntries(Object.keys(PARAMETERS).map((name) => [name, null])), ...changes };
}

/** @param {Changes} changes */
export function href(changes) {
  const next = new URLSearchParams(parsed().kept);
  for (const [name, value] of Object.entries(changes)) {
    next.delete(name);
    for (const each of [value === true ? "" : value === false ? [] : (value ?? [])].flat())
      next.append(name, each);
  }
  return `?${next}`.replaceAll("%3A", ":").replaceAll("%2C", ",");
}

/**
 * Where to scroll once the answers are drawn: to an offset, or to the element with an id.
 * @type {number | string | undefined}
 */
let destination;

/**
 * @param {Changes} changes
 * @param {string} [reveal] The id of an element to bring into view.
 */
export function go(changes, reveal) {
  const isOtherView = "dataset" in changes;
  if (isOtherView) drafts.clear();
  for (const name of Object.keys(changes)) drafts.delete(name);
  if (new URL(href(changes), location.href).href !== location.href) {
    history.replaceState({ scrollY }, "");
    history.pushState(null, "", href(changes));
  }
  if (isOtherView) scrollTo(0, 0);
  destination = reveal;
  redraw();
}

export function arrive() {
  if (typeof destination === "number") scrollTo(0, destination);
  else if (destination) document.getElementById(destination)?.scrollIntoView({ block: "nearest" });
  destination = undefined;
}

addEventListener("popstate", (event) => {
  drafts.clear();
  destination = event.state?.scrollY;
  redraw();
});
