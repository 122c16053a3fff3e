// A histogram, from the ranks of its edges.

import { ask } from "../api.js";
import { h, table, text } from "../dom.js";
import { number, percent, withBounds } from "../format.js";
import { card } from "./card.js";
import { axis, chart, colour, valueAxis } from "./chart.js";

/** @typedef {import("./card.js").Pane} Pane */

const MOST_BINS = 50;
/** Positive values that span a greater ratio get bins that grow. */
const WIDEST_EVEN = 100;

/**
 * Round numbers from `low` or below to `high` or above.
 * @param {number} low
 * @param {number} high
 */
function edgesBetween(low, high) {
  if (!(low < high)) return [Number.isFinite(low) ? low : 0];
  const grows = low > 0 && high / low > WIDEST_EVEN;
  const [first, last] = grows ? [Math.log10(low), Math.log10(high)] : [low, high];
  const least = Math.max(
    last / MOST_BINS - first / MOST_BINS,
    !grows && Number.isInteger(low) && Number.isInteger(high) && high - low > 5 ? 1 : 0,
  );
  const unit = 10 ** Math.floor(Math.log10(least));
  const width = unit * ([1, 2, 5].find((factor) => factor * unit >= least) ?? 10);
  const start = Math.floor(first / width);
  const edges = Array.from(
    { length: Math.ceil(last / width) - start + 1 },
    (_, i) => (start + i) * width,
  );
  return [
    ...new Set(
      edges.map((edge) => Number(grows ? (10 ** edge).toPrecision(3) : edge.toPrecision(15))),
    ),
  ];
}

/**
 * A bin is the difference of two ranks, and so has the doubt of both.
 * @param {Pane} pane
 */
function binsOf({ rows: [{ total, results }] }) {
  const ranks = [
    { estimate: 0, lower: 0, upper: 0 },
    ...results,
    { estimate: total, lower: total, upper: total },
  ];
  return ranks.slice(1).map((rank, i) => ({
    label: [
      i > 0 && `above ${number(results[i - 1].value)}`,
      i < results.length && `up to ${number(results[i].value)}`,
    ]
      .filter(Boolean)
      .join(", "),
    estimate: Math.max(0, rank.estimate - ranks[i].estimate),
    lower: Math.max(0, rank.lower - ranks[i].upper),
    upper: rank.upper - ranks[i].lower,
    total: Math.max(1, total),
  }));
}

/**
 * @param {Pane} pane
 * @param {Pane[]} panes
 */
function draw(pane, panes) {
  const bins = binsOf(pane);
  const edges = pane.rows[0].results.map((result) => result.value);
  const highest = Math.max(...panes.flatMap(binsOf).map((bin) => bin.upper / bin.total));
  /** @param {boolean} outer */
  const shares = (outer) =>
    bins.map((bin, i) =>
      (i === 0 || i === edges.length) === outer ? bin.estimate / bin.total : null,
    );
  /** @param {string} name */
  const bars = (name) => ({
    fill: colour(name),
    width: 0,
    points: { show: false },
    paths: uPlot.paths.bars?.({ size: [0.88, Infinity] }),
  });
  /** @param {import("uplot")} plot */
  const errorBars = (plot) => {
    const { ctx } = plot;
    const thickness = Math.round(devicePixelRatio);
    ctx.save();
    ctx.fillStyle = colour("text");
    bins.forEach(({ lower, upper, total }, i) => {
      const x = Math.round(plot.valToPos(i - 0.5, "x", true));
      const [top, bottom] = [upper, lower].map((count) =>
        Math.round(plot.valToPos(count / total, "y", true)),
      );
      if (bottom - top < 2 * thickness) return;
      ctx.fillRect(x, top, thickness, bottom - top);
      for (const y of [top, bottom]) ctx.fillRect(x - 2 * thickness, y, 5 * thickness, thickness);
    });
    ctx.restore();
  };
  /** Labels start from the edge with the shortest one, which is the roundest. */
  const roundest = edges
    .map((edge) => String(edge).length + Number(edge !== 0))
    .reduce((best, length, i, all) => (length < all[best] ? i : best), 0);
  /** @param {import("uplot")} plot */
  const labelled = (plot) => {
    const every = [1, 2, 5, 10, 20].find((count) => (count * plot.width) / bins.length > 64) ?? 50;
    return [...edges.keys()].filter((i) => (i - roundest) % every === 0);
  };
  return chart({
    key: `${pane.scope.prefix}distribution`,
    label: "The share of records in each bin",
    readout: (index) =>
      index === null
        ? h(
            "span",
            { class: "muted last" },
            "Share of records, with bounds. Grey bars hold all that lies beyond.",
          )
        : h(
            "span",
            {},
            `${percent(bins[index].estimate / bins[index].total)} ${bins[index].label}: `,
            withBounds(bins[index]),
          ),
    data: [bins.map((_, i) => i - 0.5), shares(false), shares(true)],
    options: {
      scales: { x: { time: false, range: [-1, edges.length] }, y: { range: [0, 1.05 * highest] } },
      axes: [
        axis({
          size: 32,
          grid: { show: false },
          splits: labelled,
          filter: (_, ticks) => ticks,
          values: (_, ticks) => ticks.map((i) => number(edges[i])),
        }),
        valueAxis(percent),
      ],
      series: [{}, bars("bar"), bars("rule")],
      cursor: { y: false, points: { show: false }, drag: { x: false, y: false } },
      hooks: { draw: [errorBars] },
    },
  });
}

/**
 * @param {DatasetPage} page
 * @param {Scope[]} scopes
 */
export function distributionCard(page, scopes) {
  return card(page, scopes, {
    id: "distribution",
    title: ["Distribution of ", text(page.info.column)],
    async query(scope) {
      const answers = await Promise.all(
        scopes.map(({ query }) => ask(page, [["quantile", "0.005,0.99"], ...query])),
      );
      const ends = answers
        .flat()
        .flatMap((row) => (row.total > 0 ? row.results.map((result) => result.estimate) : []));
      return [["rank", String(edgesBetween(Math.min(...ends), Math.max(...ends)))], ...scope.query];
    },
    draw,
    table: (pane) =>
      table(
        ["Values", "Share", "Records", ""],
        binsOf(pane).map((bin) => [
          bin.label,
          percent(bin.estimate / bin.total),
          ...withBounds(bin),
        ]),
      ),
  });
}
