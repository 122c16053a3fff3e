// Small elements that all views use. Strings only ever become text nodes or attribute values.

import { PENDING, tryAgain } from "./replies.js";
import { faults, go, href, redraw } from "./state.js";
import { Component, createElement } from "./vendor/preact/preact.js";

/** Longer text is cut short, and has the rest as its tooltip. */
const LONGEST_SHOWN = 100;

export const h = /** @type {(type: unknown, props: object, ...children: Child[]) => VNode} */ (
  createElement
);

/**
 * A name or value from the data, which cannot reorder the text around it.
 * @param {string} value
 */
export function text(value) {
  if (value === "") return h("i", { class: "muted" }, "(empty)");
  return h("bdi", value.length > LONGEST_SHOWN ? { class: "long", title: value } : {}, value);
}

/** @param {Child[]} message */
export function muted(...message) {
  return h("span", { class: "muted" }, message);
}

/**
 * @param {Child} label
 * @param {() => unknown} onClick
 */
export function button(label, onClick, more = {}) {
  return h("button", { type: "button", onClick, ...more }, label);
}

/**
 * A link that changes the page's state, or opens the changed state in another tab.
 * @param {Child} label
 * @param {Changes} changes
 * @param {string} [reveal] As for go().
 */
export function link(label, changes, more = {}, reveal = undefined) {
  /** @param {MouseEvent} event */
  const onClick = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    go(changes, reveal);
  };
  return h("a", { href: href(changes), onClick, ...more }, label);
}

/** @extends {Component<{label: string, content: () => Child}>} */
class Disclosure extends Component {
  isOpen = false;

  render() {
    const toggle = () => {
      this.isOpen = !this.isOpen;
      redraw();
    };
    return [
      button(this.props.label, toggle, { "aria-expanded": this.isOpen }),
      this.isOpen && h("div", { class: "disclosed" }, this.props.content()),
    ];
  }
}

/**
 * A button that shows and hides content, which is made only while it is shown.
 * @param {string} label
 * @param {() => Child} content
 */
export function disclosure(label, content) {
  return h(Disclosure, { key: label, label, content });
}

/** @param {Child[]} message */
export function emptyState(...message) {
  return h("p", { class: "empty" }, message);
}

/** @param {unknown} error */
export function errorState(error) {
  const message = error instanceof Error ? error.message : String(error);
  return h(
    "div",
    { class: "error", role: "alert" },
    h("p", {}, message),
    button("Try again", tryAgain),
  );
}

/**
 * Says which parameters of the URL are not followed.
 * @param {Fault[]} more Those that only a view can tell.
 */
export function faultNotes(more = []) {
  return [...faults(), ...more].map(({ name, message }) =>
    h(
      "div",
      { key: name, class: "error", role: "alert" },
      h("p", {}, `${message} The page is shown without it.`),
      button("Remove it", () => go({ [name]: null })),
    ),
  );
}

/** @extends {Component<{content: () => Child, class: string}>} */
class Awaited extends Component {
  /** @type {Child} */
  shown = h("p", { class: "loading", role: "status" }, "Loading…");
  shownFor = location.search;

  render() {
    let isBusy = false;
    try {
      this.shown = this.props.content();
    } catch (error) {
      isBusy = error === PENDING;
      if (!isBusy) this.shown = errorState(error);
    }
    if (!isBusy) this.shownFor = location.search;
    const isOutdated = this.shownFor !== location.search;
    const props = { class: this.props.class, "aria-busy": isBusy, "data-outdated": isOutdated };
    return h("div", props, this.shown);
  }
}

/**
 * Content that needs replies. While one is pending, what was drawn last stays in its place.
 * @param {() => Child} content
 */
export function awaited(content, more = {}) {
  return h(Awaited, { content, ...more });
}
