// A histogram, from the ranks of its edges. A baseline's is drawn over it as an outline.

import { axis, multiples, roundUp, valueAxis } from "../charts/axes.js";
import { chart, colour } from "../charts/chart.js";
import { binText } from "../charts/heatmap.js";
import { h, muted, text } from "../dom.js";
import { difference, exact } from "../figures.js";
import { formatOf, inUnit, SHARES, withBounds } from "../format.js";
import { ask } from "../replies.js";
import { scopesOf } from "../scope.js";
import { table } from "../table.js";
import { card } from "./card.js";

const MOST_BINS = 50;
/** The bins span from the first of these to the last. */
const LANDMARKS = "0.005,0.05,0.25,0.5,0.75,0.99";
/** Values that are not negative get bins that grow if p99 is this many times the median. */
const LONG_TAIL = 20;
/** Edges may lie close together, and need all their digits. */
const DIGITS = 12;

/**
 * Round numbers from below `low` to `high` or above.
 * @param {number} low
 * @param {number} high
 * @param {number} leastWidth
 */
function evenEdges(low, high, leastWidth) {
  const width = roundUp(
    Math.max(high / MOST_BINS - low / MOST_BINS, leastWidth) || Math.abs(low) / MOST_BINS || 1,
  );
  return multiples(
    width,
    (Math.ceil(low / width) - 1.5) * width,
    (Math.ceil(high / width) + 0.5) * width,
  );
}

/** @param {Result[]} landmarks Of both ranges, if two are compared. */
function edgesFor(landmarks) {
  const values = landmarks.map((result) => result.estimate).sort((a, b) => a - b);
  if (values.length === 0) return [0];
  const [low, high] = [values[0], values[values.length - 1]];
  const areWhole = values.every(Number.isInteger);
  const positive = values.filter((value) => value > 0);
  const middle =
    landmarks.find((result) => result.quantile >= 0.5 && result.estimate > 0)?.estimate ?? high;
  const edges =
    low < 0 || high <= LONG_TAIL * middle
      ? evenEdges(low, high, areWhole ? 1 : 0)
      : [
          ...(low === 0 ? [0] : []),
          ...evenEdges(Math.log10(positive[0]), Math.log10(high), 0).map((power) =>
            Number((10 ** power).toPrecision(3)),
          ),
        ];
  return [...new Set(areWhole ? edges.map(Math.floor) : edges)];
}

/**
 * A bin is the difference of two ranks, and so has the doubt of both.
 * @param {Answer} answer
 */
function binsOf({ rows: [{ total, results }] }) {
  const ranks = [exact(0), ...results, exact(total)];
  return ranks.slice(1).map((rank, i) => {
    const { estimate = 0, lower = 0, upper = 0 } = difference(rank, ranks[i]) ?? {};
    const count = { estimate: Math.max(0, estimate), lower: Math.max(0, lower), upper };
    const share = count.estimate / Math.max(1, total);
    return { ...count, above: results[i - 1]?.value, upTo: results[i]?.value, share };
  });
}

/**
 * @param {import("uplot")} plot
 * @param {Bounded[]} bins
 * @param {number} total
 */
function errorBars(plot, bins, total) {
  const { ctx } = plot;
  const thickness = Math.round(devicePixelRatio);
  ctx.save();
  ctx.fillStyle = colour("text");
  bins.forEach(({ lower, upper }, i) => {
    const x = Math.round(plot.valToPos(i - 0.5, "x", true));
    const [top, bottom] = [upper, lower].map((count) =>
      Math.round(plot.valToPos(count / total, "y", true)),
    );
    if (bottom - top < 2 * thickness) return;
    ctx.fillRect(x, top, thickness, bottom - top);
    for (const y of [top, bottom]) ctx.fillRect(x - 2 * thickness, y, 5 * thickness, thickness);
  });
  ctx.restore();
}

/**
 * Labels start from the edge with the shortest one, which is the roundest.
 * @param {Format} format
 * @param {number[]} edges
 */
