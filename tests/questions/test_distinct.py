"""Distinct counts through every way of asking, against exact sets."""

import csv
import io
import json
import urllib.request
from datetime import timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from storyboard import Client, Dataset, InvalidRequest, Query

from bench import product, workloads
from bench.peers import prometheus

START = 1709251200
HOURLY = ("--time=time", "--segment=1h", "--by=region")
CUBE = ("--cube=region", "--budget=3000")


@pytest.fixture(scope="module")
def visits():
    """Two days. The region "rare" has so few users that its counts are exact."""
    rng = np.random.default_rng(1)
    region = rng.choice(["eu", "us", "rare"], 60_000, p=[0.7, 0.29, 0.01])
    return {
        "time": START + rng.integers(0, 2 * 86_400, len(region)),
        "region": region,
        "user": rng.zipf(1.1, len(region)) % 50_000,
    }


def ingest(visits, dataset, *options, chosen=slice(None)):
    part = {name: values[chosen] for name, values in visits.items()}
    source = workloads.write_csv(dataset.parent.with_suffix(".csv"), [part])
    return product.ingest(source, dataset, "--distinct=user", *options)


def figures(row):
    return tuple(row["results"][0][name] for name in ("lower", "estimate", "upper"))


@pytest.mark.parametrize("shape", [HOURLY, CUBE])
def test_every_way_of_asking_gives_the_same(visits, nodes, tmp_path, shape):
    dataset = ingest(visits, tmp_path / "root/web", *shape)
    options = ("--distinct", "--group-by=region", "--sort=distinct")
    rows = product.query(dataset, *options)
    assert [row["group"]["region"] for row in rows] == ["eu", "us", "rare"]
    for row in rows:
        users = visits["user"][visits["region"] == row["group"]["region"]]
        lower, estimate, upper = figures(row)
        assert lower <= len(set(users)) <= upper < 1.6 * estimate
        assert row["total"] == len(users)
        assert row["confidence"] == (1 if lower == upper else 0.99)
    assert shape == CUBE or rows[2]["confidence"] == 1
    assert f"{figures(rows[0])[1]:,}" in product.run("query", dataset, *options)

    server = nodes.serve(dataset.parent, "--http=127.0.0.1:0")
    address = server.wait_for("listening")["http"]
    url = f"http://{address}/api/query?dataset=web&distinct&group-by=region&sort=distinct"
    with urllib.request.urlopen(url) as reply:
        assert json.load(reply)["rows"] == rows

    header, *lines = csv.reader(
        io.StringIO(product.run("query", dataset, *options, "--format=csv"))
    )
    asked = {"distinct": True, "group_by": "region", "sort": "distinct"}
    with Client(server.address) as client:
        assert client.describe("web").measure == "distinct"
        assert [each.name for each in client.list_datasets().datasets] == ["web"]
        for answer in (client.ask(Query("web", **asked)), Dataset(dataset).query(**asked)):
            table = answer.to_arrow()
            assert table.column_names == header
            assert table["estimate"].to_pylist() == [figures(row)[1] for row in rows]
            assert table["upper"].to_pylist() == [int(line[-1]) for line in lines]

    api = prometheus.api_of(server)
    for place, bound in enumerate(("lower", "estimate", "upper")):
        selector = f'web_user_distinct{{__bound__="{bound}"}}'
        counted = selector if shape == CUBE else f"increase({selector}[2d])"
        samples = api.samples(f"sum by (region) ({counted})", time=START + 2 * 86_400)
        assert {dict(labels)["region"]: max(each.values()) for labels, each in samples.items()} == {
            row["group"]["region"]: figures(row)[place] for row in rows
        }


def test_promql_unites_series_and_refuses_what_would_be_wrong(visits, nodes, tmp_path):
    dataset = ingest(visits, tmp_path / "root/web", *HOURLY, "--distinct=region")
    api = prometheus.api_of(nodes.serve(dataset.parent, "--http=127.0.0.1:0"))
    rows = product.query(dataset, "--distinct", "--measure=user", "--step=1h", "--window=6h")
    times = {"start": START + 3600, "end": START + 2 * 86_400, "step": 3600}
    (points,) = api.samples("sum(increase(web_user_distinct[6h]))", **times).values()
    assert list(points.values()) == [figures(row)[1] for row in rows]
    for inner, warns in {"": False, " > 0": True}.items():
        query = f"sum(increase(web_user_distinct[1h]){inner})"
        _, reply = api.call("query", query=query, time=START + 86_400)
        assert ("several times" in str(reply.get("warnings"))) == warns
    assert "web_user_distinct" in api.data("metadata")
    assert len(api.data("series", match="web_user_distinct")) == 3
    for query, reason in {
        "sum(rate(web_user_distinct[1h]))": "use increase",
        'sum(increase({__name__=~"web_.*_distinct"}[1h]))': "twice",
    }.items():
        status, reply = api.call("query", query=query, time=START + 86_400)
        assert (status, reason in reply["error"]) == (422, True)


