import subprocess
import sys
from collections import defaultdict
from datetime import datetime
from fractions import Fraction
from math import ceil
from pathlib import Path

import duckdb
import numpy as np
import pyarrow.parquet as pq
import pytest

from bench import product, real_data

QUANTILES = ("0", "0.01", "0.5", "0.9", "0.99", "0.999", "1")
RANGES = [
    [],
    ["--step", "7d"],
    ["--from", "2001-02-10T05:30", "--to", "2001-05-20"],
    ["--from", "2001-03-01", "--to", "2001-03-03", "--step", "1h"],
]


def test_the_demo_runs():
    out = subprocess.check_output([sys.executable, "-m", "bench.demo"], cwd=product.ROOT, text=True)
    assert "JFK-LAX" in out
    assert "11,262" in out
    assert "endpoint=/api/v1/route1, region=eu-west" in out


def test_the_cluster_demo_runs():
    out = subprocess.check_output(
        [sys.executable, "-m", "bench.cluster"], cwd=product.ROOT, text=True
    )
    assert "committed" in out
    assert "p99 of dep_delay in minutes, by month" in out


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        ("--quantiles=delay", "--time=date", "--segment=1h"),
        ("--frequencies=destination", "--cube=origin,distance", "--budget=20000"),
    ],
)
def test_flights_give_the_same_dataset_from_every_format(tmp_path, options):
    original = real_data.vega_file("flights-3m.parquet")
    pq.write_table(pq.read_table(original), tmp_path / "pyarrow.parquet")
    names = ("duckdb.parquet", "flights.csv", "flights.csv.gz", "flights.jsonl")
    for name in names:
        duckdb.execute(f"copy (from '{original}') to '{tmp_path / name}'")
    expected = product.files_of(product.ingest(original, tmp_path / "data", *options))
    assert product.info(tmp_path / "data")["records"] == 3_000_000
    for name in ("pyarrow.parquet", *names):
        dataset = product.ingest(tmp_path / name, tmp_path / "data", *options)
        assert product.files_of(dataset) == expected, name


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "time", "value"),
    [
        ("birdstrikes.csv", "Flight Date", "Speed IAS in knots"),
        ("flights-20k.json", "date", "delay"),
        ("seattle-weather-hourly-normals.csv", "date", "temperature"),
    ],
)
def test_public_files_are_read_as_they_are(tmp_path, name, time, value):
    source = real_data.vega_file(name)
    options = (f"--quantiles={value}", f"--time={time}", "--segment=1d", "--size=1000")
    rows = product.query(
        product.ingest(source, tmp_path / "data", *options), "--quantile=0.5", "--step=1d"
    )
    exact = duckdb.sql(
        f"""select "{time}"::timestamp::date::text, count(*), quantile_disc("{value}", 0.5)
        from '{source}' where "{value}" is not null group by 1 order by 1"""
    )
    assert exact.fetchall() == [
        (row["from"][:10], row["total"], row["results"][0]["estimate"])
        for row in rows
        if row["total"]
    ]


@pytest.fixture(scope="module")
def flights():
    """For all origins (None) and for each: times in order, and the other columns beside them."""
    select = "epoch(date) as time, delay, origin, destination"
    table = duckdb.sql(f"select {select} from '{real_data.flights()}' order by time").df()
    assert len(table) == 3_000_000
    return {None: table, **dict(iter(table.groupby("origin")))}


def check_delays(row, records):
    delays = np.sort(records["delay"].to_numpy())
    for fraction, result in zip(QUANTILES, row["results"], strict=True):
        exact = delays[max(ceil(Fraction(fraction) * len(delays)), 1) - 1]
        assert result["lower"] <= exact <= result["upper"], row
    assert row["mean"] == pytest.approx(delays.mean())


def check_destinations(row, records):
    counts = defaultdict(int, records["destination"].value_counts().to_dict())
    for result in row["results"]:
        assert result["lower"] <= counts.pop(result["item"], 0) <= result["upper"], row
    assert max(counts.values(), default=0) <= row["unlisted_upper"]


MEASURES = pytest.mark.parametrize(
    ("measure", "question", "check"),
    [
        ("--quantiles=delay", "--quantile=" + ",".join(QUANTILES), check_delays),
        ("--frequencies=destination", "--top=10", check_destinations),
    ],
)
HOURLY = ["--time=date", "--segment=1h", "--size=32"]


def check_rows(rows, flights, check):
    for row in rows:
        records = flights[row["group"].get("origin")]
        if "from" in row:
            ends = [datetime.fromisoformat(row[end]).timestamp() for end in ("from", "to")]
            records = records.iloc[slice(*np.searchsorted(records["time"].to_numpy(), ends))]
        assert row["total"] == len(records)
        if row["total"] > 0:
            check(row, records)


@pytest.mark.slow
@pytest.mark.parametrize("by_origin", [False, True])
@MEASURES
def test_every_exact_answer_on_flights_is_within_bounds(
    tmp_path, flights, by_origin, measure, question, check
):
    options = HOURLY + ["--by=origin"] * by_origin
    dataset = product.ingest(real_data.flights(), Path(tmp_path, "data"), measure, *options)
    for grouping in [[]] + [["--group-by=origin"]] * by_origin:
        for selection in RANGES:
            rows = product.query(dataset, question, *selection, *grouping)
            assert "--from" in selection or sum(row["total"] for row in rows) == 3_000_000
            check_rows(rows, flights, check)


@pytest.mark.slow
@MEASURES
def test_three_servers_with_a_third_of_flights_each(
    tmp_path, nodes, flights, measure, question, check
):
    header, *lines = real_data.flights().read_text().splitlines(keepends=True)
    cube = ["--cube=origin,month,weekday", "--budget=30000"]
    kinds = {"hourly": [*HOURLY, "--by=origin"], "balanced": cube, "pps": [*cube, "--method=pps"]}
    peers = []
    # The first part is the earliest flights; the other two share the rest.
    for index, part in enumerate((lines[:1_000_000], lines[1_000_000::2], lines[1_000_001::2])):
        (tmp_path / "part.csv").write_text(header + "".join(part))
        for name, options in kinds.items():
            product.ingest(tmp_path / "part.csv", tmp_path / str(index) / name, measure, *options)
        reducer = nodes.serve(tmp_path / str(index), *peers * (index == 2))
        peers.append(f"--peer={reducer.address}")

    for name, selection in [*((name, []) for name in kinds), ("hourly", ["--step=30d"])]:
        for grouping in ([], ["--group-by=origin"]):
            rows = product.query(
                Path(name), f"--server={reducer.address}", question, *selection, *grouping
            )
            assert sum(row["total"] for row in rows) == 3_000_000
            check_rows(rows, flights, check)
