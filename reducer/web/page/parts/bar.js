import { h } from "../dom.js";

/**
 * A bar in a table's cell, with an error bar unless it is exact.
 * @param {Bounded} result
 * @param {number} longest What would fill the cell.
 */
export function bar({ estimate, lower, upper }, longest) {
  /** @param {number} value */
  const share = (value) => `${(100 * value) / longest}%`;
  return h(
    "span",
    { class: "bar", "aria-hidden": "true" },
    h("span", { class: "length", style: { width: share(estimate) } }),
    lower < upper &&
      h("span", { class: "whisker", style: { left: share(lower), width: share(upper - lower) } }),
  );
}
