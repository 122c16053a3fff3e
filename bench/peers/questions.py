"""Sorted groups, comparisons and moving windows on `fleet`, on a warm server."""

import shutil
import statistics
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow as pa
from storyboard import Compare, Dataset, Query

from bench import incidents, product, servers, speed
from bench.files import fleet_file
from bench.peers import engines
from bench.peers.fleet import load_records
from bench.report import print_table
from bench.rollups import SERIES, Stopwatch, milliseconds
from bench.workloads import FLEET_DIMENSIONS, START

DAY = 86_400
MIDNIGHT = (START // DAY + 3) * DAY
SLOWEST = (
    "select endpoint, quantileExact(0.99)(ms) as p99 from records group by endpoint "
    "order by p99 desc limit 10"
)


def _excesses(start: int) -> list[str]:
    """Two ways to the excess of every group of each dimension, between two days."""
    before = f"time >= {start - DAY} and time < {start}"
    counts = (
        f"with (select quantileExact(0.99)(ms) from records where {before}) as threshold "
        f"select {FLEET_DIMENSIONS}, countIf(time < {start}) as earlier, count() as both, "
        f"countIf(time < {start} and ms > threshold) as slow_earlier, "
        f"countIf(ms > threshold) as slow from records "
        f"where time >= {start - DAY} and time < {start + DAY} group by"
    )
    sets = f"grouping sets ({', '.join(f'({each})' for each in FLEET_DIMENSIONS.split(','))})"
    return [
        f"{counts} {sets}",
        f"select {FLEET_DIMENSIONS}, sum(earlier), sum(both), sum(slow_earlier), sum(slow) "
        f"from ({counts} {FLEET_DIMENSIONS}) group by {sets}",
    ]


def _plant(root: Path, name: str, group: dict[str, str]) -> None:
    """A copy of `fleet` in which a group is three times as slow for a day."""
    days = incidents.some_days(1, 4)
    in_day = (days["time"] >= MIDNIGHT) & (days["time"] < MIDNIGHT + DAY)
    day = {column: values[in_day] for column, values in days.items()}
    day["ms"][incidents.members(day, group)] *= 3
    shutil.copytree(root / "fleet", root / name)
    Dataset(root / name).replace(pa.table(day), start=MIDNIGHT, end=MIDNIGHT + DAY)


def _warm(root: Path, query: Query | Compare, repeats: int = 21) -> float:
    with servers.nodes() as nodes:
        return statistics.median(Stopwatch(nodes.serve(root)).seconds(query, repeats)[1:])


def main() -> None:
    with TemporaryDirectory() as name, engines.clickhouse() as clickhouse:
        root = Path(name)
        product.ingest(fleet_file(), root / "fleet", "--quantiles=ms", *SERIES)
        _plant(root, "pair", {"endpoint": "/api/v1/route3", "region": "eu-west"})
        _plant(root, "region", {"region": "eu-west"})
        load_records(clickhouse)
        days = Compare("fleet", quantile=0.99, start=MIDNIGHT, end=MIDNIGHT + DAY)
        noon = MIDNIGHT + DAY // 2
        asked: dict[str, tuple[Query | Compare, list[str]]] = {
            "ten slowest": (Query("fleet", group_by="endpoint", sort="p99", limit=10), [SLOWEST]),
            "compare two days": (days, _excesses(MIDNIGHT)),
            "with a slow pair": (replace(days, dataset="pair"), _excesses(MIDNIGHT)),
            "with a slow region": (replace(days, dataset="region"), _excesses(MIDNIGHT)),
            "from noon to noon": (replace(days, start=noon, end=noon + DAY), _excesses(noon)),
        }
        rows = []
        for label, (query, selects) in asked.items():
            exact = min(
                statistics.median(
                    speed.timed(partial(clickhouse.run, each)).seconds for _ in range(7)
                )
                for each in selects
            )
            warm = _warm(root, query)
            rows.append([label, milliseconds(warm), milliseconds(exact), f"{exact / warm:.1f}x"])
        print_table("fleet in 4,800 series", ["query", "warm", "ClickHouse, exact", "ratio"], rows)


def windows() -> None:
    with TemporaryDirectory() as name:
        root = Path(name)
        product.ingest(fleet_file(), root / "fleet", "--quantiles=ms", "--frequencies=url", *SERIES)
        product.ingest(fleet_file(), root / "one", "--quantiles=ms", *SERIES[:2])
        p99 = Query("fleet", quantiles=0.99, step="5m")
        asked = {
            "p99, four weeks": p99,
            "p99, a week": replace(p99, last="7d"),
            "p99, a day": replace(p99, last="1d"),
            "p99 by region, a week": replace(p99, last="7d", group_by="region"),
            "p99 by the hour, four weeks": replace(p99, step="1h"),
            "p99 of one series, four weeks": replace(p99, dataset="one"),
            "top 10 URLs, a week": Query("fleet", top=10, step="5m", last="7d"),
        }
        rows = []
        for label, query in asked.items():
            window = "288h" if query.step == "1h" else "24h"
            plain, moving = (_warm(root, replace(query, window=w), 6) for w in (None, window))
            rows.append([label, *map(milliseconds, (plain, moving)), f"{moving / plain:.1f}x"])
    print_table("Windows of 288 steps on fleet", ["query", "steps", "moving", "ratio"], rows)
