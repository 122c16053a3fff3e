"""Programs on the clients of each earlier release, against today's servers."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from storyboard import Client, Compare, InvalidRequest, Query

from bench import product, servers
from bench.peers import prometheus

RELEASES = ("1de76c0", "1577ba7")
HERE = Path(__file__).parent
HEADER = "time,ms,size,url,agent\n"


@pytest.fixture(scope="module", params=RELEASES)
def release(tmp_path_factory, request):
    directory = tmp_path_factory.mktemp("release")
    archive = subprocess.check_output(["git", "archive", request.param], cwd=product.ROOT)
    subprocess.run(["tar", "-x", "-C", directory], input=archive, check=True)
    return directory


@pytest.fixture
def check(nodes, tmp_path):
    """Runs a client, which has to get the first measure that fits each of its questions."""
    (tmp_path / "first.csv").write_text(HEADER + "1700000000,5,100,/a,curl\n")
    (tmp_path / "more.csv").write_text(HEADER + "1700000001,7,900,/b,curl\n1700000002,6,1,/b,x\n")
    cluster = servers.Cluster(nodes, tmp_path, tmp_path)
    _, reducer, _ = cluster.start(1)
    measures = ("--frequencies=url", "--quantiles=ms", "--quantiles=size", "--frequencies=agent")
    dataset = cluster.root / "several"
    hourly = ("--time=time", "--segment=1h", "--distinct=agent")  # a kind that they do not know
    product.ingest(tmp_path / "first.csv", dataset, *measures, *hourly)
    product.ingest(tmp_path / "first.csv", cluster.root / "unknown", *hourly)

    def run(*command, **options):
        addresses = (reducer.address, cluster.address)
        printed = subprocess.check_output([*command, *addresses], text=True, **options)
        assert printed.split() == ["2", "2", "900", "7", "/b", "ms", "2"]
        assert [each["records"] for each in product.info(dataset)["measures"]] == [3] * 5

    return run


def test_the_python_package(release, check):
    check(sys.executable, HERE / "client.py", env=os.environ | {"PYTHONPATH": f"{release}/python"})


def test_a_client_a_server_and_a_follower_go_on_across_each_change(release, nodes, tmp_path):
    log, dataset, other = tmp_path / "log", tmp_path / "root/data", tmp_path / "other"
    options = ("--quantiles=ms", "--time=time", "--segment=1h", "--by=url")
    log.write_text(HEADER)
    (tmp_path / "root").mkdir()
    (tmp_path / "in.csv").write_text(HEADER + "1700000000,1000,1,/b,x\n")
    product.ingest(tmp_path / "in.csv", other, *options)
    follower = nodes.start("ingest", log, "-o", dataset, "--follow", "--every=20ms", *options)
    environment = os.environ | {"PYTHONPATH": f"{release}/python"}
    command = [sys.executable, HERE / "watcher.py", nodes.serve(dataset.parent).address]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=environment, text=True, bufsize=1, **pipes) as watcher:
        # An hour with one row for each of /a and /b comes before each change.
        for hour, (change, totals) in enumerate(
            (
                (("merge", dataset, other, "-o"), {"/a": 1, "/b": 2}),
                (("alter", "--add-quantiles=size", "--add-by=agent"), {"/a": 2, "/b": 3}),
                (("alter", "--rename=url:/a=/c"), {"/b": 4, "/c": 3}),
                (("drop", "--where=url=/b"), {"/a": 1, "/c": 3}),
                (("alter", "--retain=1h:2h,2h:forever"), {"/a": 2, "/b": 1, "/c": 3}),
                (("alter", "--remove-measure=size", "--keep=url!=/b"), {"/a": 3, "/b": 2, "/c": 3}),
                (("drop", "--before=2023-01-01"), {"/a": 4, "/b": 2, "/c": 3}),
            )
        ):
            with log.open("a") as file:
                file.write(
                    "".join(f"{1700000000 + 3600 * hour},{hour},1,/{url},x\n" for url in "ab")
                )
            read = 2 * (hour + 1) + (hour > 0)
            servers.wait_until(
                lambda rows=read: dataset.exists() and product.info(dataset)["rows"] == rows
            )
            product.run(*change, dataset)
            watcher.stdin.write("\n")
            assert json.loads(watcher.stdout.readline()) == totals, change
        assert follower.stop() == 0
    assert "storyboard:" not in follower.log.read_text()


@pytest.mark.parametrize("release", RELEASES[:1], indirect=True)
def test_a_server_that_has_todays_as_its_peer(release, nodes, tmp_path):
    stored = {"old": "format-1/quantiles", "new": "format-2/quantiles", "fitted": "format-2/fitted"}
    for name, path in stored.items():
        shutil.copytree(HERE.parent / "data" / path, tmp_path / name)
    command = [sys.executable, HERE / "peer.py", nodes.serve(tmp_path).address, *stored]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": f"{release}/python"})
    assert printed.split() == [b"1"] * len(stored)  # the version of tally that it reads


@pytest.fixture
def old_server(release, nodes, root):
    command = [sys.executable, HERE / "relay.py", nodes.serve(root).address]
    environment = os.environ | {"PYTHONPATH": f"{release}/python"}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as relay:
        yield relay.stdout.readline().strip()
        relay.kill()


@pytest.mark.parametrize("release", RELEASES[1:], indirect=True)
def test_clients_notice_what_an_earlier_server_has_ignored(old_server, storyboard):
    for flags, options in {
        "--where region!=r0": {"where": "region!=r0"},
        "--sort max": {"sort": "max"},
        "--limit 1": {"limit": 1},
        "--ascending": {"ascending": True},
        "--step 1h --window 2h": {"step": "1h", "window": "2h"},
        "--share 5": {"shares": 5},
        "--histogram": {"histogram": True},
        "--distinct": {"distinct": True},
        "--rank 5ms": {"ranks": "5ms"},
        "--quantile 0.5": {"quantiles": 0.5},
    }.items():
        refused = storyboard(
            f"query latency --stats --group-by region {flags} --server {old_server}", status=2
        )
        assert (refused.stdout, "upgrade it" in refused.stderr) == ("", True)
        with Client(old_server) as client, pytest.raises(InvalidRequest, match="upgrade it"):
            client.ask(Query("latency", stats=True, group_by="region", **options))
    refused = storyboard(f"compare latency --stats --server {old_server}", status=2)
    assert "without comparisons" in refused.stderr
    with Client(old_server) as client:
        with pytest.raises(InvalidRequest, match="without comparisons"):
            client.compare(Compare("latency", stats=True))
        (row,) = client.ask(Query("latency", stats=True, where={"region": "r0"})).rows
    assert (row.total, row.sum) == (2400, None)
    assert (
        "2,400"
        in storyboard(f"query latency --stats --where region=r0 --server {old_server}").stdout
    )


@pytest.mark.parametrize("release", RELEASES[1:], indirect=True)
def test_an_earlier_peer_serves_all_but_conditions(old_server, nodes, tmp_path):
    server = nodes.serve(tmp_path, f"--peer={old_server}", "--http=127.0.0.1:0")
    counts = prometheus.api_of(server).samples(
        'sum(increase(latency_ms_count{region!="r0"}[2h]))', time="2024-03-02T00:30:00Z"
    )
    assert counts == {frozenset(): {1709339400: 80}}
    with Client(server.address) as client:
        query = Query("latency", shares=999, group_by="region", sort="max", step="1d", window="2d")
        rows = client.ask(query).rows
        assert [row.total for row in rows[:6]] == [480] * 3 + [960] * 3
        assert {row.results[0].estimate for row in rows} == {1}
        with pytest.raises(InvalidRequest, match=f"peer {old_server}: .* upgrade it"):
            client.ask(Query("latency", stats=True, where="region!=r0"))


@pytest.mark.slow
def test_the_cpp_clients(release, check):
    build = release / "build"
    options = (f"-DRELEASE={release}", "-DCMAKE_BUILD_TYPE=None", "--log-level=WARNING")
    subprocess.run(["cmake", "-GNinja", "-S", HERE, "-B", build, *options], check=True)
    jobs = str(len(os.sched_getaffinity(0)))
    subprocess.run(["cmake", "--build", build, "--parallel", jobs], check=True)
    check(build / "client")
