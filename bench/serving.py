"""Query time over Thrift on loopback, against peers in the same run, and under load."""

import json
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import datasketches
import duckdb
import numpy as np

from bench import product, servers, speed, workloads
from bench.report import megabytes, print_table
from bench.workloads import SEGMENT_SECONDS, START

#: A week that starts and ends inside pages, as most do.
WEEK = (START + 17 * SEGMENT_SECONDS, START + 17 * SEGMENT_SECONDS + 7 * 86_400)


def median_seconds(action: Callable[[], object], repeats: int = 9) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def load(server: servers.Node, clients: int, queries: int) -> product.Json:
    arguments = (server.address, "latency", *WEEK, clients, queries)
    command = [str(product.BINARY.with_name("storyboard_load")), *map(str, arguments)]
    result: product.Json = json.loads(subprocess.check_output(command))
    return result


def duckdb_exact(source: Path) -> float:
    with duckdb.connect(config={"threads": speed.THREADS}) as connection:
        connection.execute(f"create table t as select time, value from '{source}'")
        select = "select quantile_disc(value, 0.99) from t where time >= ? and time < ?"
        return median_seconds(lambda: connection.execute(select, WEEK).fetchall(), 5)


def kll_merge(k: int) -> tuple[float, float]:
    """The time to merge the week's sketches, which are already in memory, less that of the same
    Python loop over empty sketches; and the bytes of one."""
    columns = workloads.generate("events")
    edges = np.searchsorted(columns["time"], np.arange(WEEK[0], WEEK[1] + 1, SEGMENT_SECONDS))
    sketches = []
    for values in np.split(columns["value"], edges)[1:-1]:
        sketches.append(datasketches.kll_floats_sketch(k))
        sketches[-1].update(values.astype(np.float32))

    def merge(parts: list[datasketches.kll_floats_sketch]) -> None:
        merged = datasketches.kll_floats_sketch(k)
        for part in parts:
            merged.merge(part)
        if not merged.is_empty():
            merged.get_quantile(0.99)

    empty = [datasketches.kll_floats_sketch(k)] * len(sketches)
    seconds = median_seconds(lambda: merge(sketches)) - median_seconds(lambda: merge(empty))
    return seconds, statistics.mean(len(sketch.serialize()) for sketch in sketches)


def main() -> None:
    source = speed.workload_file("events")
    with TemporaryDirectory() as root, servers.nodes() as nodes:
        product.ingest(source, Path(root, "latency"), "--quantiles=value", *speed.INTERVALS)
        server = nodes.serve(Path(root))
        cold = load(server, 1, 1)["p50"]
        loads = {clients: load(server, clients, 20_000) for clients in (1, 8, 64)}
        ours = loads[1]["p50"]
        peers = {"DuckDB, exact, table in memory": duckdb_exact(source)}
        for k in (32, 200):
            seconds, size = kll_merge(k)
            peers[f"DataSketches KLL, k = {k} ({size:.0f} bytes), merged"] = seconds
        print_table(
            f"p99 over a week: {1000 * ours:.2f} ms over Thrift ({1000 * cold:.0f} ms when cold)",
            ["peer", "time", "ratio"],
            [
                [name, f"{1000 * seconds:.1f} ms", f"{seconds / ours:,.0f}x"]
                for name, seconds in peers.items()
            ],
        )
        print_table(
            "The same query from several clients, which share the cores with the server",
            ["clients", "queries a second", "p50", "p99"],
            [
                [n, f"{r['rate']:,.0f}", f"{1000 * r['p50']:.2f} ms", f"{1000 * r['p99']:.2f} ms"]
                for n, r in loads.items()
            ],
        )


def memory() -> None:
    with TemporaryDirectory() as root, servers.nodes() as nodes:
        product.ingest(
            speed.workload_file("events"),
            Path(root, "latency"),
            "--quantiles=value",
            *speed.INTERVALS,
        )
        server = nodes.serve(Path(root))
        rows = []
        for done in range(250_000, 1_000_001, 250_000):
            load(server, 8, 250_000)
            rows.append([f"{done:,}", megabytes(server.resident_bytes())])
        print_table("The server's memory", ["after queries", "resident"], rows)
