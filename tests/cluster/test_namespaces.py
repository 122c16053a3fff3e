"""A cluster of hosts that the test makes itself: network namespaces on a bridge that has no way
out, each with a private view of the files. Needs root."""

import os
import subprocess

import pytest

from bench import product, servers

pytestmark = pytest.mark.slow

HOSTS = ("head", "reducer", "worker1", "worker2")
HEAD = "10.77.0.1:9091"


def ip(words):
    subprocess.run(["ip", *words.split()], check=True)


class Network:
    def __init__(self):
        self.prefix = f"storyboard{os.getpid()}"
        self.made = []

    def add(self, name):
        ip(f"netns add {self.prefix}-{name}")
        self.made.append(f"{self.prefix}-{name}")
        ip(f"-n {self.made[-1]} link set lo up")
        return self.made[-1]

    def build(self):
        switch = self.add("switch")
        ip(f"-n {switch} link add bridge0 up type bridge")
        for number, host in enumerate(HOSTS, start=1):
            space = self.add(host)
            ip(f"-n {switch} link add {host} type veth peer name eth0 netns {space}")
            ip(f"-n {space} address add 10.77.0.{number}/24 dev eth0")
            ip(f"-n {space} link set eth0 up")
            ip(f"-n {switch} link set {host} up")
            self.plug(host, True)

    def plug(self, host, plugged):
        """Unplugged, its packets vanish, though its own link stays up."""
        ip(f"-n {self.prefix}-switch link set {host} {'master bridge0' if plugged else 'nomaster'}")

    def on(self, host, *hidden):
        """A launcher. `ip netns exec` gives each command mounts of its own."""
        hide = "".join(f"mount -t tmpfs none '{path}' && " for path in hidden)
        return ["ip", "netns", "exec", f"{self.prefix}-{host}", "sh", "-c", hide + 'exec "$@"', "-"]


@pytest.fixture
def network():
    if os.geteuid() != 0:
        pytest.skip("network namespaces need root")
    made = Network()
    try:
        made.build()
        yield made
    finally:
        for space in made.made:
            ip(f"netns delete {space}")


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
