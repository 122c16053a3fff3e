"""ingest --follow, as a process that is watched from outside."""

import fcntl
import gzip
import json
import os
import resource
import shutil
import signal
import socket
import subprocess
import time
from datetime import timedelta
from pathlib import Path
from urllib.request import urlopen

import pytest
from storyboard import Dataset, IngestWarning

from bench import following, product, servers

START = 1709251200
OPTIONS = ("--quantiles=n", "--time=t", "--segment=1m", "--size=8")
FOLLOW = ("-o", "data", "--follow", "--every=20ms", *OPTIONS)


def lines(first, last):
    """Each has its own number, so a loss and a repeat would not cancel in the mean."""
    return "".join(f'{{"t": {START + n}, "n": {n}}}\n' for n in range(first, last + 1))


def add(name, text):
    with Path(name).open("a") as file:
        file.write(text)


def total():
    return product.info(Path("data"))["records"] if Path("data").exists() else 0


def wait_for(last):
    servers.wait_until(lambda: total() >= last)
    (row,) = product.query(Path("data"), "--stats")
    assert (row["total"], row["mean"]) == (last, (last + 1) / 2)


def wait_for_message(node, text):
    servers.wait_until(lambda: text in node.log.read_text())


@pytest.fixture(autouse=True)
def _in_an_empty_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_stop_takes_the_last_lines_and_leaves_one_summary_for_each_segment(nodes):
    add("app.log", lines(1, 9))
    follower = nodes.start("ingest", "app.log", *FOLLOW)
    for first in range(10, 150, 10):
        wait_for(first - 1)
        add("app.log", lines(first, first + 9))
    assert product.info(Path("data"))["fresh_records"] > 0
    assert "stored exactly until" in product.run("info", "data")
    add("app.log", lines(150, 170) + '{"t": 17')
    assert follower.stop() == 0
    wait_for(170)
    facts = product.info(Path("data"))
    assert (facts["segments"], facts["entries"], facts["fresh_records"]) == (3, 24, 0)
    assert "Stopped after 170 rows" in follower.log.read_text()


@pytest.mark.parametrize("name", ["app.log", "app.log*", "."])
def test_a_log_that_comes_late_and_is_renamed_and_compressed(nodes, name):
    Path("logs").mkdir()
    follower = nodes.start("ingest", f"logs/{name}", *FOLLOW)
    wait_for_message(follower, "Appending what is new")
    time.sleep(0.1)
    assert not Path("data").exists()
    with Path("logs/app.log").open("a", buffering=1) as old:
        old.write(lines(1, 100))
        wait_for(100)
        follower.pause()
        old.write(lines(101, 110))
        Path("logs/app.log").rename("logs/app.log.1")
        add("logs/app.log", lines(111, 120))
        follower.process.send_signal(signal.SIGCONT)
        wait_for(120)
        old.write(lines(121, 130))
    wait_for(130)
    Path("logs/app.log.1.gz").write_bytes(gzip.compress(Path("logs/app.log.1").read_bytes()))
    Path("logs/app.log.1").unlink()
    add("logs/app.log", lines(131, 140))
    wait_for(140)
    assert follower.stop() == 0
    wait_for(140)


def test_a_bad_row_and_a_foreign_file_hold_up_nothing(nodes):
    add("a.log", lines(1, 5))
    follower = nodes.start("ingest", "*.log", *FOLLOW)
    wait_for(5)
    Path("b.log").write_bytes(b"PK\x03\x04")
    add("a.log", '{"t": "never", "n": 1}\n' + lines(6, 9))
    wait_for(9)
    wait_for_message(follower, "a.log, line 6, column 't'")
    wait_for_message(follower, "b.log is a zip archive")
    add("a.log", lines(10, 12))
    wait_for(12)
    assert follower.log.read_text().count("zip archive") == 1
    assert follower.stop() == 1
    assert "stopped without the new lines of b.log" in follower.log.read_text()
    assert product.info(Path("data"))["fresh_records"] == 0