function edgeAxis(format, edges) {
  const digits = format.unitAt(edges[edges.length - 1]) % 1024 === 0 ? 3 : DIGITS;
  const labels = edges.map((edge) => format.text(edge, undefined, digits));
  const roundest = edges
    .map((edge) => String(edge).length + Number(edge !== 0))
    .reduce((best, length, i, all) => (length < all[best] ? i : best), 0);
  const room = 24 + 8 * Math.max(5, ...labels.map((label) => label.length));
  return axis(
    ({ width }) => {
      const every = [1, 2, 5, 10, 20].find((count) => (count * width) / edges.length > room) ?? 50;
      return [...labels.entries()].filter(([i]) => (i - roundest) % every === 0);
    },
    { size: 32, grid: { show: false } },
  );
}

/**
 * @param {Info} info
 * @param {Answer[]} answers
 */
function draw(info, answers) {
  const [bins, before] = answers.map(binsOf);
  const [{ total, results }] = answers[0].rows;
  const edges = results.map((result) => result.value);
  const binsGrow = edges[edges.length - 1] - edges[edges.length - 2] > 2 * (edges[2] - edges[1]);
  /** @param {boolean} outer */
  const shares = (outer) =>
    bins.map(({ share }, i) => ((i === 0 || i === edges.length) === outer ? share : null));
  const outline = bins.map((_, i) => before?.[i].share ?? null);
  const hint = [
    "Share of records, with bounds. Grey bars hold all that lies beyond.",
    binsGrow && " Bins grow wider to the right, so evenly spread values look like a ramp.",
    before && " Dashed: the range to compare with.",
  ];
  /** @param {number} index */
  const readingAt = (index) => [
    `${SHARES.text(bins[index].share)} ${binText(info, bins[index].above, bins[index].upTo)}: `,
    withBounds(bins[index]),
    before && muted(` was ${SHARES.text(before[index].share)}`),
  ];
  return chart({
    label: "The share of records in each bin",
    inputs: answers,
    readout: (index) =>
      index === null ? h("span", { class: "muted last" }, hint) : h("span", {}, readingAt(index)),
    data: [bins.map((_, i) => i - 0.5), shares(false), shares(true), outline],
    options() {
      const heights = bins.map(({ upper }, i) => Math.max(upper / (total || 1), outline[i] ?? 0));
      const vertical = valueAxis(SHARES, [0, ...heights], false);
      const points = { show: false };
      const paths = uPlot.paths.bars?.({ size: [0.88, Infinity] });
      const bars = ["bar", "rule"].map((name) => ({ fill: colour(name), width: 0, points, paths }));
      return {
        scales: { x: { time: false, range: [-1, edges.length] }, y: vertical.scale },
        axes: [edgeAxis(formatOf(info), edges), vertical.axis],
        series: [{}, ...bars, { stroke: colour("line-1"), width: 1.75, dash: [5, 4], points }],
        cursor: { points },
        hooks: { draw: [(plot) => errorBars(plot, bins, total || 1)] },
      };
    },
  });
}

/** @param {Page} page */
export function distributionCard(page) {
  const { info } = page;
  return card(page, {
    id: "distribution",
    title: ["Distribution of ", text(info.column), inUnit(info)],
    queries() {
      /** @param {[string, string]} question */
      const ofAll = (question) => scopesOf(info).map(({ query }) => [question, ...query]);
      const rows = ask(info, ofAll(["quantile", LANDMARKS])).map(({ rows }) => rows[0]);
      const landmarks = rows.flatMap((row) => (row.total > 0 ? row.results : []));
      return ofAll(["rank", String(edgesFor(landmarks))]);
    },
    draw: (answers) => draw(info, answers),
    table(answers) {
      const [bins, before] = answers.map(binsOf);
      const columns = ["Values", "Share", "Records", ...(before ? ["Share before"] : [])];
      return table(columns, [...bins.entries()], ([i, bin]) => [
        binText(info, bin.above, bin.upTo, DIGITS),
        SHARES.text(bin.share),
        withBounds(bin),
        ...(before ? [SHARES.text(before[i].share)] : []),
      ]);
    },
  });
}
