import subprocess
import sys
from collections import defaultdict
from datetime import datetime
from fractions import Fraction
from math import ceil
from pathlib import Path

import duckdb
import numpy as np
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


@pytest.mark.slow
@pytest.mark.parametrize("by_origin", [False, True])
@pytest.mark.parametrize(
    ("measure", "question", "check"),
    [
        ("--quantiles=delay", "--quantile=" + ",".join(QUANTILES), check_delays),
        ("--frequencies=destination", "--top=10", check_destinations),
    ],
)
def test_every_exact_answer_on_flights_is_within_bounds(
    tmp_path, flights, by_origin, measure, question, check
):
    options = ["--time=date", "--segment=1h", "--size=32"] + ["--by=origin"] * by_origin
    dataset = product.ingest(real_data.flights(), Path(tmp_path, "data"), measure, *options)
    for grouping in [[]] + [["--group-by=origin"]] * by_origin:
        for selection in RANGES:
            rows = product.query(dataset, question, *selection, *grouping)
            assert "--from" in selection or sum(row["total"] for row in rows) == 3_000_000
            for row in rows:
                table = flights[row["group"].get("origin")]
                ends = [datetime.fromisoformat(row[end]).timestamp() for end in ("from", "to")]
                records = table.iloc[slice(*np.searchsorted(table["time"].to_numpy(), ends))]
                assert row["total"] == len(records)
                if row["total"] > 0:
                    check(row, records)