@pytest.mark.parametrize("shape", [HOURLY, CUBE])
def test_peers_and_merges_count_a_shared_item_once(visits, nodes, storyboard, tmp_path, shape):
    is_first = np.arange(len(visits["user"])) % 2 == 0
    near = ingest(visits, tmp_path / "near/web", *shape, chosen=is_first)
    far = ingest(visits, tmp_path / "far/web", *shape, chosen=~is_first)
    server = nodes.serve(near.parent, f"--peer={nodes.serve(far.parent).address}")
    storyboard("merge", near, far, "-o", "merged")
    for options in ((), ("--accumulator-size=500",), ("--where=region=rare",)):
        rows = product.query("web", "--distinct", f"--server={server.address}", *options)
        assert rows == product.query("merged", "--distinct", *options)
        users = visits["user"][(visits["region"] == "rare") | ("rare" not in "".join(options))]
        assert figures(rows[0])[0] <= len(set(users)) <= figures(rows[0])[2]

    # Another seed gives the same item another hash.
    ingest(visits, far, *shape, "--seed=1", chosen=~is_first)
    assert "--seed" in storyboard("merge", near, far, "-o", "other", status=1).stderr
    assert (
        "--seed" in storyboard(f"query web --distinct --server={server.address}", status=1).stderr
    )


def test_an_item_is_the_same_in_a_frame_and_in_a_file(visits, tmp_path):
    from_file = ingest(visits, tmp_path / "root/web", *HOURLY)
    hourly = {"time": "time", "segment": "1h", "by": "region"}
    Dataset.ingest(pa.table(visits), tmp_path / "frame", distinct="user", **hourly)
    options = ("--distinct", "--step=day")
    assert product.query(tmp_path / "frame", *options) == product.query(from_file, *options)


def test_a_distinct_count_can_be_added_later(tmp_path):
    def frame(hour, users):
        return pa.table({"time": [START + 3600 * hour] * len(users), "user": users})

    hourly = {"time": "time", "segment": timedelta(hours=1)}
    data = Dataset.ingest(frame(0, ["a"]), tmp_path / "data", frequencies="user", **hourly)
    data.alter(add_distinct="user")
    data.append(frame(1, ["b", "c", "b"]))
    (row,) = data.query(distinct=True).rows
    assert (row.total, row.results[0].lower, row.results[0].upper) == (3, 2, 2)
    assert data.query(distinct=True, start=START, end=START + 1).rows[0].results[0].upper == 0
    with pytest.raises(InvalidRequest, match="a query each"):
        data.query(distinct=True, top=1)
    with pytest.raises(InvalidRequest, match="name the column in measure"):
        data.query(distinct="user")


def test_sizes_apply_and_rollups_and_tiers_are_larger(visits, storyboard, tmp_path):
    hourly = ("--time=time", "--segment=1h")
    fitted = product.info(ingest(visits, tmp_path / "a/web", *hourly, "--bytes-per-segment=300"))
    assert 0.9 * 300 * 48 < fitted["bytes"] <= 300 * 48
    dataset = ingest(visits, tmp_path / "b/web", *hourly, "--size=16", "--rollup=@1d")
    assert 15 * 48 < product.info(dataset)["entries"] <= 16 * 48
    storyboard("downsample", dataset, f"--before={START + 86_400}", "--segment=4h")
    info = product.info(dataset)
    assert (info["rollups"][0]["size"], info["tiers"][0]["size"]) == (24 * 16, 2 * 16)


def test_a_rollup_that_leaves_a_count_vague_is_passed_over(tmp_path):
    rows = np.arange(300_000)
    users = np.where(rows % 10 == 0, rows, rows % 3000)
    many = {"time": START + rows // 3000 * 60, "region": rows % 125, "user": users}
    minutes = ("--time=time", "--segment=1m", "--by=region", "--rollup=@1m")
    dataset = ingest(many, tmp_path / "root/web", *minutes, "--size=24")
    assert product.info(dataset)["rollups"][0]["size"] == 16 * 24
    answer = json.loads(product.run("query", dataset, "--distinct", "--explain", "--format=json"))
    assert [use["role"] for use in answer["plan"]] == ["rollup", "finest"]
    assert figures(answer["rows"][0]) == (len(set(users)),) * 3


def test_mistakes_are_explained(storyboard):
    Path("in.csv").write_bytes(b"time,user\n1709251200,a\n1709251201,\xff-not-text\n")
    ingest = "ingest in.csv -o data --time time --segment 1h"
    assert "line 3" in storyboard(f"{ingest} --distinct user", status=1).stderr
    storyboard(f"{ingest} --distinct user --max-bad-rows 1")
    for command, advice in {
        "query data --top 3": "holds distinct counts of 'user': ask for --distinct",
        "query data --distinct --sort p99": "need a query each",
        "compare data --stats": "cannot be compared: ask for --distinct in each range",
    }.items():
        assert advice in storyboard(command, status=2).stderr
    storyboard(f"{ingest} --frequencies time --overwrite")
    assert "or ingest with --distinct" in storyboard("query data --distinct", status=2).stderr
