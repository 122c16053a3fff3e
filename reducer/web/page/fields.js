// Controls that take text or a choice. What is typed in them is part of the page's state.

import { button, h } from "./dom.js";
import { faultOf, PARAMETERS } from "./parameters.js";
import { drafts, go, redraw, state } from "./state.js";

/**
 * A text box that shows `value` until something else is typed.
 * @param {string} name
 * @param {string} value
 * @param {string[]} [suggestions]
 */
export function textBox(name, value, more = {}, suggestions = undefined) {
  /** @param {{target: HTMLInputElement}} event */
  const onInput = ({ target }) => {
    target.setCustomValidity("");
    drafts.set(name, target.value);
  };
  // A refresh does not rewrite the box that has the focus. A change of the URL does.
  /** @param {{target: HTMLElement}} event */
  const onFocus = ({ target }) => (target.dataset.url = location.search);
  const box = /** @type {HTMLInputElement | null} */ (document.activeElement);
  const held = box?.name === name && box.dataset.url === location.search ? box.value : value;
  const list = suggestions && `${name}-list`;
  const props = { name, list, spellcheck: false, autocomplete: "off", onInput, onFocus, ...more };
  return [
    h("input", { ...props, value: drafts.get(name) ?? held }),
    suggestions &&
      h(
        "datalist",
        { id: list },
        suggestions.map((each) => h("option", { value: each })),
      ),
  ];
}

/**
 * @param {() => unknown} submit
 * @param {Child[]} children
 */
export function form(submit, more = {}, ...children) {
  /** @param {Event} event */
  const onSubmit = (event) => {
    event.preventDefault();
    submit();
  };
  return h("form", { onSubmit, ...more }, children);
}

/**
 * A text box that sets one parameter when Enter is pressed or the box is left. No text removes it.
 * @param {keyof State} name
 * @param {object} spec
 * @param {string} spec.placeholder
 * @param {string} [spec.shown] By default, the parameter's value.
 * @param {string[]} [spec.suggestions]
 * @param {(typed: string) => string} [spec.read] Makes the parameter's value of the text.
 * @param {(value: string | null) => unknown} [spec.set]
 * @param {string} [spec.title]
 */
export function setting(name, spec) {
  const { placeholder, suggestions, title, set = (value) => go({ [name]: value }) } = spec;
  /** @param {{target: HTMLInputElement}} event */
  const onChange = ({ target }) => {
    const typed = target.value.trim();
    const value = typed && (spec.read?.(typed) ?? typed);
    if (!value || !faultOf(name, [value])) return set(value || null);
    target.setCustomValidity(`Give ${PARAMETERS[name].expected}.`);
    target.reportValidity();
  };
  const shown = spec.shown ?? String(state()[name] ?? "");
  const box = textBox(name, shown, { placeholder, onChange }, suggestions);
  return h("label", { title }, PARAMETERS[name].control, box);
}

/**
 * @param {[string, string][]} choices Each value and its label.
 * @param {string} chosen
 * @param {(value: string) => unknown} choose
 */
export function menu(choices, chosen, choose, more = {}) {
  /** @param {{target: HTMLSelectElement}} event */
  const onChange = ({ target }) => {
    choose(target.value);
    redraw();
  };
  return h(
    "select",
    { value: chosen, onChange, ...more },
    choices.map(([value, label]) => h("option", { key: value, value }, label)),
  );
}

/**
 * A menu that sets one parameter. The choice "" removes it.
 * @param {keyof State} name
 * @param {[string, string][]} choices
 * @param {string | null} chosen
 * @param {Changes} also
 */
export function choice(name, choices, chosen, also = {}) {
  const choose = (/** @type {string} */ value) => go({ ...also, [name]: value || null });
  return h("label", {}, PARAMETERS[name].control, menu(choices, chosen ?? "", choose));
}

/**
 * A button that is on or off.
 * @param {string} label
 * @param {boolean} isOn
 * @param {Changes} changes What a click does.
 */
export function toggle(label, isOn, changes, more = {}) {
  return button(label, () => go(changes), { "aria-pressed": isOn, ...more });
}

/**
 * A box that adds a value to a list of the lines in the chart, or takes it out.
 * @param {"count" | "pick"} name The list's parameter. Without it, the chart has `drawn`.
 * @param {string} value
 * @param {string[]} drawn
 * @param {number} most
 */
export function tick(name, value, drawn, most) {
  const ticked = () => (state()[name].length > 0 ? state()[name] : drawn);
  const onChange = () => {
    const others = ticked().filter((each) => each !== value);
    go({ [name]: ticked().includes(value) ? others : [...others, value].slice(-most) });
  };
  const props = { type: "checkbox", "aria-label": `Draw ${value}`, title: "Draw it in the chart" };
  const checked = ticked().includes(value);
  const disabled = checked && state()[name].length === 0 && drawn.length === 1;
  return h("input", { ...props, checked, disabled, onChange });
}
