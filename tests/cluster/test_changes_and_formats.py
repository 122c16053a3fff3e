import gzip
import json
import time
from dataclasses import asdict
from datetime import timedelta
from pathlib import Path

import duckdb
import pytest
from storyboard import Account, Downsample, Drop, Grain, Ingest, JobClient, JobFailed, Rollup

from bench import product, servers

START = 1_700_002_800


def write_inputs():
    """Ten hours in each of four forms, one after another."""
    Path("in/parts").mkdir(parents=True)
    targets = (
        "parts' (format parquet, partition_by host)",
        "1.json.zst' (format json)",
        "2.csv'",
        "3.csv'",
    )
    for index, target in enumerate(targets):
        select = f"select {START} + range as time, hash(range) % 9999 / 8 as ms, range % 3 as host"
        duckdb.execute(
            f"copy ({select} from range({index * 36000}, {index * 36000 + 36000})) to 'in/{target}"
        )
    Path("in/3.gz").write_bytes(gzip.compress(Path("in/3.csv").read_bytes() + b"x,1,1\n"))


def test_a_cluster_makes_the_same_changes_as_one_process(storyboard, nodes, tmp_path):
    write_inputs()
    cluster = servers.Cluster(nodes, tmp_path, tmp_path / "in")
    cluster.start(2)
    for step in (
        "ingest {0}parts -o {1} --quantiles ms --time time --segment 1h --by host --size 8",
        "rollup {1} --add @2h --add host@4h",
        "ingest {0}*.zst -o {1} --append --shard-bytes 20KiB",
        "ingest - -o {1} --append --bad-rows {1}.csv",
        f"ingest {{0}}2.csv -o {{1}} --replace {START + 68400}/{START + 108000}",
        f"drop {{1}} --before {START + 7200}",
        f"downsample {{1}} --before {START + 50000} --segment 4h --size 4",
    ):
        for command in (step.format("in/", "data"), step.format("", "data") + " " + cluster.option):
            with Path("in/3.gz").open("rb") as stream:
                storyboard(command, stdin=stream)
        assert product.files_of(cluster.root / "data") == product.files_of(Path("data")), step
    assert product.info(Path("data"))["records"] == 37 * 3600
    assert (cluster.root / "data.csv").read_text() == Path("data.csv").read_text()
    assert "-,36002,time," in Path("data.csv").read_text()
    assert list((tmp_path / "state/uploads").iterdir()) == []


def test_a_cluster_alters_merges_erases_and_tidies_as_one_process(storyboard, nodes, tmp_path):
    write_inputs()
    cluster = servers.Cluster(nodes, tmp_path, tmp_path / "in")
    cluster.start(1)
    options = "--quantiles ms --time time --segment 1h --by host --size 8 --rollup @2h"
    for step in (
        f"ingest {{}}parts -o data {options} --retain 1h:8h,4h:1d",
        f"ingest {{}}2.csv -o other {options}",
        "merge other data -o data",
        "drop data --where host=1",
        "alter data --rename host:2=0 --add-quantiles host",
        "drop data --where host=0 --dry-run",
        "ingest {}3.csv -o data --append",
    ):
        storyboard(step.format("in/"))
        storyboard(f"{step.format('')} {cluster.option}")
        with JobClient(cluster.address) as client:
            servers.wait_until(lambda: all(job.has_ended for job in client.list_jobs()))
            assert {job.state for job in client.list_jobs()} == {"committed"}
        assert product.files_of(cluster.root / "data") == product.files_of(Path("data")), step
    ours = product.info(Path("data"))
    assert (ours["records"], ours["tiers"][0]["name"]) == (60_000, "host@4h")
    assert (
        "not the name" in storyboard(f"merge ../a data -o data {cluster.option}", status=2).stderr
    )


