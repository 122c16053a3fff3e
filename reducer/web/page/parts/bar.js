import { h } from "../dom.js";

/**
 * A bar in a table's cell, with an error bar unless it is exact. What is not positive has none.
 * @param {Bounded | null | undefined} result
 * @param {number} longest What would fill the cell.
 */
export function bar(result, longest) {
  /** @param {number} value */
  const share = (value) => `${(100 * Math.min(value, longest)) / longest}%`;
  const { estimate = 0, lower = 0, upper = 0 } = result ?? {};
  const whisker = { left: share(Math.max(0, lower)), width: share(upper - Math.max(0, lower)) };
  return h(
    "span",
    { class: "bar", "aria-hidden": true },
    estimate > 0 && [
      h("span", { class: "length", style: { width: share(estimate) } }),
      lower < upper && h("span", { class: "whisker", style: whisker }),
    ],
  );
}
