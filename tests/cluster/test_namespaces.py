"""A cluster of hosts that the test makes itself: network namespaces on a bridge that has no way
out, each with a private view of the files. Needs root."""

import os
import subprocess

import pytest

from bench import namespaces, product, servers

pytestmark = pytest.mark.slow

HOSTS = ("head", "reducer", "worker1", "worker2")
HEAD = "10.77.0.1:9091"


@pytest.fixture
def network():
    if os.geteuid() != 0:
        pytest.skip("network namespaces need root")
    with namespaces.network(HOSTS) as made:
        yield made


@pytest.mark.parametrize(
    ("kind", "stage"), [("quantiles", "scan"), ("quantiles", "build"), ("balanced", "gather")]
)
def test_private_file_systems_and_a_partition_that_heals(
    network, storyboard, nodes, tmp_path, jobs, kind, stage
):
    root, key = tmp_path / "datasets", tmp_path / "key"
    root.mkdir()
    storyboard("keygen", key)
    access = ("--insecure", f"--cluster-key={key}")
    member = (f"--coordinator={HEAD}", "--threads=1", *access)
    places = (f"--listen={HEAD}", "--state=state", f"--input-root={jobs.root}")
    coordinator = nodes.start(
        "coordinator", *places, "--lease=2s", *access, launcher=network.on("head", root)
    )
    nodes.start("serve", root, *member, launcher=network.on("reducer", jobs.root))
    workers = [
        nodes.start("worker", *member, launcher=network.on(host, jobs.root, root))
        for host in HOSTS[2:]
    ]
    coordinator.wait_for("node_joined", 3)

    command = [
        *network.on("head"),
        *product.command(*jobs.arguments(kind), f"--coordinator={HEAD}"),
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as client:
        servers.wait_until(
            lambda: any(event["stage"] == stage for event in workers[0].events("task_started"))
        )
        for host in HOSTS[2:]:
            network.plug(host, False)
        coordinator.wait_for("node_lost", 2)
        assert client.poll() is None
        for host in HOSTS[2:]:
            network.plug(host, True)
        assert "Read 600,000 rows" in client.communicate(timeout=120)[1]
    jobs.check(root, kind)