def test_changes_from_python_and_their_refusals(storyboard, nodes, tmp_path):
    write_inputs()
    Path("secret.csv").write_text("time,ms\n1,1\n")
    Path("in/linked").mkdir()
    Path("in/linked/out").symlink_to(tmp_path)
    cluster = servers.Cluster(nodes, tmp_path, tmp_path / "in")
    cluster.start(1)
    with JobClient(cluster.address) as client:

        def run(job):
            return client.wait(client.submit(job).id)

        hourly = {"quantiles": "ms", "time": "time", "segment": timedelta(hours=1)}
        run(Ingest("2.csv", "data", append=True, **hourly))
        run(Ingest("3.csv", "data", append=True))
        run(Drop("data", START + 75600))
        run(Rollup("data", add=Grain([], timedelta(hours=6))))
        run(Downsample("data", START + 90000, timedelta(hours=2)))
        facts = product.info(cluster.root / "data")
        assert [each["name"] for each in facts["rollups"] + facts["tiers"]] == ["@6h", "@2h"]
        Path("in/empty").touch()
        assert run(Ingest("empty", "data", append=True)).rows == 0
        Path("in/parts/_delta_log").mkdir()
        for job, message in [
            (Ingest("3.gz", "data", append=True, max_bad_rows=1), "already has the records"),
            (Ingest("parts", "data", append=True, size=9), "made with --size 128"),
            (Ingest("parts/host=1", "data", append=True), "a Delta Lake table"),
            (Ingest("linked", "data", append=True), "outside the coordinator's --input-root"),
            (Ingest("*/*/secret.csv", "data", append=True), "outside the coordinator's"),
            (Ingest("3.gz", "data", append=True, bad_rows="data/manifest"), "not a file of bad"),
        ]:
            with pytest.raises(JobFailed, match=message):
                run(job)
        assert product.info(cluster.root / "data")["records"] == 19 * 3600
        assert run(Ingest("parts", "data", append=True, ignore_table_log=True)).rows == 36_000


def test_a_cluster_takes_what_is_new_in_a_log_that_goes_on_growing(storyboard, nodes, tmp_path):
    Path("in").mkdir()
    cluster = servers.Cluster(nodes, tmp_path, tmp_path / "in")
    cluster.coordinator()
    cluster.reducer()
    client = JobClient(cluster.address)
    shaping = {"keep": "took<1s", "extract": "route=path~/[a-z]*", "by": "route"}
    job = Ingest(
        ".",
        "data",
        append=True,
        new_only=True,
        quantiles="took",
        time="t",
        segment=timedelta(hours=1),
        **shaping,
    )
    local = (
        "ingest in -o data --append --new-only --quantiles took --time t --segment 1h --by route"
    )
    for step in range(3):
        with Path("in/log").open("a") as log:
            log.writelines(
                f"t={START + step * 9999 + i} path=/a/{i} took={i % 2000}ms\n"
                for i in range(40_000)
            )
        storyboard(local, *(f"--{name}={shaping[name]}" for name in ("keep", "extract")))
        number = client.submit(job).id
        if step == 0:
            # The job has been cut into splits, and none has been read.
            while client.status(number).waiting_for != "a worker":
                time.sleep(0.02)
            with Path("in/log").open("a") as log:
                log.write(f"t={START} path=/b took=1ms\n")
            cluster.worker()
        assert client.wait(number).skipped_rows == 20_000
        assert product.files_of(cluster.root / "data") == product.files_of(Path("data")), step
        if step == 1:
            Path("in/log.1.gz").write_bytes(gzip.compress(Path("in/log").read_bytes()))
            Path("in/log").unlink()
    last = client.wait(client.submit(job).id)
    assert (last.rows, last.account) == (0, Account(known=120_001))
    listed = json.loads(storyboard("jobs --format json", cluster.option).stdout)["jobs"]
    assert {each["id"]: each["account"] for each in listed}[last.id] == asdict(last.account)
    assert product.info(Path("data"))["records"] == 60_001


def test_a_cluster_reads_wrapped_lines_and_nested_records(storyboard, nodes, tmp_path):
    Path("in").mkdir()
    with Path("in/pod.log").open("w") as log:
        for index in range(3000):
            calls = [{"path": f"/a/{index}", "start": 0.5, "end": index + n} for n in range(3)]
            text, start = json.dumps({"calls": calls}), "2024-03-01T10:00:00.1Z"
            log.write(f"{start} stdout P {text[:50]}\n{start} stderr F a warning\n")
            log.write(f"{start} stdout F {text[50:]}\n")
    cluster = servers.Cluster(nodes, tmp_path, tmp_path / "in")
    cluster.start(2)
    options = (
        "--records calls[] --compute took=end-start --route route=path --skip-unmatched "
        "--quantiles took --cube route,stream --budget 99 --split-bytes 9000"
    )
    storyboard(f"ingest in/pod.log -o data {options}")
    storyboard(f"ingest pod.log -o data {options} {cluster.option}")
    assert product.files_of(cluster.root / "data") == product.files_of(Path("data"))
    (row,) = product.query(Path("data"), "--stats", "--group-by=route,stream")
    assert (row["group"], row["total"], row["mean"]) == (
        {"route": "/a/:id", "stream": "stdout"},
        9000,
        1500,
    )
