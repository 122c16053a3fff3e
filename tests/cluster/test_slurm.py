import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from slurm import slurm_in

from bench import product, s3_store, servers

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.geteuid() != 0, reason="Slurm needs root")]

SUBMIT = (product.ROOT / "deploy/slurm/storyboard-slurm", "--nodes=2")


@pytest.fixture(scope="module")
def slurm():
    with TemporaryDirectory() as directory, slurm_in(Path(directory)) as started:
        yield started


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch, jobs):
    monkeypatch.chdir(tmp_path)
    Path("in.csv").symlink_to(jobs.root / "in.csv")
    yield
    assert list(Path().glob(".storyboard*")) == []


def processes_here():
    """The command lines of the storyboard processes that work in the current directory."""
    lines = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if (process / "cwd").readlink() == Path.cwd() and (
                process / "exe"
            ).readlink().name == "storyboard":
                lines.append((process / "cmdline").read_text())
        except OSError:
            continue  # It has ended.
    return lines


@pytest.mark.parametrize("kind", ["quantiles", "rollups", "balanced", "several"])
def test_a_job_on_two_nodes_gives_the_bytes_of_one_process(slurm, jobs, kind):
    done = slurm.run(*SUBMIT, *jobs.arguments(kind)[1:], "--memory=64MiB")
    assert done.returncode == 0, done.stderr
    assert "Read 600,000 rows" in done.stderr
    assert "error" not in done.stderr
    jobs.check(Path(), kind)


def test_from_s3_to_s3(slurm, store, place, lake):
    with s3_store.proxy(store.address, slurm.listening_socket()) as inside:
        variables = (
            f"{name}={value}" for name, value in s3_store.environment(inside.address).items()
        )
        done = slurm.run("env", *variables, *SUBMIT, lake.url, "-o", place, *lake.options)
    assert done.returncode == 0, done.stderr
    assert store.files_of(place) == lake.expected


def test_spans_in_a_containers_log(slurm):
    batches = (product.ROOT / "tests/data/logs/nested-batches.jsonl").read_text().splitlines()
    start = "2024-03-01T10:00:00Z stdout"
    parts = (f"{start} P {line[:99]}\n{start} F {line[99:]}\n" for line in batches * 50)
    Path("pod.log").write_text("".join(parts))
    options = ("--quantiles=duration", "--time=time", "--segment=1h", "--split-bytes=5000")
    done = slurm.run(*SUBMIT, "pod.log", "-o", "data", *options)
    assert done.returncode == 0, done.stderr
    (row,) = product.query(Path("data"), "--stats")
    assert (row["total"], row["max"]) == (250, 900_000_000)


def test_the_retention_is_applied_before_the_job_ends(slurm):
    Path("log").write_text("".join(f"{1699999200 + i},{i % 999}\n" for i in range(36_000)))
    options = ("--columns=time,value", "--quantiles=value", "--time=time", "--segment=1h")
    done = slurm.run(*SUBMIT, "log", "-o", "data", *options, "--retain=1h:2h,2h:6h")
    assert done.returncode == 0, done.stderr
    facts = product.info(Path("data"))
    assert (facts["records"], facts["tiers"][0]["records"]) == (21_600, 14_400)


def test_the_status_is_that_of_the_ingest(slurm):
    options = ("-", "-o", "data", "--quantiles=ms", "--time=time", "--segment=1h")
    wrong = slurm.run(*SUBMIT, *options, "--size=0")
    assert (wrong.returncode, "Submitted" in wrong.stderr) == (2, False)
    rows = "time,ms\n1700000000,5\n1700000000,x\n"
    failed = slurm.run(*SUBMIT, *options, input=rows)
    assert (failed.returncode, "line 3, column 'ms'" in failed.stderr) == (1, True)
    assert slurm.run(*SUBMIT, *options, "--bad-rows=bad.csv", input=rows).returncode == 0
    assert (
        product.info(Path("data"))["records"] == len(Path("bad.csv").read_text().splitlines()) - 1
    )


@pytest.mark.parametrize("how", ["scancel", "interrupt"])
def test_a_job_that_is_cancelled_leaves_nothing_behind(slurm, jobs, how):
    endless = (*jobs.arguments("quantiles")[1:-2], *["in.csv"] * 3000, "--memory=64MiB")
    # Tests that run in the background would pass on to the script that it is to ignore interrupts.
    with slurm.start(
        "env", "--default-signal=INT", *SUBMIT, *endless, stderr=subprocess.PIPE
    ) as submitter:
        job = submitter.stderr.readline().split()[-1].rstrip(".")
        servers.wait_until(lambda: sum("worker\0" in line for line in processes_here()) == 2, 0.1)
        (key,) = Path().glob(".storyboard*/cluster.key")
        assert key.parent.stat().st_mode & 0o077 == 0
        if how == "scancel":
            slurm.run("scancel", job)
        else:
            submitter.send_signal(signal.SIGINT)
        assert "ended as CANCELLED" in submitter.communicate(timeout=100)[1]
    assert submitter.returncode == 1
    assert processes_here() == []
    assert not Path("quantiles").exists()


@pytest.mark.parametrize("in_allocation", [False, True])
def test_the_multi_node_benchmark_accounts_for_a_job(slurm, in_allocation):
    script = (
        f"import sys; sys.path.insert(0, {str(product.ROOT)!r})\n"
        "import json, pathlib; from bench import multi_node\n"
        "with multi_node.site() as site:\n"
        "    run = multi_node.measure(site, pathlib.Path('in.csv'), 2, 1)\n"
        "print(json.dumps([site.name, run]))"
    )
    allocate = ["salloc", "--nodes=2", "--quiet"] * in_allocation
    done = slurm.run(*allocate, sys.executable, "-c", script)
    assert done.returncode == 0, done.stderr
    site, run = json.loads(done.stdout)
    assert ("Slurm" in site) == in_allocation
    assert run["rows"] == 600_000
    stages = run["stages"]
    sorted_bytes = sum(
        stages[name]["input_bytes"] for name in ("gather", "build") if name in stages
    )
    assert 4 * 600_000 <= stages["scan"]["output_bytes"] <= sorted_bytes
    assert run["shuffled_bytes"] > 0
