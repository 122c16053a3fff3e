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
#: As long as the step; the usual one of a panel; and what Grafana's $__rate_interval would be.
WINDOWS = ("1h", "5m", "65m")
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


def _panel(api: prometheus.Api, dataset: str, window: str) -> tuple[str, str]:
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


def _bytes_in(folder: Path) -> int:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file())


def _beside_prometheus(directory: Path, nodes: servers.Nodes) -> None:
    records = duckdb.connect()
    records.execute("set enable_progress_bar = false")
    records.execute(
        f"create table records as select time, region, status, ms from '{fleet_file()}'"
    )
    scrapes = np.arange(START, START + FLEET_DAYS * 86_400 + 1, SEGMENT_SECONDS)
    blocks = prometheus.load(directory, _histograms(records, scrapes), scrapes)
    stores: dict[str, tuple[prometheus.Api, Path]] = {}
    for label, options in {"Storyboard": (), "with --size 4": ("--size=4",)}.items():
        root = directory / str(len(stores))
        series = (*TIMES, "--by=region,status")
        product.ingest(fleet_file(), root / "small", "--quantiles=ms", *series, *options)
        stores[label] = (prometheus.api_of(nodes.serve(root, "--http=127.0.0.1:0")), root)
    with prometheus.serving(blocks) as theirs:
        stores["Prometheus"] = (theirs, blocks)
        times = [
            _warm([_panel(api, "small", window) for api, _ in stores.values()], 15)
            for window in WINDOWS
        ]
        rows = [
            [
                label,
                *_errors(api, records),
                megabytes(_bytes_in(folder)),
                *map(milliseconds, seconds),
            ]
            for (label, (api, folder)), *seconds in zip(stores.items(), *times, strict=True)
        ]
    header = ["", "Mean error", "Largest", "Bytes", *(f"[{window}]" for window in WINDOWS)]
    print_table("p99 by region for each hour, of fleet by region and status", header, rows)


def _beside_json_api(root: Path, nodes: servers.Nodes) -> None:
    product.ingest(fleet_file(), root / "fleet", "--quantiles=ms", *SERIES)
    api = prometheus.api_of(nodes.serve(root, "--http=127.0.0.1:0"))
    plain = f"/api/query?dataset=fleet&quantile=0.99&group-by=region&step=1h&from={FIRST}&to={LAST}"
    promql, direct = _warm([_panel(api, "fleet", "1h"), (api.address, plain)])
    print_table(
        "The same of fleet in 4,800 series",
        ["PromQL", "JSON API", "Ratio"],
        [[milliseconds(promql), milliseconds(direct), f"{promql / direct:.2f}x"]],
    )


def main() -> None:
    for part in (_beside_prometheus, _beside_json_api):
        with TemporaryDirectory() as name, servers.nodes() as nodes:
            part(Path(name), nodes)
