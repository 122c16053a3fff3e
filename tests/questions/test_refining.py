"""Bounds decide which views are read, and the JSON API asks what the command does."""

import json
import urllib.request
from urllib.parse import urlencode

import numpy as np
import pyarrow as pa
import pytest
from storyboard import Dataset, Query

from bench import incidents, product


def widest(answer):
    return max((each.upper - each.lower) / row.total for row in answer.rows for each in row.results)


def test_a_rank_that_a_rollup_leaves_open_is_taken_from_finer_views(client):
    query = {"ranks": 30.1, "group_by": "route", "step": "day", "explain": True}
    answer = client.ask(Query("rollups", **query))
    assert {use.role for use in answer.plan} == {"rollup", "finest"}
    assert widest(answer) == widest(client.ask(Query("rollups", **query, finest=True)))
    assert not answer.notes


def test_what_finer_views_cannot_afford_gets_a_note(tmp_path):
    rng = np.random.default_rng(1)
    count = 4_400_000
    columns = {
        "time": 1_709_251_200 + np.arange(count) // 100 * 60,
        "ms": np.round(rng.lognormal(3, 0.5, count), 3),
    }
    options = {"time": "time", "segment": "1m", "rollup": "@1d", "size": 128}
    dataset = Dataset.ingest(pa.table(columns), tmp_path / "d", quantiles="ms", **options)
    answer = dataset.query(ranks=20.1, step="day")
    assert widest(answer) > 0.001
    assert ["come from a rollup" in note for note in answer.notes] == [True]


@pytest.mark.parametrize("form", ["json", "csv", "markdown"])
@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("query", {"share": "50ms", "where": "status>=404", "group-by": "route", "sort": "p99"}),
        ("query", {"histogram": "", "step": "day", "window": "2d"}),
        ("compare", {"quantile": "p99", "from": "2024-03-03", "vs-from": "2024-03-01"}),
    ],
)
def test_the_api_answers_as_the_command_does(server, command, options, form):
    options = options | {"format": form}
    flags = [f"--{name}={value}".rstrip("=") for name, value in options.items()]
    expected = product.run(command, "peers", f"--server={server.address}", *flags)
    address = server.wait_for("listening")["http"]
    target = f"http://{address}/api/{command}?{urlencode(options | {'dataset': 'peers'})}"
    with urllib.request.urlopen(target) as reply:
        assert reply.read().decode() == expected
    assert form != "json" or json.loads(expected)["rows"]


def test_planted_incidents_are_found_and_quiet_hours_blame_no_group(tmp_path):
    day = incidents.some_days(seed=2, count=1)
    for seed in range(6):
        for rise in (0.1, 0):
            incident = incidents.incident(day, seed, 7200, rise)
            assert incident.blamed(tmp_path / "d")[:1] == ([incident.group] if rise else [])
