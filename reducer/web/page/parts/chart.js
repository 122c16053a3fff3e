// What all charts share: size, colours, and a cursor that the mouse or the keyboard moves.

import { fill, h } from "../dom.js";

/** @typedef {import("uplot").Options} Options */

const HEIGHT = 260;
export const MOST_LINES = 8;
/** uPlot's own steps between ticks end at 1e32. */
const TICK_STEPS = Array.from({ length: 600 }, (_, i) =>
  [1, 2, 5].map((digit) => Number(`${digit}e${i - 300}`)),
).flat();

/** @param {string} name */
export function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** @param {number} index */
export function swatch(index) {
  return h("span", { class: "swatch", style: { background: `var(--line-${index})` } });
}

/**
 * @param {import("uplot").Axis} more
 * @returns {import("uplot").Axis}
 */
export function axis(more = {}) {
  const font = `12px ${getComputedStyle(document.body).fontFamily}`;
  return {
    font,
    stroke: colour("muted"),
    grid: { stroke: colour("faint"), width: 1 },
    ticks: { show: false },
    ...more,
  };
}

/** @param {(value: number) => string} label */
export function valueAxis(label) {
  return axis({
    incrs: TICK_STEPS,
    splits(_, __, low, high, step) {
      const first = Math.ceil(low / step);
      return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) =>
        Number(((first + i) * step).toPrecision(15)),
      );
    },
    values: (_, ticks) => ticks.map((tick) => label(tick)),
    size: (_, labels) => 22 + 7 * Math.max(2, ...(labels ?? []).map((each) => each.length)),
  });
}

/**
 * @param {object} spec
 * @param {string} spec.key
 * @param {string} spec.label For screen readers.
 * @param {Omit<Options, "width" | "height">} spec.options
 * @param {import("uplot").AlignedData} spec.data
 * @param {(index: number | null) => Child} spec.readout Says what is at the cursor.
 * @param {Record<string, (index: number) => void>} [spec.keys] Further keys, by their names.
 */
export function chart({ key, label, options, data, readout, keys = {} }) {
  const legend = h("div", { class: "legend", "aria-live": "polite" }, readout(null));
  const frame = h("div", {
    class: "chart",
    tabindex: 0,
    role: "application",
    "data-key": key,
    "aria-label": `${label}. The arrow keys move the cursor.`,
  });
  /** @type {number | null} */
  let shown = null;
  /** @param {import("uplot")} plot */
  const showCursor = ({ cursor }) => {
    if (shown !== (cursor.idx ?? null)) fill(legend, readout((shown = cursor.idx ?? null)));
  };
  const plot = new uPlot(
    {
      ...options,
      width: 300,
      height: HEIGHT,
      legend: { show: false },
      hooks: { ...options.hooks, setCursor: [showCursor] },
    },
    data,
    frame,
  );
  const sizes = new ResizeObserver(() => {
    if (frame.isConnected) return plot.setSize({ width: frame.clientWidth, height: HEIGHT });
    if (plot.width === 300) return; // it has yet to be shown
    sizes.disconnect();
    plot.destroy();
  });
  sizes.observe(frame);

  frame.addEventListener("keydown", (event) => {
    const last = data[0].length - 1;
    const target = {
      ArrowLeft: (shown ?? last + 1) - 1,
      ArrowRight: (shown ?? -1) + 1,
      Home: 0,
      End: last,
    }[event.key];
    if (
      event.ctrlKey ||
      event.metaKey ||
      event.altKey ||
      (target === undefined && !keys[event.key])
    )
      return;
    event.preventDefault();
    if (target === undefined) return keys[event.key](shown ?? last >> 1);
    plot.setCursor({
      left: plot.valToPos(data[0][Math.max(0, Math.min(target, last))], "x"),
      top: 0,
    });
  });
  frame.addEventListener("blur", () => plot.setCursor({ left: -10, top: -10 }));
  return [frame, legend];
}
