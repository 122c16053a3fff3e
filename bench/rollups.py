"""What rollups and downsampling cost and gain on `fleet`, in 4,800 series."""

import itertools
import shutil
import socket
import statistics
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from storyboard import Compare, Query
from storyboard._idl.service import QueryService
from storyboard._idl.service.ttypes import Call
from storyboard.query import to_thrift
from thrift.protocol.TBinaryProtocol import TBinaryProtocol
from thrift.transport.TTransport import TFramedTransport, TMemoryBuffer

from bench import product, servers, speed, workloads
from bench.files import fleet_file
from bench.report import megabytes, print_table
from bench.workloads import SEGMENT_SECONDS, START

TIMES = ("--time=time", "--segment=5m")
SERIES = (*TIMES, f"--by={workloads.FLEET_DIMENSIONS}")


class Stopwatch:
    """Times a server's replies over Thrift, up to their last byte."""

    def __init__(self, server: servers.Node) -> None:
        self._address = server.address.rsplit(":", 1)

    def seconds(self, query: Query | Compare, repeats: int) -> list[float]:
        request = TMemoryBuffer()
        QueryService.Client(TBinaryProtocol(TFramedTransport(request))).send_ask(
            Call(), query.dataset, to_thrift(query)
        )
        times = []
        host, port = self._address
        with socket.create_connection((host, int(port))) as peer, peer.makefile("rb") as replies:
            for _ in range(repeats):
                start = time.perf_counter()
                peer.sendall(request.getvalue())
                reply = replies.read(int.from_bytes(replies.read(4), "big"))
                times.append(time.perf_counter() - start)
        QueryService.Client(TBinaryProtocol(TMemoryBuffer(reply))).recv_ask()  # raises its error
        return times


def cold_and_warm(root: Path, query: Query, repeats: int = 30) -> tuple[float, float]:
    """The median first answer of three new servers, and that of their later ones."""
    runs = []
    for _ in range(3):
        with servers.nodes() as nodes:
            runs.append(Stopwatch(nodes.serve(root)).seconds(query, repeats))
    later = [seconds for run in runs for seconds in run[1:]]
    return statistics.median(run[0] for run in runs), statistics.median(later)


def milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:,.2f} ms" if seconds < 0.01 else f"{1000 * seconds:,.0f} ms"


def all_bytes(dataset: Path) -> int:
    return sum(file.stat().st_size for file in dataset.iterdir())


def costs() -> None:
    rows = []
    with TemporaryDirectory() as name:
        for measure in ("--quantiles=ms", "--frequencies=url"):
            plain, rolled, thinned = (Path(name, each) for each in ("plain", "rolled", "thinned"))
            ingest = partial(product.ingest, fleet_file())
            without, with_them = speed.in_turns(
                partial(speed.timed, partial(ingest, plain, measure, *SERIES, "--no-rollups")),
                partial(speed.timed, partial(ingest, rolled, measure, *SERIES)),
                repeats=3,
            )
            shutil.rmtree(thinned, ignore_errors=True)
            shutil.copytree(rolled, thinned)
            product.run("downsample", thinned, "--before=2024-01-01", "--segment=1d", "--size=16")
            rows.append(
                [
                    measure.split("=")[1],
                    f"{without.seconds:.2f} s",
                    f"{with_them.seconds / without.seconds - 1:+.0%}",
                    megabytes(all_bytes(plain)),
                    f"{all_bytes(rolled) / all_bytes(plain) - 1:+.0%}",
                    f"{all_bytes(thinned) / all_bytes(rolled):.0%}",
                ]
            )
    header = ["measure", "ingest", "with rollups", "bytes", "with rollups", "downsampled, of that"]
    print_table("Rollups of fleet, with prefix states", header, rows)


def _width(dataset: Path, *options: str) -> float:
    """The mean width of the bounds on the ranks of values all over the distribution."""
    rows = product.query(dataset, "--rank=8,15,25,40,70,130,230,400", *options)
    return float(np.mean([each["upper"] - each["lower"] for r in rows for each in r["results"]]))


def bounds() -> None:
    rows = []
    with TemporaryDirectory() as name:
        # Without buckets, which would hide what the entries' errors have grown by.
        for buckets in ((), ("--relative-error=off",)):
            options = ("--quantiles=ms", *buckets)
            rolled = product.ingest(fleet_file(), Path(name, "rolled"), *options, *SERIES)
            rollups = product.info(rolled)["rollups"]
            for position, rollup in reversed(list(enumerate(rollups))):
                by = [f"--by={each}" for each in rollup["dimensions"]]
                step = rollup["segment_seconds"]
                direct = Path(name, "direct")
                product.ingest(
                    fleet_file(), direct, *options, "--time=time", f"--segment={step}s", *by,
                    "--no-rollups",
                )  # fmt: skip
                groups = [each.replace("--by", "--group-by") for each in by]
                ratios = [
                    _width(rolled, *groups, *steps) / _width(direct, *groups, *steps)
                    for steps in ([f"--step={step}s"], [f"--step={7 * step}s"], [])
                ]
                rows.append(
                    [rollup["name"], "off" if buckets else "on", *(f"{x:.2f}x" for x in ratios)]
                )
                if position > 0:  # so that the next has to answer
                    product.run("rollup", rolled, f"--remove={rollup['name']}")
    print_table(
        "Width of a rollup's rank bounds, over those of a dataset ingested at its grain",
        ["rollup", "buckets", "one segment", "seven", "all"],
        rows,
    )


