"""A dashboard's queries on `fleet`, beside ClickHouse's merged states and its exact scan."""

import statistics
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from storyboard import Query

from bench import product, speed
from bench.files import fleet_file
from bench.peers import engines
from bench.report import print_table
from bench.rollups import SERIES, cold_and_warm, milliseconds
from bench.workloads import FLEET_DIMENSIONS

COLUMNS = (
    "time UInt32, endpoint LowCardinality(String), region LowCardinality(String), status UInt16, "
    "ms Float32, url String"
)
P99 = Query("fleet", quantiles=0.99)

#: Storyboard's query, and what ClickHouse groups by.
QUANTILES = {
    "p99 of all": (P99, ""),
    "by hour": (replace(P99, step=timedelta(hours=1)), "group by intDiv(time, 3600)"),
    "by region": (replace(P99, group_by="region"), "group by region"),
    "by endpoint": (replace(P99, group_by="endpoint"), "group by endpoint"),
}


def load_records(clickhouse: engines.ClickHouse) -> None:
    clickhouse.run(
        "create table records engine = Memory as select * "
        f"from file('{fleet_file().resolve()}', CSVWithNames, '{COLUMNS}')"
    )


def queries() -> None:
    with TemporaryDirectory() as name, engines.clickhouse() as clickhouse:
        root = Path(name)
        product.ingest(fleet_file(), root / "fleet", "--quantiles=ms", "--frequencies=url", *SERIES)
        load_records(clickhouse)
        clickhouse.run(
            "create table states engine = Memory as select intDiv(time, 300) * 300 as time, "
            f"{FLEET_DIMENSIONS}, quantileTDigestState(ms) as ms from records group by all"
        )
        # By endpoint too, these would take over 20 GiB.
        clickhouse.run(
            "create table tops engine = Memory as select intDiv(time, 300) * 300 as time, "
            "region, status, topKState(10)(url) as url from records group by all"
        )
        asked = {
            label: (
                query,
                f"select quantileTDigestMerge(0.99)(ms) from states {groups}",
                f"select quantileExact(0.99)(ms) from records {groups}",
            )
            for label, (query, groups) in QUANTILES.items()
        }
        asked["top 10 URLs"] = (
            Query("fleet", top=10),
            "select topKMerge(10)(url) from tops",
            "select url, count() as n from records group by url order by n desc limit 10",
        )
        rows = []
        for label, (query, *selects) in asked.items():
            merged, exact = (
                statistics.median(
                    speed.timed(partial(clickhouse.run, select)).seconds for _ in range(repeats)
                )
                for select, repeats in zip(selects, (3, 7), strict=True)
            )
            cold, warm = cold_and_warm(root, query)
            finest = cold_and_warm(root, replace(query, finest=True), 2)[1]
            ours = (f"{milliseconds(x)}, {min(merged, exact) / x:,.1f}x" for x in (warm, cold))
            rows.append([label, *ours, *map(milliseconds, (finest, merged, exact))])
    print_table(
        "fleet in 4,800 series, and how many times as fast as the faster of ClickHouse's two ways",
        ["query", "warm", "new server", "--finest", "merged states", "exact scan"],
        rows,
    )
