"""Cube error against other ways to share out a budget, and the lesion study."""

from collections.abc import Iterator
from itertools import combinations
from math import prod
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bench import baselines, cubes, plots, samples
from bench.cubes import BUDGET, FILTER_PROBABILITY, Cube
from bench.report import print_table, save_json
from bench.workloads import Floats, Ints

#: The workload's mean error, then that for each number of filters.
Errors = list[float]
#: The paper's own method, and what it is compared with there.
PAPER = "Storyboard, pps"
OTHERS = (
    "PPS, equal sizes",
    "truncation, equal sizes",
    "sample, equal sizes",
    "sample, proportional",
    "sample, STRAT",
)


def _groupings(cube: Cube) -> Iterator[tuple[int, float, Ints]]:
    """For each set of dimensions: their number, the chance of one query on them, and each cell's
    group."""
    count = len(cube.dimensions)
    for filters in range(count + 1):
        for chosen in combinations(range(count), filters):
            chance = FILTER_PROBABILITY**filters * (1 - FILTER_PROBABILITY) ** (count - filters)
            groups = np.unique(
                cube.cells * np.isin(range(count), chosen), axis=0, return_inverse=True
            )[1]
            yield filters, chance / prod(len(cube.values[d]) for d in chosen), groups.ravel()


def errors_of(cube: Cube, estimates: Floats) -> Errors:
    """Over every query of the workload that matches a record."""
    sums = np.zeros((len(cube.dimensions) + 1, 2))
    for filters, chance, groups in _groupings(cube):
        order = np.argsort(groups, kind="stable")
        starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
        worst = np.abs(np.add.reduceat((estimates - cube.exact.exact)[order], starts)).max(axis=1)
        sums[filters] += (
            chance * (worst / np.bincount(groups, cube.exact.totals)).sum(),
            chance * len(starts),
        )
    return [sums[:, 0].sum() / sums[:, 1].sum(), *(sums[:, 0] / sums[:, 1])]


def _in_proportion(shares: Floats, most: Ints) -> Ints:
    """At least one entry for each cell, and as much of the budget as rounding allows."""
    low, high = 0.0, float((most / shares).max())
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (
            (middle, high)
            if np.clip(np.round(middle * shares), 1, most).sum() <= BUDGET
            else (low, middle)
        )
    sizes: Ints = np.clip(np.round(low * shares), 1, most).astype(np.int64)
    return sizes


def _truncation(cube: Cube, sizes: Ints) -> Floats:
    parts = np.split(
        cube.records[np.argsort(cube.cell_of, kind="stable")], cube.exact.totals.cumsum()[:-1]
    )
    return baselines.truncated(cube.exact, parts, sizes)


def compare(cube: Cube, directory: Path) -> dict[str, Errors]:
    def of_product(method: str, probability: float = FILTER_PROBABILITY) -> Errors:
        outcomes = cubes.workload(
            cube, cube.ingest(directory / "cube", method, probability), 10_000
        )
        return [cubes.mean_error(outcomes, n) for n in (None, *range(len(cube.dimensions) + 1))]

    totals = cube.exact.totals
    alphas = totals**2.0 * sum(
        chance / np.bincount(groups, totals)[groups] ** 2 for _, chance, groups in _groupings(cube)
    )
    codes = np.unique(cube.records, return_inverse=True)[1]
    distinct = np.bincount(np.unique(cube.cell_of * (codes.max() + 1) + codes) // (codes.max() + 1))
    best, equal = (
        samples.allocate(alphas, distinct, BUDGET),
        _in_proportion(np.ones(len(totals)), distinct),
    )
    records = (cube.exact, cube.cell_of, cube.records)
    estimates = {
        "PPS, equal sizes": baselines.pps(*records, equal),
        "truncation, equal sizes": _truncation(cube, equal),
        "sample, equal sizes": baselines.uniform_sample(
            *records, _in_proportion(np.ones(len(totals)), totals)
        ),
        "sample, proportional": baselines.uniform_sample(
            *records, _in_proportion(totals.astype(float), totals)
        ),
        # A sample's variance falls as 1/size, so its best size goes with the square root.
        "sample, STRAT": baselines.uniform_sample(
            *records, _in_proportion(np.sqrt(alphas), totals)
        ),
        "without sizes": baselines.pps(*records, equal, biased=True),
        "without biases": baselines.pps(*records, best),
        "without PPS": baselines.uniform_sample(*records, best),
    }
    return {
        "Storyboard, balanced": of_product("balanced"),
        PAPER: of_product("pps"),
        **{name: errors_of(cube, table) for name, table in estimates.items()},
        **{f"told p = {p}": of_product("pps", p) for p in (0.05, 0.5)},
    }


def main() -> None:
    with TemporaryDirectory() as name:
        directory = Path(name)
        results = {
            title: compare(cube, directory)
            for title, cube in (*cubes.synthetic(directory), *cubes.flights())
        }
    methods = list(next(iter(results.values())))
    rows = [
        [method, *(f"{errors[method][0]:.1e}" for errors in results.values())] for method in methods
    ]
    for ours in methods[:2]:
        gains = (
            min(errors[other][0] for other in OTHERS) / errors[ours][0]
            for errors in results.values()
        )
        rows.append([f"best other / {ours}", *(f"{gain:.2f}x" for gain in gains)])
    print_table(f"Mean error over the workload, at --budget {BUDGET}", ["method", *results], rows)
    for title, errors in results.items():
        by_filters = [
            [method, *(f"{error:.1e}" for error in errors[method][1:])]
            for method in (*methods[:2], *OTHERS)
        ]
        print_table(
            f"{title}, by the number of filters",
            ["method", *map(str, range(len(by_filters[0]) - 1))],
            by_filters,
        )
    save_json("paper-cubes", results)
    with plots.figure(
        "paper-cubes", "Cube error by the number of filters", columns=len(results)
    ) as panels:
        for axes, (title, errors) in zip(panels, results.items(), strict=True):
            curves = {
                method: dict(enumerate(errors[method][1:])) for method in (*methods[:2], *OTHERS)
            }
            plots.error_curves(axes, title, curves, "filters", log_x=False)
