"""What buckets do to the error of ranks and of single segments' quantiles, at the default size."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bench import product, series
from bench.report import print_table
from bench.series import Series
from bench.workloads import SEGMENT_SECONDS, Floats

WORKLOADS = ("uniform", "latency", "busy", "jump", "power")
LENGTHS = (1, 4, 16, 64, 256, 1024)
QUANTILES = (0.5, 0.99, 0.999)
NAMES = ("p50", "p99", "p99.9")
LISTED = ", ".join(map(str, QUANTILES))
OFF = "--relative-error=off"


def rank_error_ratios(data: Series, lengths: Sequence[int] = LENGTHS) -> dict[int, float]:
    """For each length of range, the mean error with buckets over that of the entries alone."""
    lengths = [k for k in lengths if k <= data.count]
    with TemporaryDirectory() as directory:
        both, alone = (
            data.product_errors(data.ingest(Path(directory), *options), lengths)
            for options in ((), (OFF,))
        )
    return {k: both[k] / alone[k] for k in lengths}


def exact_quantiles(data: Series, firsts: Sequence[int], length: int) -> Floats:
    return np.array(
        [np.quantile(data.part(i, length), QUANTILES, method="inverted_cdf") for i in firsts]
    )


def figures(row: product.Json, name: str = "estimate") -> list[float]:
    return [result[name] for result in row["results"]]


@dataclass(frozen=True)
class EverySegment:
    bytes: float
    #: At each of QUANTILES, as shares of the value: the mean error, and the furthest bound.
    errors: list[float]
    bounds: list[float]


def every_segment(data: Series, *options: str) -> EverySegment:
    """Raises if a bound fails."""
    with TemporaryDirectory() as directory:
        dataset = data.ingest(Path(directory), *options)
        size = product.info(dataset)["bytes"] / data.count
        rows = product.query(dataset, f"--step={SEGMENT_SECONDS}s", f"--quantile={LISTED}")
    exact = exact_quantiles(data, range(data.count), 1)
    estimate, lower, upper = (
        np.array([figures(row, name) for row in rows]) / exact - 1
        for name in ("estimate", "lower", "upper")
    )
    if (lower > 0).any() or (upper < 0).any():
        raise AssertionError(f"a bound failed on {data.name}")
    bounds = np.maximum(-lower, upper).max(axis=0)
    return EverySegment(size, np.abs(estimate).mean(axis=0).tolist(), bounds.tolist())


def percent(shares: Sequence[float]) -> list[str]:
    return [f"{100 * share:.3g}%" for share in shares]


def main() -> None:
    ratios, singles = [], []
    for name in WORKLOADS:
        data = series.load(name)
        found = rank_error_ratios(data)
        ratios.append([name, *(f"{found[k]:.2f}" if k in found else "" for k in LENGTHS)])
        for options in ((), (OFF,)):
            each = every_segment(data, *options)
            shares = percent([*each.errors, each.bounds[1]])
            singles.append([" ".join([name, *options]), f"{each.bytes:.0f}", *shares])
    print_table(
        "Mean rank error with buckets, as a multiple of that without",
        ["workload", *(f"k = {k}" for k in LENGTHS)],
        ratios,
    )
    print_table(
        "Mean relative error of every single segment, with default options",
        ["workload", "bytes", *NAMES, "p99's furthest bound"],
        singles,
    )