def test_lines_wait_while_nothing_can_be_written(nodes):
    add("app.log", lines(1, 5))
    command = product.command("ingest", "app.log", *FOLLOW, "-q")
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as follower:
        try:
            wait_for(5)
            resource.prlimit(follower.pid, resource.RLIMIT_FSIZE, (10, -1))
            add("app.log", lines(6, 9))
            assert "cannot write" in follower.stderr.readline()
            assert total() == 5
            resource.prlimit(follower.pid, resource.RLIMIT_FSIZE, (-1, -1))
            wait_for(9)
        finally:
            follower.terminate()
        assert "data is current again" in follower.stderr.read()
    assert follower.returncode == 0


def test_other_writers_get_their_turn(storyboard, nodes):
    add("app.log", lines(1, 70))
    follower = nodes.start("ingest", "app.log", *FOLLOW)
    wait_for(70)
    add("other.log", lines(71, 80))
    storyboard("ingest other.log -o data --append")
    directory = os.open("data", os.O_RDONLY)
    fcntl.flock(directory, fcntl.LOCK_EX)
    add("app.log", lines(81, 90))
    time.sleep(0.2)
    assert total() == 80
    os.close(directory)
    wait_for(90)
    storyboard(f"drop data --before {START + 60}")
    assert follower.stop() == 0
    assert total() == 31


@pytest.mark.parametrize("ends", [True, False])
def test_a_pipe_is_committed_while_it_is_open(ends):
    command = product.command("ingest", "-", *FOLLOW)
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0) as follower:
        follower.stdin.write(f"t,n\n{START},1\n{START},".encode())
        wait_for(1)
        follower.stdin.write(f"2\n{START + 70},3\n{START + 70},4".encode())
        follower.stdin.close() if ends else follower.terminate()
        assert follower.wait() == 0
    wait_for(4 if ends else 3)


def test_a_stream_that_breaks_is_a_failure_and_its_half_line_is_no_row():
    ours, theirs = socket.socketpair()
    command = product.command("ingest", "-", *FOLLOW)
    with ours, theirs, subprocess.Popen(command, stdin=theirs, stderr=subprocess.PIPE) as follower:
        ours.sendall(f"t,n\n{START},1\n{START},2".encode())
        wait_for(1)
        theirs.sendall(b"a socket that is closed with unread bytes resets the connection")
        ours.close()
        assert "cannot read standard input" in follower.communicate()[1].decode()
    assert follower.returncode == 1
    wait_for(1)


def test_a_long_pipe_gives_its_scratch_space_back():
    command = product.command("ingest", "-", *FOLLOW, "--scratch=.")
    padding = "x" * 2**16
    with subprocess.Popen(command, stdin=subprocess.PIPE) as follower:
        follower.stdin.write(b"t,n,text\n")
        for first in range(1, 2001, 100):
            rows = (f"{START + n},{n},{padding}\n" for n in range(first, first + 100))
            follower.stdin.write("".join(rows).encode())
            follower.stdin.flush()
            wait_for(first + 99)
        copies = [
            each.stat() for each in Path(f"/proc/{follower.pid}/fd").iterdir() if each.exists()
        ]
    assert [512 * each.st_blocks < 90 << 20 for each in copies if each.st_size > 120 << 20] == [
        True
    ]


def test_a_server_says_how_current_each_dataset_is(nodes):
    add("app.log", lines(1, 70))
    server = nodes.serve(".", "--http=127.0.0.1:0")
    before = time.time()
    nodes.start("ingest", "app.log", *FOLLOW)
    wait_for(70)
    with urlopen(f"http://{server.wait_for('listening')['http']}/metrics") as reply:
        pairs = (line.split() for line in reply.read().decode().splitlines() if "{data" in line)
    assert {name: float(value) for name, value in pairs} == {
        'storyboard_dataset_end_timestamp_seconds{dataset="data"}': START + 120,
        'storyboard_dataset_last_change_timestamp_seconds{dataset="data"}': pytest.approx(
            (before + time.time()) / 2, abs=(time.time() - before) / 2 + 0.1
        ),
    }


