import json
import signal
import subprocess
from datetime import timedelta
from pathlib import Path

import pytest
from storyboard import Ingest, InvalidRequest, JobClient, JobFailed, StoryboardError
from storyboard._idl.job_service import JobService

from bench import product, servers

SMALL = "--quantiles ms --time time --segment 1h"


@pytest.mark.parametrize("count", [1, 2, 5])
def test_any_number_of_workers_gives_the_bytes_of_one_process(cluster, jobs, count):
    _, reducer, workers = cluster.start(count)
    product.run(*jobs.arguments("quantiles"), cluster.option)
    # That dataset has one block. Each of these workers went on from a state that it was handed.
    continuing = [
        any(event["continues"] for event in worker.events("task_ended")) for worker in workers
    ]
    assert sum(continuing) >= min(count, 2)

    for kind in jobs.kinds[1:]:
        product.run(*jobs.arguments(kind), cluster.option)
    for kind in jobs.kinds:
        jobs.check(cluster.root, kind)
    assert (
        product.query(Path("pps"), "--stats", f"--server={reducer.address}")[0]["total"] == 600_000
    )


def test_processes_start_in_any_order_and_a_job_says_what_it_waits_for(storyboard, cluster, jobs):
    worker = cluster.worker()
    worker.wait_for("waiting_for_coordinator")
    command = product.command(*jobs.arguments("quantiles"), cluster.option)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as client:
        assert "Waiting for the coordinator" in client.stderr.readline()
        cluster.coordinator()
        assert "waiting for a" in client.stderr.readline()
        queued = storyboard(*jobs.arguments("pps"), cluster.option, "--detach").stdout
        assert "queued, waiting for job 1" in storyboard(f"jobs {queued} {cluster.option}").stdout
        assert "cancelled" in storyboard(f"jobs {queued} --cancel {cluster.option}").stdout
        cluster.reducer()
        assert "Read 600,000 rows" in client.communicate()[1]
    jobs.check(cluster.root, "quantiles")
    overview = json.loads(storyboard(f"jobs {cluster.option} --format json").stdout)
    assert [job["state"] for job in overview["jobs"]] == ["committed", "cancelled"]
    assert sorted(node["role"] for node in overview["nodes"]) == ["reducer", "worker"]
    assert "another service" in storyboard(f"list --server {cluster.address}", status=1).stderr
    assert "too late" in storyboard(f"jobs 1 --cancel {cluster.option}", status=2).stderr
    assert "no job 9" in storyboard(f"jobs 9 {cluster.option}", status=1).stderr


def test_bad_input_fails_once_with_the_message_of_one_machine(storyboard, nodes, tmp_path):
    Path("in.csv").write_text("time,ms\n" + "1,2\n" * 5000 + "1,abc\n" + "1,2\n" * 5000)
    cluster = servers.Cluster(nodes, tmp_path / "cluster", tmp_path)
    cluster.start(2)
    for command in (
        f"ingest in.csv -o data {SMALL} --split-bytes 1000",
        f"ingest in.csv -o data {SMALL} --by hots",
        f"ingest in.csv gone.csv -o data {SMALL}",
        "ingest in.csv -o data --frequencies time --cube ms --budget 1",
    ):
        assert (
            storyboard(f"{command} {cluster.option}", status=1).stderr
            == storyboard(command, status=1).stderr
        )
    assert list(cluster.root.iterdir()) == []
    assert [job.retries for job in JobClient(cluster.address).list_jobs()] == [0] * 4

    allowed = f"ingest in.csv -o data {SMALL} --max-bad-rows 1 {cluster.option}"
    assert "line 5002" in storyboard(allowed).stderr
    assert "--overwrite" in storyboard(allowed, status=1).stderr
    storyboard(f"{allowed} --overwrite")


def test_jobs_stay_inside_the_two_roots(storyboard, nodes, tmp_path):
    for name in ("input", "elsewhere"):
        Path(name).mkdir()
        Path(name, "in.csv").write_text("time,ms\n1,2\n")
    Path("input/link").symlink_to("../elsewhere")
    cluster = servers.Cluster(nodes, tmp_path / "cluster", tmp_path / "input")
    cluster.start(1)
    (cluster.root / "link").symlink_to(tmp_path / "elsewhere")
    for source in (
        "../elsewhere/in.csv",
        "link/in.csv",
        "gone/../link/in.csv",
        tmp_path / "elsewhere/in.csv",
    ):
        assert (
            "--input-root"
            in storyboard(f"ingest {source} -o data {SMALL} {cluster.option}", status=2).stderr
        )
    for output, status in (("../data", 2), (tmp_path / "data", 2), ("link/data", 1)):
        assert (
            "server's root"
            in storyboard(
                f"ingest in.csv -o {output} {SMALL} {cluster.option}", status=status
            ).stderr
        )
    storyboard(f"ingest {tmp_path}/input/in.csv -o a/b {SMALL} {cluster.option}")


