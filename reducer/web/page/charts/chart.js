// What all charts share: size, a cursor that the mouse or the keyboard moves, and selecting a stretch.

import { h } from "../dom.js";
import { Component } from "../vendor/preact/preact.js";

const HEIGHT = 260;
/** Fewer pixels than this are a click. */
const LEAST_DRAG = 4;

/**
 * @typedef {object} Chart
 * @property {string} label For screen readers.
 * @property {unknown[]} inputs The chart is painted again when one of these changes.
 * @property {import("uplot").AlignedData} data
 * @property {() => Omit<import("uplot").Options, "width" | "height">} options
 * @property {(index: number | null, y: number) => Child} readout Says what is at the cursor.
 * @property {(from: number, to: number) => void} [select] Gets the stretch that was dragged over.
 * @property {Record<string, (index: number) => void>} [keys] Further keys, by their names.
 */

/** @param {string} name */
export function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** @param {number} index */
export function swatch(index) {
  return h("span", { class: "swatch", style: { background: `var(--line-${index})` } });
}

/** @extends {Component<Chart, {index?: number | null, y?: number}>} */
class Plot extends Component {
  /** @type {import("uplot") | undefined} */
  plot;
  /** @type {unknown[]} */
  painted = [];
  /** @type {number | null} Where a drag began, in pixels. */
  anchor = null;
  frame = /** @type {{current: HTMLElement}} */ ({});
  sizes = new ResizeObserver(() => this.plot?.setSize(this.size()));

  size() {
    return { width: this.frame.current.clientWidth, height: HEIGHT };
  }

  componentDidMount() {
    this.sizes.observe(this.frame.current);
    this.componentDidUpdate();
  }

  componentDidUpdate() {
    const inputs = [...this.props.inputs, document.documentElement.dataset.theme];
    const isCurrent = inputs.every((input, i) => input === this.painted[i]);
    if (this.anchor !== null || (isCurrent && inputs.length === this.painted.length)) return;
    this.painted = inputs;
    const { left = -10, top = -10 } = this.plot?.cursor ?? {};
    const { cursor, hooks, ...options } = this.props.options();
    /** @param {import("uplot")} plot */
    const showCursor = (plot) =>
      this.setState({ index: plot.cursor.idx, y: plot.posToVal(plot.cursor.top ?? 0, "y") });
    this.plot?.destroy();
    this.plot = new uPlot(
      {
        ...options,
        ...this.size(),
        legend: { show: false },
        cursor: { ...cursor, left, top, y: false, drag: { x: false, y: false } },
        hooks: { ...hooks, setCursor: [showCursor] },
      },
      this.props.data,
      this.frame.current,
    );
  }

  componentWillUnmount() {
    this.sizes.disconnect();
    this.plot?.destroy();
  }

  /**
   * uPlot's own selection knows only the mouse. This also follows a finger.
   * @param {PointerEvent} event
   */
  drag = (event) => {
    const { plot } = this;
    if (!plot || !this.props.select) return;
    const area = plot.over.getBoundingClientRect();
    const x = Math.max(0, Math.min(event.clientX - area.left, area.width));
    if (event.type === "pointerdown" && event.button === 0) this.anchor = x;
    if (this.anchor === null) return;
    const [left, width] = [Math.min(this.anchor, x), Math.abs(x - this.anchor)];
    const isOver = event.type === "pointerup" || event.type === "pointercancel";
    plot.setSelect({ left, width: isOver ? 0 : width, top: 0, height: area.height }, false);
    if (isOver) this.anchor = null;
    else if (event.type === "pointerdown") plot.over.setPointerCapture(event.pointerId);
    if (event.type === "pointerup" && width >= LEAST_DRAG)
      this.props.select(plot.posToVal(left, "x"), plot.posToVal(left + width, "x"));
  };

  /** @param {KeyboardEvent} event */
  press = (event) => {
    const { index = null } = this.state;
    const [places, act] = [this.props.data[0], this.props.keys?.[event.key]];
    const last = places.length - 1;
    const target = {
      ArrowLeft: (index ?? last + 1) - 1,
      ArrowRight: (index ?? -1) + 1,
      Home: 0,
      End: last,
    }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || (target === undefined && !act)) return;
    event.preventDefault();
    if (target === undefined) return act?.(Math.min(index ?? last >> 1, last));
    const place = places[Math.max(0, Math.min(target, last))];
    this.plot?.setCursor({ left: this.plot.valToPos(place, "x"), top: 0 });
  };

  render() {
    const { label, data, readout, select } = this.props;
    const { index = null, y = 0 } = this.state;
    const frame = h("div", {
      ref: this.frame,
      class: select ? "chart selects" : "chart",
      tabIndex: 0,
      role: "application",
      "aria-label": `${label}. The arrow keys move the cursor.`,
      onKeyDown: this.press,
      onBlur: () => this.plot?.setCursor({ left: -10, top: -10 }),
      onPointerDown: this.drag,
      onPointerMove: this.drag,
      onPointerUp: this.drag,
      onPointerCancel: this.drag,
    });
    const shown = index !== null && index < data[0].length ? index : null;
    return [frame, h("div", { class: "legend", "aria-live": "polite" }, readout(shown, y))];
  }
}

/** @param {Chart} spec */
export function chart(spec) {
  return h(Plot, spec);
}
