"""Whether the cost of a job or a query follows its own work, and not the dataset's age."""

import shutil
import statistics
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
import pyarrow.compute

from bench import product, speed, workloads
from bench.report import megabytes, print_table
from bench.rollups import milliseconds

#: The start of a block of five-minute segments.
START = 5666 * 1024 * 300
HOUR = 3600
IN_A_ROW = 8


def _append(source: Path, dataset: Path, *options: str) -> speed.Cost:
    return speed.process_cost("ingest", source, "-o", dataset, "--append", "-q", *options)


def _segments(first: int, count: int, series: int, rows: int) -> workloads.Columns:
    """Each series has about so many `rows` in each segment. No two items are alike."""
    random = np.random.default_rng(first)
    size = count * series * rows
    return {
        "time": START + 300 * first + np.sort(random.integers(0, 300 * count, size)),
        "series": random.integers(0, series, size),
        "ms": np.round(random.lognormal(3, 1, size), 3),
        "id": random.integers(10**14, 10**15, size),
    }


def _in_a_row(costs: Sequence[float]) -> list[float]:
    return [statistics.mean(costs[i : i + IN_A_ROW]) for i in range(len(costs) - IN_A_ROW + 1)]


def _distinct_items(root: Path) -> list[list[str]]:
    options = ("--frequencies=id", "--by=series", *speed.SEGMENTS)
    seconds = []
    for segment in range(1023):
        source = workloads.write_csv(root / "part.csv", [_segments(segment, 1, 30, 200)])
        seconds.append(_append(source, root / "items", *options).seconds)
    means = _in_a_row(seconds)
    later = {
        "a typical eight at its end": statistics.median(means[-64:]),
        "the slowest eight at its end": max(means[-64:]),
        "the slowest eight of all": max(means),
    }
    name = "30 series of distinct items: a block's first eight appends"
    return [[f"{name}, and {which}", *_compared(means[0], mean)] for which, mean in later.items()]


def _busy_series(root: Path) -> list[list[str]]:
    options = ("--quantiles=ms", "--by=series", *speed.SEGMENTS)
    source = workloads.write_csv(root / "busy.csv", [_segments(0, 48, 2000, 300)])
    product.ingest(source, root / "busy", *options)
    alone, appended = [], []
    for segment in range(48, 48 + 4 * IN_A_ROW):
        source = workloads.write_csv(root / "part.csv", [_segments(segment, 1, 2000, 300)])
        alone.append(speed.ingest_cost(source, *options).seconds)
        appended.append(_append(source, root / "busy").seconds)
    name = "2,000 busy series: a segment as a new dataset, and appended"
    return [[name, *_compared(statistics.mean(alone), statistics.mean(appended))]]


def _pods(root: Path, days: int) -> Path:
    """100 pods that get new names every hour, with a record in each segment, up to START."""
    hours = np.repeat(np.arange(-24 * days, 0), 1200)
    places = np.arange(len(hours)) % 1200
    names = (pa.array(part).cast("string") for part in (hours, places // 12))
    columns = {
        "time": START + HOUR * hours + 300 * (places % 12),
        "pod": pyarrow.compute.binary_join_element_wise("api", *names, "-"),
        "ms": np.round(np.random.default_rng(days).lognormal(3, 1, len(hours)), 1),
    }
    source = workloads.write_csv(root / "pods.csv", [columns])
    options = ("--quantiles=ms", "--by=pod", *speed.SEGMENTS)
    return product.ingest(source, root / f"pods-{days}", *options)


def _changing_series(root: Path, young: Path, old: Path) -> list[list[str]]:
    sent = dict.fromkeys((young, old), 0)

    def one_row(dataset: Path, step: int) -> speed.Cost:
        sent[dataset] += step
        source = root / "row.csv"
        source.write_text(f"time,pod,ms\n{START + 300 * sent[dataset]},new,1\n")
        return _append(source, dataset, "--new-only")

    def last_hour(dataset: Path) -> speed.Cost:
        return speed.process_cost("query", dataset, "--quantile=0.99", "--last=1h")

    actions: dict[str, Callable[[Path], speed.Cost]] = {
        "--last 1h": last_hour,
        "one row appended": partial(one_row, step=1),
        "nothing new": partial(one_row, step=0),
    }
    rows = []
    for name, action in actions.items():
        costs = speed.in_turns(partial(action, young), partial(action, old), repeats=15)
        label = f"hourly pod names, {name}: after four days, and after a year"
        rows.append([label, *_compared(*(cost.seconds for cost in costs))])
    return rows


def _compared(first: float, second: float) -> list[str]:
    return [milliseconds(first), milliseconds(second), f"{second / first:.1f}x"]


def _within_memory(root: Path, dataset: Path) -> list[list[str]]:
    rows = []
    for job in (
        ("downsample", f"--before={START}", "--segment=1d"),
        ("rollup", "--add=pod@1d", "--add=@5m"),
    ):
        copy = shutil.copytree(dataset, root / job[0])
        cost = speed.process_cost(job[0], copy, *job[1:], "-q", "--memory=128MiB")
        rows.append([job[0], f"{cost.seconds:.1f} s", megabytes(cost.resident_bytes)])
    return rows


def main() -> None:
    with TemporaryDirectory() as name:
        root = Path(name)
        young, old = _pods(root, 4), _pods(root, 365)
        print_table(
            "A year of hourly pod names, with --memory 128MiB",
            ["job", "time", "peak resident"],
            _within_memory(root, old),
        )
        rows = _changing_series(root, young, old) + _distinct_items(root) + _busy_series(root)
    print_table("Whole processes, with warm files", ["case", "first", "second", "ratio"], rows)
