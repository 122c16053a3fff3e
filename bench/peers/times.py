"""Query time, beside sketches and engines that have their data in memory."""

import statistics
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from bench import product, series, servers, serving, speed
from bench.peers import engines, sketches
from bench.peers.ranks import BYTES
from bench.report import print_table
from bench.workloads import SEGMENT_SECONDS, START


def _median_seconds(action: Callable[[], object], repeats: int = 9) -> float:
    return statistics.median(speed.timed(action).seconds for _ in range(repeats))


def _merge_seconds(sketched: sketches.Sketched, week: slice) -> float:
    """Less the time of the same Python loop over empty sketches."""
    kind, parts = sketched.kind, sketched.sketches[week]
    loop = _median_seconds(lambda: kind.merged([kind.empty()] * len(parts)))
    return _median_seconds(lambda: kind.quantile(kind.merged(parts), 0.99)) - loop


def cold_query() -> None:
    data, (start, end) = series.load("latency"), serving.WEEK
    with TemporaryDirectory() as name:
        root = Path(name)
        dataset = data.ingest(root, f"--bytes-per-segment={BYTES}")
        duckdb.execute(f"copy (from '{root}/latency.csv') to '{root}/latency.parquet'")
        select = (
            f"select quantile_disc(value, 0.99) from '{root}/latency.parquet' "
            f"where time >= {start} and time < {end}"
        )

        def exact() -> None:
            with duckdb.connect(config={"threads": speed.THREADS}) as connection:
                connection.execute(select).fetchall()

        ask = partial(
            product.run, "query", dataset, "--quantile=0.99", f"--from={start}", f"--to={end}"
        )
        ours, theirs = speed.in_turns(
            partial(speed.timed, ask), partial(speed.timed, exact), repeats=21
        )
    print_table(
        f"p99 over a week of latency at {BYTES} bytes a segment; medians of 21, with warm files",
        ["answered by", "time", "ratio"],
        [
            [who, f"{1000 * cost.seconds:.0f} ms", f"{cost.seconds / ours.seconds:.1f}x"]
            for who, cost in (
                ("Storyboard, in a new process", ours),
                ("DuckDB from Parquet, exactly, in a process that has started", theirs),
            )
        ],
    )


def queries() -> None:
    data, (start, end) = series.load("latency"), serving.WEEK
    week = slice((start - START) // SEGMENT_SECONDS, (end - START) // SEGMENT_SECONDS)
    with TemporaryDirectory() as name, servers.nodes() as nodes, engines.clickhouse() as clickhouse:
        root = Path(name)
        data.ingest(root, f"--bytes-per-segment={BYTES}").rename(root / "latency")
        server = nodes.serve(root)
        cold = statistics.median(serving.load(nodes.serve(root), 1, 1)["p50"] for _ in range(9))
        times = {
            "Storyboard, over Thrift": serving.load(server, 1, 2000)["p50"],
            "the same, with an empty cache": cold,
        }
        for kind in (sketches.Kll, sketches.Req, sketches.TDigest):
            sketched = sketches.Sketched(kind, data, BYTES)
            times[f"{kind.name}, merged"] = _merge_seconds(sketched, week)

        source, within = root / "latency.csv", f"where time >= {start} and time < {end}"
        keys = "intDiv(time, 300) * 300 as start"
        clickhouse.build(source, "time UInt32, value Float64", keys, "quantileTDigestState(value)")
        merge = "select quantileTDigestMerge(0.99)(state) from states "
        merge += within.replace("time", "start")
        times["ClickHouse t-digests, merged"] = _median_seconds(lambda: clickhouse.run(merge))
        with duckdb.connect(config={"threads": speed.THREADS}) as connection:
            connection.execute(f"create table t as from '{source}'")
            for function in ("approx_quantile", "quantile_disc"):
                select = f"select {function}(value, 0.99) from t {within}"
                times[f"DuckDB {function}, from the records"] = _median_seconds(
                    partial(connection.execute, select), 5
                )
    ours = next(iter(times.values()))
    print_table(
        f"p99 over a week of latency at {BYTES} bytes a segment, with the peers' data in memory",
        ["answered by", "time", "ratio"],
        [
            [who, f"{1000 * seconds:.2f} ms", f"{seconds / ours:.0f}x"]
            for who, seconds in times.items()
        ],
    )