def test_a_server_reads_no_old_index_for_a_recent_range(storyboard, nodes):
    rows = (f"{START + 60 * (n // 100)},{n},h{n}\n" for n in range(10_000))
    Path("in.csv").write_text("t,n,host\n" + "".join(rows))
    storyboard("ingest in.csv -o part/data --by host --max-interval 8", *OPTIONS)
    oldest = max(Path("part/data").glob("run-*"), key=lambda run: run.stat().st_size)
    oldest.write_bytes(bytes(oldest.stat().st_size))
    Path("empty").mkdir()
    holder = nodes.serve("part")
    front = nodes.serve("empty", f"--peer={holder.address}", "--http=127.0.0.1:0")
    since = START + 60 * 99
    (row,) = product.query("data", "--totals", f"--from={since}", f"--server={front.address}")
    target = f"{front.wait_for('listening')['http']}/api/query?dataset=data&totals&from={since}"
    with urlopen(f"http://{target}") as reply:
        assert row["total"] == json.load(reply)["rows"][0]["total"] == 100
    assert "is damaged" in storyboard(f"info data --server {front.address}", status=1).stderr


def test_on_a_cluster(nodes, tmp_path):
    add("app.log", lines(1, 9))
    cluster = servers.Cluster(nodes, tmp_path / "cluster", tmp_path)
    cluster.start(1)
    Path("data").symlink_to(cluster.root / "data")
    follower = nodes.start("ingest", "app.log", *FOLLOW, cluster.option)
    for first in range(10, 100, 30):
        wait_for(first - 1)
        add("app.log", lines(first, first + 29))
    assert follower.stop() == 0
    wait_for(99)
    assert product.info(Path("data"))["segments"] == 2


def test_in_python():
    add("app.log", lines(1, 9))
    options = {"quantiles": "n", "time": "t", "segment": "1m"}
    data = Dataset.ingest("app.log", "data", append=True, **options)
    jobs = data.follow("app.log*", every=timedelta(0))
    add("app.log", lines(10, 19) + "nonsense\n")
    with pytest.warns(IngestWarning, match="line 20"):
        assert next(jobs).skipped_rows == 1
    assert data.describe().fresh_records == 10
    add("app.log", lines(20, 29))
    jobs.close()
    wait_for(29)
    assert data.describe().fresh_records == 0


def test_an_older_format_keeps_fresh_records_only_when_it_is_followed(storyboard, nodes):
    stored = Path(__file__).parent.parent / "data"
    shutil.copytree(stored / "format-2/followed", "data")
    shutil.copy(stored / "records.csv", "in.csv")
    records = total()
    for _ in range(3):
        add("in.csv", "1700001179,1,a,h,z,1\n")
        storyboard("ingest in.csv -o data --append --new-only")
    assert product.info(Path("data"))["format_version"] == 2
    add("in.csv", "1700001179,2,a,h,z,1\n")
    nodes.start("ingest", "in.csv", "-o", "data", "--follow")
    servers.wait_until(lambda: total() == records + 4)
    assert product.info(Path("data"))["format_version"] == 3
    storyboard("verify data")


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--every 1s", 2, "--every goes with --follow"),
        ("--follow --overwrite", 2, "--overwrite does not go with --follow"),
        ("--follow --every 0", 2, "--every"),
        ("- --follow", 2, "a pipe only as its one input"),
        ("--follow --by nothing", 1, "no column 'nothing'"),
    ],
)
def test_a_mistake_ends_it_at_once(storyboard, options, status, message):
    add("app.log", lines(1, 5))
    failed = storyboard(f"ingest app.log -o data {options}", *OPTIONS, status=status, timeout=60)
    assert message in failed.stderr
    assert not Path("data").exists()


@pytest.mark.slow
def test_nginx_and_logrotate_with_kills_at_random(tmp_path):
    found = following.follow_nginx(tmp_path, rate=2000, seconds=6, kills=True)
    assert found.answered == found.written == 12_000
    assert found.rotations > 0
