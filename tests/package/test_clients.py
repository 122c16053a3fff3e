"""The clients as other people get them."""

import os
import shutil
import subprocess
import sys

import pytest

from bench.product import BINARY, ROOT

pytestmark = pytest.mark.slow


def run(*command, **options):
    return subprocess.check_output(list(map(str, command)), text=True, **options)


def test_a_node_client_generated_from_the_idl_alone(nodes, root, secrets, tmp_path):
    run("thrift", "-r", "--gen", "js:node", "-out", tmp_path, ROOT / "thrift/service.thrift")
    port = nodes.serve(root, f"--token-file={secrets}/token").address.split(":")[1]
    modules = os.environ | {"NODE_PATH": str(ROOT / "node_modules")}
    assert (
        run("node", ROOT / "tests/node/client.cjs", tmp_path, port, env=modules, timeout=60)
        == "passed\n"
    )


def test_an_outside_cmake_project_links_the_installed_client(nodes, root, tmp_path):
    run("cmake", "--install", BINARY.parent.parent, "--prefix", tmp_path / "prefix")
    run(
        "cmake",
        "-GNinja",
        "-S",
        ROOT / "tests/package",
        "-B",
        tmp_path / "build",
        f"-DCMAKE_PREFIX_PATH={tmp_path}/prefix",
    )
    run("cmake", "--build", tmp_path / "build")
    address = nodes.serve(root).address
    assert run(tmp_path / "build/outside", address, "latency") == "999\n"
    assert "no dataset" in run(tmp_path / "build/outside", address, "nothing")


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
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "-q",
        "--target",
        tmp_path / "site",
        source.format(repository),
    )
    client = f"storyboard.Client('{nodes.serve(root).address}')"
    script = f"import storyboard; print({client}.describe('latency').records)"
    assert run(sys.executable, "-S", "-c", script, cwd=tmp_path / "site") == "7200\n"
    assert (tmp_path / "site/storyboard/py.typed").exists()
