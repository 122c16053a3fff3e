"""The clients as other people get them."""

import os
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from checks import check_client, run

from bench.product import BINARY, ROOT

pytestmark = pytest.mark.slow


def test_a_node_client_generated_from_the_idl_alone(nodes, root, secrets, tmp_path):
    run("thrift", "-r", "--gen", "js:node", "-out", tmp_path, ROOT / "thrift/service.thrift")
    port = nodes.serve(root, f"--token-file={secrets}/token").address.split(":")[1]
    modules = os.environ | {"NODE_PATH": str(ROOT / "node_modules")}
    assert (
        run("node", ROOT / "tests/node/client.cjs", tmp_path, port, env=modules, timeout=60)
        == "passed\n"
    )


def test_an_outside_cmake_project_links_the_installed_library(nodes, root, tmp_path):
    run("cmake", "--install", BINARY.parent.parent, "--prefix", tmp_path / "prefix")
    run(
        "cmake",
        "-GNinja",
        "-S",
        ROOT / "tests/package",
        "-B",
        tmp_path / "build",
        f"-DCMAKE_PREFIX_PATH={tmp_path}/prefix",
        f"-DARROW_INCLUDE={pa.get_include()}",
    )
    run("cmake", "--build", tmp_path / "build")
    address = nodes.serve(root).address
    assert run(tmp_path / "build/outside", address, "latency") == "999\n"
    assert "no dataset" in run(tmp_path / "build/outside", address, "nothing")

    pq.write_table(pa.table({"time": range(99), "ms": range(99)}), tmp_path / "in.parquet")
    printed = run(tmp_path / "build/local", tmp_path / "in.parquet", tmp_path / "data")
    assert printed.splitlines()[:2] == ["99 rows, median 49", "101 rows, median 50"]
    assert "already holds a dataset" in printed


@pytest.mark.parametrize("source", ["{}/python", "git+file://{}#subdirectory=python"])
def test_the_python_package_installs_and_queries(nodes, root, tmp_path, source):
    repository = tmp_path / "repository"
    shutil.copytree(ROOT / "python", repository / "python")
    for command in (
        "init -q",
        "add .",
        "-c user.name=test -c user.email=test@example.invalid commit -qm test",
    ):
        run("git", "-C", repository, *command.split())
    check_client(source.format(repository), tmp_path / "site", nodes.serve(root).address)
    assert (tmp_path / "site/storyboard/py.typed").exists()
