"""A dataset that lives for years: its retention, and what it costs to alter and to merge."""

import math
import shutil
import statistics
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from storyboard import Answer, Client, Dataset, Query

from bench import product, servers, speed, workloads
from bench.files import fleet_file
from bench.report import megabytes, print_table
from bench.rollups import SERIES, all_bytes, milliseconds

HOUR = 3600
HOURS_IN_A_MONTH = 730
RETAINED = ("--quantiles=ms", "--time=time", "--segment=5m", "--by=series", "--retain=5m:30d,1h:1y")
#: 2020, so that two years on it is still the past.
START = 1_577_836_800
MEMORY = "--memory=256MiB"


def _hour(number: int) -> workloads.Columns:
    """Five series with 150 records in each segment."""
    random = np.random.default_rng(number)
    return {
        "time": START + HOUR * number + np.sort(random.integers(0, HOUR, 9000)),
        "series": random.integers(0, 5, 9000),
        "ms": np.round(random.lognormal(3, 1, 9000), 2),
    }


def retention() -> None:
    rows = []
    with TemporaryDirectory() as name:
        source, dataset = Path(name, "hour.csv"), Path(name, "data")
        for month in range(24):
            seconds, files = [], 0
            for hour in range(month * HOURS_IN_A_MONTH, (month + 1) * HOURS_IN_A_MONTH):
                workloads.write_csv(source, [_hour(hour)])
                start = time.perf_counter()
                product.run("ingest", source, "-o", dataset, "--append", "--new-only", *RETAINED)
                seconds.append(time.perf_counter() - start)
                files = max(files, len(list(dataset.iterdir())))
            if month % 3 == 2:
                times = (statistics.median(seconds), statistics.mean(seconds), max(seconds))
                rows.append(
                    [month + 1, megabytes(all_bytes(dataset)), files, *map(milliseconds, times)]
                )
    header = ["month", "all bytes", "most files", "median append", "mean", "slowest"]
    print_table("Hourly appends under --retain 5m:30d,1h:1y", header, rows)


def _halves(root: Path, kind: str, *options: str) -> list[Path]:
    """Datasets of the first and the last two weeks of `fleet`, or of every other row."""
    with fleet_file().open() as lines, (root / "0").open("w") as one, (root / "1").open("w") as two:
        header = next(lines)
        for half in (one, two):
            half.write(header)
        for number, line in enumerate(lines):
            is_second = number % 2 if kind == "hosts" else 2 * number >= workloads.FLEET_RECORDS
            (two if is_second else one).write(line)
    return [product.ingest(root / half, root / kind / half / "data", *options) for half in "01"]


def _width(answer: Answer) -> float:
    """Of all its bounds together."""
    results = (each for row in answer.rows for each in row.results)
    return math.fsum((each.upper or 0) - (each.lower or 0) for each in results)


def _against_peers(merged: Path, halves: list[Path]) -> list[str]:
    """The most that the merge's bounds are wider, with --finest and by default."""
    day = {"start": workloads.START + 13 * 86_400, "end": workloads.START + 15 * 86_400}
    scopes: list[product.Json] = [
        {},
        {"step": "1d"},
        {"group_by": "region"},
        {"where": {"endpoint": "/api/v1/route0"}},
        {"where": {"endpoint": "/api/v1/route0", "region": "us-east", "status": 200}},
        day | {"group_by": "status"},
        day | {"step": "1h"},
    ]
    questions: list[product.Json] = [{"quantiles": [0.5, 0.99]}, {"ranks": [20, 200]}, {"top": 10}]
    ratios: dict[bool, list[float]] = {True: [], False: []}
    with servers.nodes() as nodes:
        limits = ("--query-memory=2GiB", "--max-reply=512MiB")
        peer = nodes.serve(halves[0].parent, *limits)
        server = nodes.serve(halves[1].parent, *limits, f"--peer={peer.address}")
        with Client(server.address) as client:
            for finest, found in ratios.items():
                for options in (scope | question for scope in scopes for question in questions):
                    asked: product.Json = options | {"finest": finest}
                    theirs = _width(client.ask(Query("data", **asked)))
                    ours = _width(Dataset(merged).query(**asked))
                    found.append(ours / theirs if theirs else 1 + ours)
    return [f"{statistics.median(each):.2f}, at most {max(each):.2f}" for each in ratios.values()]


def changes() -> None:
    options = ("--quantiles=ms", "--frequencies=url", *SERIES)
    bounds = []
    with TemporaryDirectory() as name:
        root = Path(name)
        whole = product.ingest(fleet_file(), root / "whole", *options)

        def change(command: str, *arguments: product.Argument) -> speed.Cost:
            shutil.rmtree(root / "copy", ignore_errors=True)
            if command != "merge":
                shutil.copytree(whole, root / "copy")
            return speed.process_cost(command, *arguments, root / "copy", "-q", MEMORY)

        jobs = {"ingest": partial(speed.ingest_cost, fleet_file(), *options, MEMORY)}
        for job in (
            "alter --add-quantiles bytes",
            "alter --add-by client",
            "alter --rename region:eu-north=eu-west",
            "drop --where endpoint=/api/v1/route7",
        ):
            jobs[job] = partial(change, *job.split())
        for kind in ("periods", "hosts"):
            halves = _halves(root, kind, *options)
            jobs[f"merge two {kind}"] = partial(change, "merge", *halves, "-o")
            jobs[f"merge two {kind}"]()
            bounds.append([f"two {kind}", *_against_peers(root / "copy", halves)])
        costs = speed.in_turns(*jobs.values(), repeats=3)
    print_table(
        f"Changes to fleet in 4,800 series, with {MEMORY}",
        ["job", "time", "of the ingest's", "peak resident"],
        [
            [
                job,
                milliseconds(cost.seconds),
                f"{cost.seconds / costs[0].seconds:.1%}",
                megabytes(cost.resident_bytes),
            ]
            for job, cost in zip(jobs, costs, strict=True)
        ],
    )
    header = ["merged", "with --finest", "by default"]
    print_table("Width of a merge's bounds, over that of two peers' (median)", header, bounds)
