// Conditions on dimensions: the form that adds one, those that are set, and links that narrow them.

import { h, link, text } from "../dom.js";
import { form, menu, textBox } from "../fields.js";
import { look, withMeasure } from "../replies.js";
import { drafts, go, redraw, state } from "../state.js";

const MOST_SUGGESTIONS = 1000;
/** @type {[string, string][]} */
const OPERATORS = [
  ["=", "="],
  ["!=", "≠"],
  ["<", "<"],
  ["<=", "≤"],
  [">", ">"],
  [">=", "≥"],
  ["~", "matches"],
  ["!~", "does not match"],
];

/**
 * The page's filters, where those on some dimensions' values are replaced.
 * @param {string[][]} pairs Each is a dimension and a value.
 */
export function filtersWith(pairs) {
  const isKept = (/** @type {string} */ filter) =>
    !pairs.some(([name]) => filter.startsWith(`${name}=`));
  return [...state().where.filter(isKept), ...pairs.map((pair) => pair.join("="))];
}

/**
 * The first dimension, if any, that no filter fixes.
 * @param {Info} info
 * @param {string[]} filters
 */
export function openDimension(info, filters) {
  return (
    info.dimensions.find((name) => !filters.some((filter) => filter.startsWith(`${name}=`))) ?? null
  );
}

/**
 * A link that filters on a group. If the page was split by one of its dimensions, it goes on to the next.
 * @param {Page} page
 * @param {Record<string, string>} group
 */
export function drillDown({ info, by }, group, namesDimensions = false) {
  const pairs = info.dimensions
    .filter((name) => Object.hasOwn(group, name))
    .map((name) => [name, group[name]]);
  const where = filtersWith(pairs);
  const label = pairs.map(([name, value], i) => [
    i > 0 && ", ",
    namesDimensions && [text(name), " = "],
    text(value),
  ]);
  const next = by !== null &&
    Object.hasOwn(group, by) && { by: openDimension(info, where), pick: null, limit: null };
  return link(label, { where, ...next }, { title: "Filter on this" });
}

/**
 * In a cube, removing a value that was drilled into leads back to the groups of its dimension.
 * @param {Page} page
 * @param {string} filter
 */
function chip({ info }, filter) {
  const [name = ""] = info.dimensions
    .filter((each) => filter.startsWith(each))
    .sort((a, b) => b.length - a.length);
  const rest = filter.slice(name.length);
  const [sign, label] = OPERATORS.findLast(([each]) => rest.startsWith(each)) ?? ["", ""];
  const where = state().where.filter((each) => each !== filter);
  const back = info.kind === "cube" && name !== "" && sign === "=" && { by: name };
  return h(
    "span",
    { key: filter, class: "chip" },
    name && [text(name), ` ${label} `],
    h("b", {}, text(rest.slice(sign.length))),
    link("×", { where, ...back }, { "aria-label": `Remove the filter ${filter}`, title: "Remove" }),
  );
}

/**
 * The most frequent values of a dimension. Without them, a value can still be typed.
 * @param {Info} info
 * @param {string} dimension
 * @returns {string[]}
 */
function valuesOf(info, dimension) {
  const query = withMeasure(info, [
    ["group-by", dimension],
    ["limit", String(MOST_SUGGESTIONS)],
    ["totals", ""],
  ]);
  const { value } = look("query", [["dataset", info.name], ...query]);
  return value?.rows.map((/** @type {Row} */ { group }) => group[dimension]) ?? [];
}

/** @param {Page} page */
export function filterControls(page) {
  const { dimensions } = page.info;
  const chosen = drafts.get("dimension") ?? "";
  const dimension = dimensions.includes(chosen) ? chosen : dimensions[0];
  const operator = drafts.get("operator") ?? "=";
  /** @param {string} name */
  const remember = (name) => (/** @type {string} */ value) => drafts.set(name, value);
  const onFocus = () => {
    drafts.set("dimension", dimension);
    redraw();
  };
  const add = () => {
    const filter = dimension + operator + (drafts.get("value") ?? "").trim();
    drafts.delete("value");
    const where = [...new Set([...state().where, filter])];
    go({ where, ...(dimension === page.by && { pick: null }) });
  };
  const box = { placeholder: "value", "aria-label": "Value", required: operator === "=", onFocus };
  const names = dimensions.map((name) => /** @type {[string, string]} */ ([name, name]));
  return [
    dimensions.length > 0 &&
      form(
        add,
        {},
        h("label", {}, "Filter", menu(names, dimension, remember("dimension"))),
        menu(OPERATORS, operator, remember("operator"), {
          "aria-label": "Operator",
          class: "operator",
        }),
        textBox("value", "", box, chosen ? valuesOf(page.info, dimension) : []),
        h("button", {}, "Add"),
      ),
    state().where.map((filter) => chip(page, filter)),
  ];
}
