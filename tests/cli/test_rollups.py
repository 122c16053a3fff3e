"""Rollups and downsampling on a dataset that is large enough to choose and use its own."""

import json
import shutil
from datetime import timedelta
from pathlib import Path
from urllib.request import urlopen

import numpy as np
import pytest
from storyboard import Client, Grain, Query

from bench import product, workloads

START = 1_709_251_200  # 2024-03-01
DAYS = 10
OPTIONS = ("--quantiles=ms", "--time=time", "--segment=5m", "--by=host,zone", "--size=32")
FORMAT_1 = Path(__file__).parent.parent / "data/format-1"


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    """The columns, a file for each day, and the dataset of them all."""
    directory, rng, count = tmp_path_factory.mktemp("rollups"), np.random.default_rng(1), 900_000
    columns = {
        "time": START + np.sort(rng.integers(0, DAYS * 86_400, count)),
        "host": rng.zipf(1.5, count) % 60,
        "zone": rng.integers(0, 3, count),
        "ms": np.round(rng.lognormal(3, 1, count), 3),
    }
    day = (columns["time"] - START) // 86_400
    files = [
        workloads.write_csv(
            directory / f"days/{each}.csv", [{k: v[day == each] for k, v in columns.items()}]
        )
        for each in range(DAYS)
    ]
    return columns, files, product.ingest(directory / "days", directory / "root/data", *OPTIONS)


@pytest.fixture
def data(log, storyboard):
    return Path(shutil.copytree(log[2], "root/data"))


def rollups(dataset):
    return [each["name"] for each in product.info(dataset)["rollups"]]


def check(columns, answer):
    """Every row against the records. Returns the views that were used."""
    assert answer["rows"]
    for row in answer["rows"]:
        start, end = (np.datetime64(row[edge][:-1], "s").astype(int) for edge in ("from", "to"))
        within = slice(*np.searchsorted(columns["time"], [start, end]))
        values = columns["ms"][within]
        for name, value in row["group"].items():
            values = values[columns[name][within] == int(value)]
        assert row["total"] == len(values)
        if len(values) == 0:
            continue
        assert (row["min"], row["max"]) == (values.min(), values.max())
        assert row["mean"] == pytest.approx(values.mean(), rel=1e-12)
        (result,) = row["results"]
        truth = np.sort(values)[-(-99 * len(values) // 100) - 1]
        assert result["lower"] <= truth <= result["upper"] <= 1.045 * result["lower"]
    return {(use["role"], use["view"]) for use in answer["plan"]}


def ask(storyboard, options, dataset="root/data"):
    printed = storyboard(f"query {dataset} --quantile 0.99 --explain --format json {options}")
    return json.loads(printed.stdout)


def test_ingest_chooses_rollups_within_their_share_and_queries_use_them(storyboard, log, data):
    facts = product.info(data)
    assert rollups(data) == ["zone@1h", "@1h", "host@1d"]
    taken = sum(each["bytes"] for each in facts["rollups"])
    assert taken <= 0.35 * (facts["bytes"] - taken)
    assert "zone@1h: size 32, 720 segments" in storyboard("info root/data").stdout
    finest = ("finest", "host,zone@5m")
    for options, views in {
        "": {("rollup", "@1h")},
        "--step 1h --where zone=0 --where zone=1 --where zone=2": {("rollup", "zone@1h")},
        "--group-by zone --step week --timezone Europe/Paris": {("rollup", "zone@1h")},
        "--group-by host": {("rollup", "host@1d")},
        "--group-by host --from 2024-03-01T07:05": {("rollup", "host@1d"), finest},
        "--step day --timezone Asia/Kolkata": {("rollup", "@1h"), finest},
        "--last 1d": {finest},
        "--finest": {finest},
    }.items():
        assert check(log[0], ask(storyboard, options)) == views, options
    assert "@1h   rollup  10d" in storyboard("query root/data --stats --explain").stderr


def test_an_answer_that_a_rollup_leaves_vague_says_so(storyboard, log):
    options = ("--frequencies=ms", *OPTIONS[1:], "--rollup=@1d")
    product.ingest(log[1][0].parent, Path("items"), *options)
    assert "--finest" in storyboard("query items --count 20.085").stderr
    assert storyboard("query items --count 20.085 --finest").stderr == ""


def test_a_dataset_that_grows_gains_rollups(storyboard, log):
    seen = []
    for file in log[1]:
        told = storyboard(f"ingest {file} -o grown --append", *OPTIONS).stderr
        assert ("Rollups:" in told) == (rollups("grown") != (seen or [[]])[-1])
        seen.append(rollups("grown"))
    assert seen[0] == []
    assert check(log[0], ask(storyboard, "--step 1d", "grown")) == {("rollup", "@1h")}
    assert check(log[0], ask(storyboard, "--group-by host", "grown")) == {("rollup", "host@1d")}


def test_options_and_the_rollup_command_overrule_the_choice(storyboard, log, data):
    days = log[1][0].parent
    assert rollups(product.ingest(days, Path("none"), *OPTIONS, "--no-rollups")) == []
    named = product.ingest(days, Path("named"), *OPTIONS, "--rollup=zone,host@2d", "--rollup=@5m")
    assert rollups(named) == ["@5m", "host,zone@2d"]

    chosen = rollups(data)
    assert "will choose no rollups" in storyboard("rollup root/data --remove @1h").stderr
    assert check(log[0], ask(storyboard, "--step 1h")) == {("rollup", "zone@1h")}
    storyboard("rollup root/data --remove all --add @6h")
    assert rollups(data) == ["@6h"]
    storyboard("rollup root/data")
    assert set(rollups(data)) == {*chosen, "@6h"}
    storyboard("verify root/data")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("rollup root/data --add zone", "such as region,host@1h"),
        ("rollup root/data --add hots@1h", "Did you mean 'host'"),
        ("rollup root/data --add @7m", "a multiple of the dataset's, 5m"),
        ("rollup root/data --add zone,host@5m", "no coarser than the dataset itself"),
        ("rollup root/data --remove @3h", "has no rollup '@3h'. It has 'zone@1h'"),
        ("downsample root/data --before 2024-03-05", "as in --before 2024-01-01 --segment 1d"),
        ("downsample root/data --before soon --segment 1d", "--before: 'soon'"),
        ("downsample root/data --before 2024-03-05 --segment 5m", "longer than the dataset's"),
        ("rollup cube --add @1h", "a cube has no rollups"),
        ("downsample cube --before 2024-03-05 --segment 1d", "a cube has no times"),
    ],
)
def test_refusals_change_nothing(storyboard, root, data, command, message):
    shutil.copytree(root / "slices", "cube")
    before = product.files_of(data)
    assert message in storyboard(command, status=2).stderr
    assert product.files_of(data) == before


