"""Distinct counts beside DataSketches' CPC, HLL and theta sketches and ClickHouse's `uniq`."""

import statistics
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import datasketches
import duckdb
import numpy as np
from storyboard import Query

from bench import files, product, real_data, speed, workloads
from bench.peers import engines
from bench.peers.ingest import STRUCTURES
from bench.report import print_table
from bench.rollups import cold_and_warm, milliseconds
from bench.workloads import FLEET_DIMENSIONS, Floats, Ints

#: A long range has few windows, so each figure is taken over several hash functions.
SEEDS = range(8)
BYTES = 400
BY = f"--by={FLEET_DIMENSIONS}"


@dataclass(frozen=True)
class Case:
    name: str
    source: Path
    column: str
    #: Of the ranges, in segments. The last is all of the data.
    lengths: Sequence[int]
    time: str = "time"
    seconds: int = 300

    def options(self) -> list[str]:
        times = [f"--time={self.time}", f"--segment={self.seconds}s"]
        return [f"--distinct={self.column}", "--missing=NA", *times]


class Truth:
    """Each segment's items as numbers, and the exact count of each window."""

    def __init__(self, case: Case) -> None:
        epoch = "time" if case.time == "time" else f"epoch({case.time})::bigint"
        select = (
            f"select {epoch} // {case.seconds} as segment, "
            f"dense_rank() over (order by {case.column}) as item from '{case.source}' "
            f"where {case.column}::text <> 'NA'"
        )
        duckdb.execute("set enable_progress_bar = false")
        self.pairs = duckdb.execute(f"select distinct * from ({select}) order by all").fetchnumpy()
        segments, items = self.pairs["segment"], self.pairs["item"]
        self.first = int(segments[0])
        starts = np.searchsorted(segments, self.first + np.arange(case.lengths[-1] + 1))
        self.segments: list[Ints] = np.split(items[: starts[-1]], starts[1:-1])
        self.counts = {
            k: np.array([np.unique(np.concatenate(w)).size for w in windows(self.segments, k)])
            for k in case.lengths
        }

    def errors(self, estimates: Callable[[int], Sequence[float] | Floats]) -> list[Floats]:
        return [np.array(estimates(k)) / counts - 1 for k, counts in self.counts.items()]


def windows(segments: Sequence[Any], length: int) -> Iterator[Sequence[Any]]:
    return (segments[at : at + length] for at in range(0, len(segments) - length + 1, length))


def _line(name: str, size: float, by_seed: Sequence[Sequence[Floats]]) -> list[str]:
    means = (np.sqrt(np.mean(np.square(errors))) for errors in zip(*by_seed, strict=True))
    return [name, f"{size:,.0f}", *(f"{100 * mean:.2f}%" for mean in means)]


def _ours(case: Case, truth: Truth, *options: str) -> tuple[float, list[str]]:
    misses: list[bool] = []

    def estimates(dataset: Path, length: int) -> list[float]:
        start, step, counts = (
            truth.first * case.seconds,
            length * case.seconds,
            truth.counts[length],
        )
        times = (f"--from={start}", f"--to={start + len(counts) * step}", f"--step={step}s")
        results = [row["results"][0] for row in product.query(dataset, "--distinct", *times)]
        misses.extend(
            not each["lower"] <= count <= each["upper"]
            for each, count in zip(results, counts, strict=True)
            if length > 1
        )
        return [each["estimate"] for each in results]

    by_seed = []
    with TemporaryDirectory() as name:
        for seed in SEEDS:
            dataset = Path(name, "d")
            product.ingest(case.source, dataset, *case.options(), *options, f"--seed={seed}")
            by_seed.append(truth.errors(partial(estimates, dataset)))
        size = product.info(dataset)["bytes"] / case.lengths[-1]
    label = " ".join(["Storyboard", *options])
    return size, [*_line(label, size, by_seed), f"{sum(misses)} of {len(misses):,}"]


