"""Programs on the clients of each earlier release, against today's servers."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bench import product, servers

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
    product.ingest(tmp_path / "first.csv", dataset, *measures, "--time=time", "--segment=1h")

    def run(*command, **options):
        addresses = (reducer.address, cluster.address)
        printed = subprocess.check_output([*command, *addresses], text=True, **options)
        assert printed.split() == ["2", "2", "900", "7", "/b", "ms", "2"]
        assert [each["records"] for each in product.info(dataset)["measures"]] == [3] * 4

    return run


def test_the_python_package(release, check):
    check(sys.executable, HERE / "client.py", env=os.environ | {"PYTHONPATH": f"{release}/python"})


@pytest.mark.parametrize("release", RELEASES[:1], indirect=True)
def test_a_server_that_has_todays_as_its_peer(release, nodes, tmp_path):
    stored = {"old": "format-1/quantiles", "new": "format-2/quantiles", "fitted": "format-2/fitted"}
    for name, path in stored.items():
        shutil.copytree(HERE.parent / "data" / path, tmp_path / name)
    command = [sys.executable, HERE / "peer.py", nodes.serve(tmp_path).address, *stored]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": f"{release}/python"})
    assert printed.split() == [b"1"] * len(stored)  # the version of tally that it reads


@pytest.mark.slow
def test_the_cpp_clients(release, check):
    build = release / "build"
    options = (f"-DRELEASE={release}", "-DCMAKE_BUILD_TYPE=None", "--log-level=WARNING")
    subprocess.run(["cmake", "-GNinja", "-S", HERE, "-B", build, *options], check=True)
    jobs = str(len(os.sched_getaffinity(0)))
    subprocess.run(["cmake", "--build", build, "--parallel", jobs], check=True)
    check(build / "client")