def test_rollups_count_towards_bytes_per_segment(storyboard, log):
    days, options = log[1][0].parent, (*OPTIONS[:3], "--by=zone")
    for more, names in (((), []), (("--rollup=@1h",), ["@1h"])):
        facts = product.info(
            product.ingest(days, Path("data"), *options, "--bytes-per-segment=150", *more)
        )
        assert rollups("data") == names
        assert 100 * facts["segments"] < facts["bytes"] <= 150 * facts["segments"]
    assert rollups(product.ingest(days, Path("roomy"), *OPTIONS[:4], "--bytes-per-segment=512"))
    greedy = ("--bytes-per-segment=150", "--rollup=@5m", "--rollup=zone@10m")
    refused = storyboard(f"ingest {days} -o refused", *options, *greedy, status=1)
    assert "more than --bytes-per-segment 150 leaves them" in refused.stderr


def test_a_dataset_of_the_first_release_gains_rollups_only_when_asked(storyboard, log):
    shutil.copytree(FORMAT_1 / "quantiles", "old")
    expected = product.query(Path("old"), "--quantile=0.5", "--group-by=host")
    storyboard("rollup old --add @4m")
    facts = product.info(Path("old"))
    assert (facts["format_version"], facts["rollups"][0]["records"]) == (2, facts["records"])
    assert product.query(Path("old"), "--quantile=0.5", "--group-by=host") == expected

    shutil.copytree(FORMAT_1 / "quantiles", "kept")
    columns = {"time": log[0]["time"], "value": log[0]["ms"], "host": log[0]["host"]}
    storyboard(f"ingest {workloads.write_csv(Path('all.csv'), [columns])} -o kept --append")
    facts = product.info(Path("kept"))
    assert facts["entries"] > 2**19
    assert (facts["format_version"], facts["rollups"]) == (1, [])