def test_ctrl_c_cancels_the_job_and_its_scratch_goes(storyboard, cluster, jobs):
    Path("scratch").mkdir()
    cluster.coordinator()
    worker = cluster.worker("--memory=1MiB", "--scratch=scratch")

    def scratch_files():
        links = (link.resolve() for link in Path(f"/proc/{worker.process.pid}/fd").iterdir())
        return [link for link in links if link.parent.name == "scratch"]

    command = product.command(*jobs.arguments("quantiles"), cluster.option)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as client:
        worker.wait_for("task_ended", 5)
        assert scratch_files()
        assert "waiting for a reducer" in client.stderr.readline()
        client.send_signal(signal.SIGINT)
        assert "the job was cancelled" in client.communicate()[1]
    servers.wait_until(lambda: not scratch_files())
    assert list(Path("scratch").iterdir()) == []


def test_the_key_the_token_and_the_version_are_checked(storyboard, cluster, jobs, secrets, secured):
    for name in ("right", "wrong"):
        storyboard(f"keygen {name}")
    assert Path("right").stat().st_mode & 0o077 == 0
    assert "File exists" in storyboard("keygen right", status=1).stderr
    trust = [f"--tls-ca={secrets}/good.pem", f"--token-file={secrets}/token"]
    cluster.coordinator(*secured(), "--cluster-key=right")
    for options, message in [
        ([*trust, "--cluster-key=wrong"], "the cluster key is wrong"),
        (trust, "the cluster key is wrong: this node has none"),
        ([trust[0], "--cluster-key=right"], "needs a token"),
        ([*trust, f"--cluster-key={secrets}/token"], "is not a cluster key"),
    ]:
        assert message in storyboard("worker", cluster.option, *options, status=1).stderr
    client = JobClient(cluster.address, ca_file=secrets / "good.pem", token="open-sesame")
    with pytest.raises(StoryboardError, match=r"this node 0\.0\.1; all nodes must run the same"):
        client._call(JobService, "join", "0.0.1", "")

    cluster.reducer(*secured(), trust[0], "--cluster-key=right")
    for _ in range(2):
        cluster.worker(*trust, "--cluster-key=right")
    product.run(*jobs.arguments("balanced"), cluster.option, *trust)
    jobs.check(cluster.root, "balanced")

    beyond = ("coordinator --state other --input-root . --listen 0.0.0.0:0",)
    assert "--tls-cert" in storyboard(*beyond, "--cluster-key=right", status=2).stderr
    assert "--cluster-key" in storyboard(*beyond, *secured(), status=2).stderr


def test_the_python_client_submits_follows_lists_and_cancels(cluster, jobs):
    cluster.coordinator()
    hourly = Ingest(
        "in.csv",
        "frequencies",
        frequencies="item",
        time="time",
        segment=timedelta(hours=1),
        size=32,
        by="a",
    )
    cube = Ingest(
        [Path("in.csv")], "balanced", quantiles="value", cube=["a", "b", "c"], budget=6000
    )
    with JobClient(cluster.address) as client:
        first, second, third = (
            client.submit(each, name) for each, name in ((hourly, "1"), (cube, "2"), (cube, "3"))
        )
        assert client.submit(hourly, "1").id == first.id
        assert client.cancel(third.id).state == "cancelled"
        cluster.reducer()
        cluster.worker()
        assert client.wait(second.id).rows == 600_000
        with pytest.raises(JobFailed, match="cancelled"):
            client.wait(third.id)
        with pytest.raises(InvalidRequest, match="--budget"):
            client.submit(Ingest("in.csv", "x", quantiles="value", cube="a"))
        assert [job.state for job in client.list_jobs()] == ["committed", "committed", "cancelled"]
    for kind in ("frequencies", "balanced"):
        jobs.check(cluster.root, kind)
