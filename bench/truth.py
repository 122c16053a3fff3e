"""Exact ranks and counts, calculated from the records and never from a dataset."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bench import product
from bench.workloads import Ints, Values

RANK_POINTS = 200


@dataclass(frozen=True)
class Truth:
    """For each part of the data (a segment or a cell), its records and its rank or count at each
    of the points where error is measured."""

    points: NDArray[np.number]
    exact: Ints
    totals: Ints
    of_items: bool

    def question(self) -> list[str]:
        if self.of_items:
            return [f"--count={item}" for item in self.points]
        return ["--rank=" + product.listed(self.points.tolist())]


def _by_part(parts: Ints, count: int, bins: Ints, width: int) -> Ints:
    return np.bincount(parts * width + bins, minlength=count * width).reshape(count, width)


def ranks(values: Values, parts: Ints, count: int) -> Truth:
    """At evenly spaced quantiles of all the values."""
    middles = (np.arange(RANK_POINTS) + 0.5) / RANK_POINTS
    points = np.unique(np.quantile(values, middles, method="inverted_cdf"))
    table = _by_part(parts, count, np.searchsorted(points, values), len(points) + 1).cumsum(axis=1)
    return Truth(points, table[:, :-1], table[:, -1], of_items=False)


def counts(items: Values, parts: Ints, count: int, most_frequent: int) -> Truth:
    distinct, codes, frequency = np.unique(items, return_inverse=True, return_counts=True)
    chosen = np.argsort(-frequency, kind="stable")[:most_frequent]
    bins = np.full(len(distinct), len(chosen))
    bins[chosen] = np.arange(len(chosen))
    table = _by_part(parts, count, bins[codes], len(chosen) + 1)
    return Truth(distinct[chosen], table[:, :-1], table.sum(axis=1), of_items=True)


@dataclass(frozen=True)
class Score:
    """Of one answer, as shares of its records."""

    error: float
    half_width: float
    bounds_hold: bool


def score(row: product.Json, exact: Ints, total: int) -> Score:
    if row["total"] != total:
        raise AssertionError(f"the total is {row['total']}, not {total}")
    estimate, lower, upper = (
        np.array([result[name] for result in row["results"]])
        for name in ("estimate", "lower", "upper")
    )
    return Score(
        error=float(np.abs(estimate - exact).max() / total),
        half_width=float((upper - lower).max() / 2 / total),
        bounds_hold=bool(((lower <= exact) & (exact <= upper)).all()),
    )