@dataclass(frozen=True)
class Family:
    """Its sketches are set by the logarithm of their size."""

    name: str
    least: int
    new: Callable[[int], Any]
    stored: Callable[[Any], bytes]
    new_union: Callable[[int], Any]

    def of(self, setting: int, items: Ints) -> Any:
        sketch = self.new(setting)
        deque(map(sketch.update, items.tolist()), maxlen=0)
        if hasattr(sketch, "trim"):
            sketch.trim()
        return sketch

    def estimate(self, setting: int, sketches: Sequence[Any]) -> float:
        """A single sketch has a better estimator than a union."""
        if len(sketches) == 1:
            return float(sketches[0].get_estimate())
        union = self.new_union(setting)
        deque(map(union.update, sketches), maxlen=0)
        return float(union.get_result().get_estimate())

    def line(self, truth: Truth, limit: float) -> list[str]:
        """With the least setting that takes at most a tenth less than the limit, or no more."""
        some = truth.segments[:: len(truth.segments) // 97]
        sizes = {
            setting: statistics.fmean(len(self.stored(self.of(setting, items))) for items in some)
            for setting in range(self.least, 17)
        }
        enough = 0.9 * min(limit, max(sizes.values()))
        setting = next(each for each, size in sizes.items() if size >= enough)
        by_seed = []
        for seed in SEEDS:
            sketches = [self.of(setting, items + (seed << 32)) for items in truth.segments]
            merged = {
                k: [self.estimate(setting, each) for each in windows(sketches, k)]
                for k in truth.counts
            }
            by_seed.append(truth.errors(merged.__getitem__))
        return [*_line(self.name, sizes[setting], by_seed), ""]


FAMILIES = (
    Family(
        "CPC", 4, datasketches.cpc_sketch, lambda each: each.serialize(), datasketches.cpc_union
    ),
    Family(
        "HLL",
        4,
        lambda setting: datasketches.hll_sketch(setting, datasketches.HLL_4),
        lambda each: each.serialize_compact(),
        datasketches.hll_union,
    ),
    # The union is not cut back to the size of one sketch.
    Family(
        "theta",
        5,
        datasketches.update_theta_sketch,
        lambda each: each.compact().serialize(compress=True),
        lambda _: datasketches.theta_union(18),
    ),
)


def _uniq(truth: Truth, clickhouse: engines.ClickHouse) -> list[str]:
    def estimates(length: int) -> Floats:
        select = f"select uniqMerge(state) from states group by intDiv(segment, {length}) as at"
        return clickhouse.numbers(f"{select} order by at")[: len(truth.counts[length]), 0]

    by_seed = []
    with TemporaryDirectory() as name:
        pairs = {"time": truth.pairs["segment"], "item": truth.pairs["item"]}
        source = workloads.write_csv(Path(name, "pairs.csv"), [pairs])
        for seed in SEEDS:
            keys, state = f"time - {truth.first} as segment", f"uniqState(item + {seed << 32})"
            clickhouse.build(source, "time Int64, item UInt64", keys, state)
            by_seed.append(truth.errors(estimates))
    return [*_line("ClickHouse uniq", clickhouse.bytes_per_state(), by_seed), ""]


def _cases() -> Iterator[Case]:
    yield Case("client of fleet", files.fleet_file(), "client", (1, 12, 288, 2016, 8064))
    for name, shape in {"steady": (5000, 0, 1), "unchanging": (2500, 1, 1)}.items():
        source = files.csv_file(name, partial(workloads.steady, *shape))
        yield Case(name, source, "user", (1, 12, 288, 2016))
    flights = real_data.new_york_2013()
    yield Case("tail numbers by day", flights, "tailnum", (1, 7, 28, 364), "time_hour", 86_400)


def errors() -> None:
    with engines.clickhouse() as clickhouse:
        for case in _cases():
            truth = Truth(case)
            rows = []
            for options in ((), (f"--bytes-per-segment={BYTES}",)):
                size, line = _ours(case, truth, *options)
                rows += [line, *(family.line(truth, size) for family in FAMILIES)]
            if case.column == "client":
                rows.append(_ours(case, truth, BY)[1])
            print_table(
                f"{case.name}: root mean square error over so many segments",
                ["method", "bytes a segment", *map(str, case.lengths), "bounds missed"],
                [*rows, _uniq(truth, clickhouse)],
            )


def times() -> None:
    source, rows = files.fleet_file(), []
    with TemporaryDirectory() as name, engines.clickhouse() as clickhouse:
        for label, dimensions in {"no dimensions": [], "4,800 series": [FLEET_DIMENSIONS]}.items():
            options = ["--distinct=client", *speed.SEGMENTS, *(BY for _ in dimensions)]
            keys = ", ".join(["intDiv(time, 300) as segment", *dimensions])
            ours, theirs = speed.in_turns(
                partial(speed.ingest_cost, source, *options),
                partial(clickhouse.build, source, STRUCTURES["fleet"], keys, "uniqState(client)"),
            )
            merge = partial(clickhouse.run, "select uniqMerge(state) from states")
            merged = statistics.median(speed.timed(merge).seconds for _ in range(9))
            product.ingest(source, Path(name, "fleet"), *options)
            cold, warm = cold_and_warm(Path(name), Query("fleet", distinct=True))
            rows += [
                [f"{label}: {what}", milliseconds(own), milliseconds(peer), f"{peer / own:.1f}x"]
                for what, own, peer in (
                    ("ingest", ours.seconds, theirs.seconds),
                    ("four weeks, warm", warm, merged),
                    ("four weeks, new server", cold, merged),
                )
            ]
    print_table("client of fleet", ["", "Storyboard", "ClickHouse uniq", "ratio"], rows)
