"""Real processes of the test's own, killed or paused as each stage begins."""

import signal
import subprocess

import pytest

from bench import product, servers

pytestmark = pytest.mark.slow

STAGES = [
    *(("quantiles", stage) for stage in ("scan", "gather", "plan", "draft", "build", "commit")),
    *(("balanced", stage) for stage in ("plan", "build", "balance")),
]


@pytest.mark.parametrize(("kind", "stage"), STAGES)
@pytest.mark.parametrize(
    "fault", ["kill worker", "pause worker", "kill coordinator", "kill reducer"]
)
def test_the_dataset_is_the_same(cluster, jobs, fault, kind, stage):
    coordinator, reducer, workers = cluster.start(2, "--lease=1s")
    command = product.command(*jobs.arguments(kind), cluster.option)

    def at_work():
        started = {node: node.events("task_started") for node in (*workers, reducer)}
        return [
            node
            for node, events in started.items()
            if any(event["stage"] == stage for event in events)
        ]

    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as client:
        servers.wait_until(at_work, interval=0.0005)
        worker = next((node for node in at_work() if node in workers), workers[0])
        victim = {"worker": worker, "coordinator": coordinator, "reducer": reducer}[
            fault.split()[1]
        ]
        victim.process.send_signal(signal.SIGSTOP if fault == "pause worker" else signal.SIGKILL)
        if victim is coordinator:
            victim.process.wait()
            cluster.coordinator("--lease=1s")
        elif victim is reducer:
            cluster.reducer()
        elif fault == "pause worker" and stage != "commit":
            coordinator.wait_for("node_lost")
            victim.process.send_signal(signal.SIGCONT)  # so that its results come late
        assert "Read 600,000 rows" in client.communicate(timeout=120)[1]
    jobs.check(cluster.root, kind)
    assert [path.name for path in cluster.root.iterdir()] == [kind]
