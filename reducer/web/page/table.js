// Tables in which no number is ever cut. One that is too wide for its card shows each row as a block.

import { h } from "./dom.js";
import { Component } from "./vendor/preact/preact.js";

/**
 * @typedef {object} Column
 * @property {string} name Also stands beside each of its cells when the rows are blocks.
 * @property {Child} [heading] By default, the name.
 * @property {boolean} [isText]
 * @property {"ascending" | "descending"} [order] Set if the rows are sorted by this column.
 */

/** @extends {Component<{children: VNode}>} */
class Fitted extends Component {
  /** The width of the table, from when it last did not fit. */
  needed = 0;
  /** @type {{current: HTMLElement | null}} */
  box = { current: null };
  sizes = new ResizeObserver(() => requestAnimationFrame(() => this.componentDidUpdate()));

  componentDidMount() {
    if (this.box.current) this.sizes.observe(this.box.current);
    this.componentDidUpdate();
  }

  componentDidUpdate() {
    const box = this.box.current;
    if (!box) return;
    box.toggleAttribute("data-blocks", box.clientWidth < this.needed);
    if (box.clientWidth < this.needed || box.scrollWidth <= box.clientWidth) return;
    this.needed = box.scrollWidth;
    box.toggleAttribute("data-blocks", true);
  }

  componentWillUnmount() {
    this.sizes.disconnect();
  }

  render() {
    return h("div", { class: "table", ref: this.box }, this.props.children);
  }
}

/**
 * @template Item
 * @param {(string | Column)[]} columns The first one names the rows.
 * @param {Item[]} items
 * @param {(item: Item) => Child[]} cellsOf
 * @param {(item: Item) => unknown} [keyOf] For rows that may change places while they are in use.
 */
export function table(columns, items, cellsOf, keyOf) {
  const specs = columns.map((name) => (typeof name === "string" ? { name } : name));
  const classes = specs.map((spec, i) => (i === 0 || spec.isText ? undefined : "number"));
  const headings = specs.map(({ name, heading, order }, i) =>
    h("th", { scope: "col", class: classes[i], "aria-sort": order }, heading ?? name),
  );
  const rows = items.map((item) =>
    h(
      "tr",
      { key: keyOf?.(item) },
      cellsOf(item).map((cell, i) =>
        h("td", { class: classes[i], "data-name": specs[i].name }, cell),
      ),
    ),
  );
  const content = h("table", {}, h("thead", {}, h("tr", {}, headings)), h("tbody", {}, rows));
  return h(Fitted, { key: specs.map(({ name }) => name).join() }, content);
}