def test_downsampling_frees_bytes_and_queries_follow(storyboard, log, data):
    before = sum(map(len, product.files_of(data).values()))
    told = storyboard(
        "downsample root/data --before 2024-03-10T05:00 --segment 1d --size 16"
    ).stderr
    moved = np.searchsorted(log[0]["time"], START + 9 * 86_400)
    assert f"Downsampled {moved:,} records before 2024-03-10T00:00:00Z" in told
    assert sum(map(len, product.files_of(data).values())) < before / 3
    assert "host,zone@1d: size 16" in storyboard("info root/data").stdout

    answer = ask(storyboard, "--step 6h --group-by zone")
    assert ("tier", "host,zone@1d") in check(log[0], answer)
    assert len(answer["rows"]) == 3 * (9 + 4)
    assert "the steps were widened" in answer["notes"][0]
    table = storyboard("query root/data --totals --step 6h").stdout.splitlines()
    assert table[0].endswith("every 6h or more")
    assert table[1].split() == ["from", "to", "total"]
    refused = storyboard("query root/data --stats --step day --timezone Europe/Paris", status=2)
    assert "Ask with --step 1d or --timezone UTC, or with --from 2024-03-10" in refused.stderr


def test_peers_plan_their_own_parts_and_agree_on_widened_windows(storyboard, log, nodes):
    columns = log[0]
    product.ingest(log[1][0].parent, Path("a/data"), *OPTIONS)
    shutil.copytree("a", "b")
    storyboard("downsample b/data --before 2024-03-03 --segment 1d")
    server = nodes.serve(
        Path("a"), f"--peer={nodes.serve(Path('b')).address}", "--http=127.0.0.1:0"
    )
    twice = {name: np.repeat(values, 2) for name, values in columns.items()}
    answer = ask(storyboard, f"--step 12h --server {server.address}", "data")
    assert {("rollup", "@1h"), ("tier", "host,zone@1d")} <= check(twice, answer)
    assert len(answer["rows"]) == 2 + 2 * 8

    http = server.wait_for("listening")["http"]
    with urlopen(f"http://{http}/api/query?dataset=data&totals&group-by=host&finest") as reply:
        totals = {int(row["group"]["host"]): row["total"] for row in json.load(reply)["rows"]}
    assert totals == dict(enumerate(np.bincount(twice["host"])))
    with Client(server.address) as client:
        (use,) = client.ask(Query("data", stats=True, last=timedelta(7), explain=True)).plan
        hourly = Grain([], timedelta(hours=1))
        assert (use.role, use.grain, use.answers_for) == ("rollup", hourly, timedelta(7))
        finest = client.ask(Query("data", totals=True, finest=True, explain=True))
        assert {each.role for each in finest.plan} == {"finest", "tier"}
        assert list(finest.to_pandas()["total"]) == [len(twice["ms"])]
        facts = client.describe("data")
        assert hourly in [each.grain for each in facts.rollups]
        assert [each.grain.segment for each in facts.tiers] == [timedelta(1)]


def test_a_server_keeps_its_cache_across_commits_and_totals_read_no_page(storyboard, data, nodes):
    server = nodes.serve(data.parent, "--http=127.0.0.1:0")

    def misses_after(options):
        storyboard(f"query data --server {server.address} {options}")
        with urlopen(f"http://{server.wait_for('listening')['http']}/metrics") as reply:
            lines = reply.read().decode().splitlines()
        return next(int(x.split()[1]) for x in lines if x.startswith("storyboard_cache_misses"))

    assert misses_after("--totals --group-by host,zone") == 0
    old = "--quantile 0.5 --finest --from 2024-03-08 --to 2024-03-09"
    cold = misses_after(old)
    storyboard("drop root/data --before 2024-03-02")  # which writes the run again
    assert misses_after(old) == cold > 0


@pytest.mark.slow
def test_rows_that_are_cut_into_slices_do_not_depend_on_threads_or_the_cache(storyboard, nodes):
    rng, count = np.random.default_rng(2), 5_000_000
    columns = {
        "time": START + np.sort(rng.integers(0, DAYS * 86_400, count)),
        "host": rng.integers(0, 200, count),
        "ms": rng.lognormal(3, 1, count),
    }
    source = workloads.write_csv(Path("in.csv"), [columns])
    product.ingest(source, Path("root/data"), *OPTIONS[:3], "--by=host", "--rollup=@10d")
    answer = ask(storyboard, "--finest")
    check(columns, answer)
    for options in (("--threads=1",), ("--threads=4", "--cache=1GiB")):
        server = nodes.serve(Path("root"), *options)
        assert ask(storyboard, f"--finest --server {server.address}", "data") == answer
    # So many entries in one segment of a rollup are more than its sum keeps exactly.
    storyboard("rollup root/data --remove all --add @36500d")
    assert product.info(Path("root/data"))["rollups"][0]["segments"] == 1
    assert check(columns, ask(storyboard, "")) == {("rollup", "@36500d")}
