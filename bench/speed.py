"""Ingest time and memory, each as a ratio to something measured in the same run."""

import os
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from bench import files, product, workloads
from bench.report import megabytes, print_table

REPEATS = 5
THREADS = 2
PEER_MEMORY = 12 << 30
SEGMENTS = ("--time=time", "--segment=5m")
CUBE = ("--cube=a,b,c,d", "--budget=50000")


@dataclass(frozen=True)
class Cost:
    seconds: float
    resident_bytes: int = 0


class GaveUp(Exception):
    """A peer has run out of time or memory."""


def timed(action: Callable[[], object]) -> Cost:
    start = time.perf_counter()
    action()
    return Cost(time.perf_counter() - start)


def workload_file(name: str, copies: int = 1) -> Path:
    """The workload as CSV. Further copies have other seeds, and follow one another in time."""
    path = product.CACHE / (f"{name}.csv" if copies == 1 else f"{name}-x{copies}.csv")

    def copy(index: int) -> workloads.Columns:
        columns = workloads.generate(name, seed=index + 1)
        if index > 0:
            columns["time"] = (
                columns["time"] + index * workloads.SEGMENTS * workloads.SEGMENT_SECONDS
            )
        return columns

    return path if path.exists() else workloads.write_csv(path, map(copy, range(copies)))


def process_cost(*arguments: product.Argument) -> Cost:
    # A child's peak starts at its parent's, so a small launcher stands in between.
    launcher = ["time", "--format=%M", *product.command(*arguments)]
    start = time.perf_counter()
    done = subprocess.run(launcher, check=True, capture_output=True, text=True)
    return Cost(time.perf_counter() - start, 1024 * int(done.stderr.split()[-1]))


def ingest_cost(source: Path, *options: str) -> Cost:
    """Of the whole process, up to a synced dataset."""
    with TemporaryDirectory() as name:
        return process_cost(
            "ingest", source, "-o", f"{name}/d", "-q", *options, f"--threads={THREADS}"
        )


def _duckdb_table(source: Path) -> str:
    """A combined log is read fastest as CSV with spaces, which suits lines without escapes."""
    if source.suffix != ".log":
        return f"'{source}'"
    names = [
        "client",
        "ident",
        "usr",
        "clock",
        "zone",
        "request",
        "status",
        "bytes",
        "referer",
        "agent",
    ]
    columns = {name: "integer" if name in ("status", "bytes") else "text" for name in names}
    return (
        "(select epoch(strptime(clock || zone, '[%d/%b/%Y:%H:%M:%S%z]'))::bigint as time, status, "
        "bytes, client, split_part(split_part(request, ' ', 2), '?', 1) as path "
        f"from read_csv('{source}', delim = ' ', auto_detect = false, columns = {columns}))"
    )


def duckdb_cost(source: Path, keys: str, aggregate: str, seconds: float = 600) -> Cost:
    """Of the statement alone, in a process that has already started, into a table in memory."""
    statement = (
        f"create table t as select {keys}, {aggregate} from {_duckdb_table(source)} group by all"
    )
    limits = {"memory_limit": f"{PEER_MEMORY}B", "temp_directory": ""}
    with duckdb.connect(config={"threads": THREADS, **limits}) as connection:
        connection.execute("set enable_progress_bar = false")
        alarm = threading.Timer(seconds, connection.interrupt)
        alarm.start()
        try:
            return timed(lambda: connection.execute(statement))
        except (duckdb.OutOfMemoryException, duckdb.InterruptException) as error:
            raise GaveUp from error
        finally:
            alarm.cancel()


def in_turns(*contenders: Callable[[], Cost], repeats: int = REPEATS) -> Sequence[Cost]:
    """The median time and the peak memory of each, after one round that warms the file cache."""
    rounds = [[contender() for contender in contenders] for _ in range(1 + repeats)][1:]
    return [
        Cost(statistics.median(c.seconds for c in costs), max(c.resident_bytes for c in costs))
        for costs in zip(*rounds, strict=True)
    ]


def cubes() -> None:
    events = workload_file("events")

    def row(measure: str) -> list[str]:
        pps, balanced = in_turns(
            lambda: ingest_cost(events, measure, *CUBE, "--method=pps"),
            lambda: ingest_cost(events, measure, *CUBE, "--method=balanced"),
        )
        times = [f"{cost.seconds:.2f} s" for cost in (pps, balanced)]
        return [measure, *times, f"{balanced.seconds / pps.seconds:.2f}x"]

    print_table(
        f"Cube ingest of events.csv on {THREADS} threads",
        ["measure", "pps", "balanced", "balanced / pps"],
        [row("--quantiles=value"), row("--frequencies=item")],
    )


def large_cube() -> None:
    rows = []
    for measure in ("--quantiles=value", "--frequencies=item"):
        options = (measure, "--cube=a,b,c,d,e,f,g,h", "--budget=3000000", "--memory=2GiB")
        cost = ingest_cost(workload_file("wide_cube"), *options)
        rows.append([measure, f"{cost.seconds:.0f} s", megabytes(cost.resident_bytes)])
    title = "A balanced cube of a million cells in eight dimensions, with --memory 2GiB"
    print_table(title, ["measure", "time", "peak resident"], rows)


def scaling() -> None:
    def row(name: str, base: Path, source: Path, options: Sequence[str], *more: str) -> list[str]:
        first, second = in_turns(
            lambda: ingest_cost(base, *options, *SEGMENTS),
            lambda: ingest_cost(source, *options, *SEGMENTS, *more),
            repeats=1,
        )
        ratio = f"{second.seconds / first.seconds:.1f}x"
        return [name, f"{second.seconds:.2f} s", ratio, megabytes(second.resident_bytes)]

    small, large = (files.fleet_parquet(times * workloads.FLEET_RECORDS) for times in (1, 10))
    measures = (*workloads.FLEET_MEASURES, "--memory=1GiB")
    series, unique = workload_file("series"), files.csv_file("unique-urls", workloads.unique_urls)
    rows = [
        row("fleet, 200 million rows against 20 million", small, large, measures),
        row("500 series against one", series, series, ["--quantiles=value"], "--by=host"),
        row(
            "unique URLs, 64MiB against 2GiB",
            unique,
            unique,
            ["--frequencies=url"],
            "--memory=64MiB",
        ),
    ]
    print_table("Larger ingests", ["job", "time", "ratio", "peak resident"], rows)


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next(
        (line.split(": ")[1] for line in lines if line.startswith("model name")), sys.platform
    )
    return f"{len(os.sched_getaffinity(0))} cores of {model}"
