"""A panel of p99 by region on `fleet`: beside a real Prometheus, and beside the JSON API."""

import http.client
import statistics
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlencode

import duckdb
import numpy as np

from bench import product, servers
from bench.files import fleet_file
from bench.peers import prometheus
from bench.report import megabytes, print_table
from bench.rollups import SERIES, TIMES, milliseconds
from bench.workloads import FLEET_DAYS, SEGMENT_SECONDS, START, Ints

FIRST = -(-START // 3600) * 3600
LAST = (START + FLEET_DAYS * 86_400) // 3600 * 3600
HOURS = {"start": FIRST + 3600, "end": LAST, "step": 3600}
PANEL = "histogram_quantile(0.99, sum by (le, region) (rate({}_ms_bucket[{}])))"


def _warm(asked: list[tuple[str, str]], repeats: int = 31) -> list[float]:
    """For each address and URL, the median time to the reply's last byte. They take turns."""
    times: list[list[float]] = [[] for _ in asked]
    for _ in range(repeats):
        for (address, target), seconds in zip(asked, times, strict=True):
            with closing(http.client.HTTPConnection(address)) as connection:
                connection.connect()
                start = time.perf_counter()
                connection.request("GET", target)
                reply = connection.getresponse()
                body = reply.read()
                seconds.append(time.perf_counter() - start)
            if reply.status != 200:
                raise RuntimeError(body.decode())
    return [statistics.median(seconds[1:]) for seconds in times]


def _panel(api: prometheus.Api, dataset: str, window: str = "1h") -> tuple[str, str]:
    parameters = urlencode({"query": PANEL.format(dataset, window), **HOURS})
    return api.address, f"/api/v1/query_range?{parameters}"


def _histograms(records: Any, scrapes: Ints) -> Iterator[prometheus.Series]:
    for region, status in records.sql("select distinct region, status from records").fetchall():
        select = "select time, ms from records where region = ? and status = ?"
        own = records.execute(select, [region, status]).fetchnumpy()
        labels = {"region": region, "status": str(status)}
        yield from prometheus.histogram(
            "small_ms", labels, own["time"], own["ms"], scrapes, prometheus.DEFAULT_BUCKETS
        )


def _errors(api: prometheus.Api, records: Any) -> list[str]:
    exact = records.sql(
        "select region, (time // 3600 + 1) * 3600, quantile_disc(ms, 0.99) from records "
        f"where time >= {FIRST} and time < {LAST} group by all"
    ).fetchall()
    found = api.samples(PANEL.format("small", "1h"), **HOURS)
    errors = [abs(found[frozenset({("region", key)})][end] / p99 - 1) for key, end, p99 in exact]
    return [f"{statistics.mean(errors):.2%}", f"{max(errors):.1%}"]


def main() -> None:
    with TemporaryDirectory() as name, servers.nodes() as nodes, duckdb.connect() as records:
        root = Path(name) / "root"
        small = product.ingest(
            fleet_file(), root / "small", "--quantiles=ms", *TIMES, "--by=region,status"
        )
        product.ingest(fleet_file(), root / "fleet", "--quantiles=ms", *SERIES)
        records.execute("set enable_progress_bar = false")
        records.execute(
            f"create table records as select time, region, status, ms from '{fleet_file()}'"
        )
        scrapes = np.arange(START, START + FLEET_DAYS * 86_400 + 1, SEGMENT_SECONDS)
        blocks = prometheus.load(Path(name), _histograms(records, scrapes), scrapes)
        sizes = [
            sum(file.stat().st_size for file in folder.rglob("*") if file.is_file())
            for folder in (small, blocks)
        ]
        ours = prometheus.api_of(nodes.serve(root, "--http=127.0.0.1:0"))
        with prometheus.serving(blocks) as theirs:
            apis = {"Storyboard": ours, "Prometheus": theirs}
            hourly = _warm([_panel(api, "small") for api in apis.values()])
            longer = _warm([_panel(api, "small", "65m") for api in apis.values()], 11)
            rows = [
                [label, *_errors(api, records), megabytes(size), *map(milliseconds, seconds)]
                for (label, api), size, *seconds in zip(
                    apis.items(), sizes, hourly, longer, strict=True
                )
            ]
        header = ["", "Mean error", "Largest", "Bytes", "Time, [1h]", "Time, [65m]"]
        print_table("p99 by region for each hour, of fleet by region and status", header, rows)
        plain = (
            f"/api/query?dataset=fleet&quantile=0.99&group-by=region&step=1h&from={FIRST}&to={LAST}"
        )
        promql, direct = _warm([_panel(ours, "fleet"), (ours.address, plain)])
        print_table(
            "The same of fleet in 4,800 series",
            ["PromQL", "JSON API", "Ratio"],
            [[milliseconds(promql), milliseconds(direct), f"{promql / direct:.2f}x"]],
        )
