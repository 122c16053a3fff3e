// Builds elements. Strings only ever become text nodes or attribute values.

/** Longer text is cut short, and has the rest as its tooltip. */
const LONGEST_SHOWN = 100;

/**
 * An attribute that is a function listens to the event of that name. `style` is set by property,
 * since the content policy forbids inline styles.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number | boolean | undefined | Record<string, string> | ((event: any) => unknown)>} attributes
 * @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") {
      element.addEventListener(name, value);
    } else if (typeof value === "object") {
      for (const [property, text] of Object.entries(value))
        element.style.setProperty(property, text);
    } else if (value !== false && value !== undefined) {
      element.setAttribute(name, value === true ? "" : String(value));
    }
  }
  fill(element, children);
  return element;
}

/**
 * @param {Element} element
 * @param {Child[]} children
 */
export function fill(element, ...children) {
  element.replaceChildren();
  /** @param {Child} child */
  const add = (child) =>
    Array.isArray(child) ? child.forEach(add) : child && element.append(child);
  add(children);
}

/**
 * A name or value from the data, which cannot reorder the text around it.
 * @param {string} value
 */
export function text(value) {
  if (value === "") return h("i", { class: "muted" }, "(empty)");
  return h("bdi", value.length > LONGEST_SHOWN ? { class: "long", title: value } : {}, value);
}

/**
 * `key` finds the control again after the page is redrawn, to give it back the focus.
 * @param {string} key
 * @param {Child} label
 * @param {(event: Event) => unknown} click
 * @param {Record<string, string | boolean>} more
 */
export function button(key, label, click, more = {}) {
  return h("button", { type: "button", "data-key": key, click, ...more }, label);
}

/**
 * @param {Child[]} headings
 * @param {Child[][]} rows
 * @param {number} textColumns How many columns, from the first, are not numbers.
 */
export function table(headings, rows, textColumns = 1) {
  /** @param {number} column */
  const align = (column) => (column < textColumns ? undefined : "number");
  return h(
    "div",
    { class: "scrolls" },
    h(
      "table",
      {},
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          headings.map((heading, i) => h("th", { scope: "col", class: align(i) }, heading)),
        ),
      ),
      h(
        "tbody",
        {},
        rows.map((cells) =>
          h(
            "tr",
            {},
            cells.map((cell, i) => h("td", { class: align(i) }, cell)),
          ),
        ),
      ),
    ),
  );
}

/**
 * A disclosure whose content is made when it is first opened.
 * @param {string} label
 * @param {() => Child} content
 */
export function disclosure(label, content) {
  const body = h("div", { class: "disclosed", hidden: true });
  const toggle = h("button", { type: "button", "aria-expanded": "false" }, label);
  toggle.addEventListener("click", () => {
    if (!body.firstChild) fill(body, content());
    body.hidden = !body.hidden;
    toggle.ariaExpanded = String(!body.hidden);
  });
  return [toggle, body];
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
    button("retry", "Try again", () => dispatchEvent(new Event("popstate"))),
  );
}
