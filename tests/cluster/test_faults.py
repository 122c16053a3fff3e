"""Real processes of the test's own, killed or paused while a task of each stage is at work."""

import shutil
import signal
import subprocess
import time

import pytest

from bench import product

pytestmark = pytest.mark.slow

STAGES = [
    *(("quantiles", stage) for stage in ("scan", "gather", "plan", "draft", "build", "commit")),
    *(("balanced", stage) for stage in ("plan", "build", "balance")),
    *(("rollups", stage) for stage in ("choose", "route")),
]
ON_THE_REDUCER = {("quantiles", "commit"), ("balanced", "plan"), ("rollups", "choose")}


def is_in(node, stage):
    started, ended = (
        sum(event["stage"] == stage for event in node.events(name))
        for name in ("task_started", "task_ended")
    )
    return started > ended


def catch_in(stage, nodes, client):
    """Pauses and returns a node that is in the middle of a task of that stage, unless the job ends
    first. Nodes run in short bursts, since some tasks take less than a millisecond."""
    while client.poll() is None:
        for node in nodes:
            node.pause()
            if is_in(node, stage):
                return node
            node.process.send_signal(signal.SIGCONT)
            time.sleep(0.0002)
    return None


@pytest.mark.parametrize(("kind", "stage"), STAGES)
@pytest.mark.parametrize(
    "fault", ["kill worker", "pause worker", "kill coordinator", "kill reducer"]
)
def test_the_dataset_is_the_same(cluster, jobs, fault, kind, stage):
    coordinator, reducer, workers = cluster.start(2, "--lease=1s")
    command = product.command(*jobs.arguments(kind), cluster.option)
    for _ in range(20):
        client = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        at_work = catch_in(stage, [reducer] if (kind, stage) in ON_THE_REDUCER else workers, client)
        if at_work:
            break
        assert client.wait() == 0, client.communicate()[1]
        shutil.rmtree(cluster.root / kind)
    assert at_work, f"no task of {stage} was caught at work"

    with client:
        worker = at_work if at_work in workers else workers[0]
        victim = {"worker": worker, "coordinator": coordinator, "reducer": reducer}[
            fault.split()[1]
        ]
        if fault == "pause worker":
            victim.pause()
        else:
            victim.process.kill()
            victim.process.wait()
        assert is_in(at_work, stage)
        if at_work is not victim:
            at_work.process.send_signal(signal.SIGCONT)
        if victim is coordinator:
            cluster.coordinator("--lease=1s")
        elif victim is reducer:
            cluster.reducer()
        elif fault == "pause worker" and stage != "commit":
            coordinator.wait_for("node_lost")
            victim.process.send_signal(signal.SIGCONT)  # so that its results come late
        assert "Read 600,000 rows" in client.communicate(timeout=120)[1]
    jobs.check(cluster.root, kind)
    assert [path.name for path in cluster.root.iterdir()] == [kind]