def _synthetic(root: Path, name: str, days: int, series: int, per_segment: int) -> None:
    rng = np.random.default_rng(1)
    count = 86_400 // SEGMENT_SECONDS * series * per_segment
    parts = (
        {
            "time": START + day * 86_400 + np.sort(rng.integers(0, 86_400, count)),
            "host": rng.integers(0, series, count),
            "ms": np.round(rng.lognormal(3, 0.7, count), 3),
        }
        for day in range(days)
    )
    source = workloads.write_csv(root / "input.csv", parts)
    product.ingest(source, root / name, "--quantiles=ms", *TIMES, "--by=host")
    source.unlink()


def growth() -> None:
    shapes = {
        "28 days, 100 series": (28, 100, 3),
        "280 days": (280, 100, 3),
        "1,000 series": (28, 1000, 3),
        "a year, one series": (365, 1, 200),
    }
    rows = []
    with TemporaryDirectory() as name:
        for label, shape in shapes.items():
            _synthetic(Path(name), "data", *shape)
            warm, finest = (
                cold_and_warm(Path(name), Query("data", quantiles=0.99, finest=each), repeats)[1]
                for each, repeats in ((False, 300), (True, 3))
            )
            rows.append([label, milliseconds(warm), milliseconds(finest)])
    print_table("p99 of all on a warm server", ["dataset", "time", "with --finest"], rows)


def _segment_files(directory: Path, columns: dict[str, Any]) -> list[Path]:
    times = columns["time"]
    edges = np.searchsorted(times, np.arange(times[0], times[-1] + 301, SEGMENT_SECONDS))
    return [
        workloads.write_csv(
            directory / f"{first}.csv", [{key: each[first:end] for key, each in columns.items()}]
        )
        for first, end in itertools.pairwise(edges)
        if end > first
    ]


def _append_all(dataset: Path, files: Sequence[Path]) -> Callable[[], None]:
    def append() -> None:
        for file in files:
            product.run("ingest", file, "-o", dataset, "--append")

    return append


def appends() -> None:
    with TemporaryDirectory() as name:
        root = Path(name)
        day = next(workloads.fleet(seed=2))
        files = _segment_files(root, day | {"time": day["time"] + workloads.FLEET_DAYS * 86_400})
        datasets = [
            product.ingest(fleet_file(), root / label, "--quantiles=ms", *SERIES, *options)
            for label, options in (("plain", ["--no-rollups"]), ("rolled", []))
        ]
        seconds = [0.0, 0.0]
        for first in range(0, len(files), 12):
            for i, dataset in enumerate(datasets):
                seconds[i] += speed.timed(_append_all(dataset, files[first : first + 12])).seconds
        print_table(
            f"{len(files)} appends of five minutes to fleet",
            ["--no-rollups", "with rollups", "ratio"],
            [[*(f"{each:.1f} s" for each in seconds), f"{seconds[1] / seconds[0]:.2f}x"]],
        )

        rng, series, records = np.random.default_rng(1), 2000, 300
        busy = [
            workloads.write_csv(
                root / f"busy-{segment}.csv",
                [
                    {
                        "time": np.full(series * records, START + segment * SEGMENT_SECONDS),
                        "host": np.repeat(np.arange(series), records),
                        "ms": np.round(rng.lognormal(3, 0.7, series * records), 3),
                    }
                ],
            )
            for segment in range(52)
        ]
        rows = []
        for label, options in (("--no-rollups", ["--no-rollups"]), ("with rollups", [])):
            dataset = root / "busy"
            arguments = ("--overwrite", "--quantiles=ms", *TIMES, "--by=host", *options)
            product.run("ingest", *busy[:40], "-o", dataset, *arguments)
            each = speed.timed(_append_all(dataset, busy[40:])).seconds / 12
            facts = product.info(dataset)
            rows.append(
                [label, f"{each:.2f} s", megabytes(facts["bytes"]), megabytes(facts["state_bytes"])]
            )
        print_table(
            f"Twelve appends to 40 segments of {series:,} series, with {records} records in each",
            ["", "one append", "summaries", "prefix state"],
            rows,
        )
