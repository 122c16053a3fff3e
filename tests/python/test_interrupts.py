"""A long call lets other threads run, shows how far it is, and stops on Ctrl-C."""

import io
import itertools
import os
import re
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from storyboard import Dataset

from bench import product

OPTIONS = {"quantiles": "ms", "time": "time", "segment": "1m"}
BATCH = pa.record_batch({"time": 1709251200 + np.arange(1000), "ms": np.arange(1000)})


def endless(before_each=lambda: None):
    def batches():
        while True:
            before_each()
            yield BATCH

    return pa.RecordBatchReader.from_batches(BATCH.schema, batches())


def press_ctrl_c():
    os.kill(os.getpid(), signal.SIGINT)


@pytest.fixture(autouse=True)
def _with_pythons_handler():
    """A process that is started in the background ignores the signal."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@contextmanager
def another_writer():
    """Holds the dataset until it is left, or until the function that it gives is called."""
    command = product.command("ingest", "-", "-o", "data", "--append", "-q")
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        # More than a pipe holds, so it has the lock and is reading.
        process.stdin.write(b"time,ms\n" + b"1709251200,1\n" * 20_000)
        process.stdin.flush()
        yield process.stdin.close


def test_other_threads_run_and_progress_shows_while_a_job_waits(monkeypatch):
    dataset, shown = Dataset.ingest(BATCH, "data", **OPTIONS), io.StringIO()
    monkeypatch.setattr(sys, "stderr", shown)

    def let_go_once_shown(let_go):
        deadline = time.monotonic() + 60
        while "waiting for another writer" not in shown.getvalue() and time.monotonic() < deadline:
            time.sleep(0.05)
        let_go()

    with another_writer() as let_go:
        threading.Thread(target=let_go_once_shown, args=[let_go], daemon=True).start()
        dataset.append(BATCH.slice(1), progress=True)
    assert dataset.describe().records == 1000 + 20_000 + 999
    assert re.fullmatch(r"\r.*waiting for another writer.*\r +\r", shown.getvalue())


def test_ctrl_c_stops_a_job_that_waits():
    dataset = Dataset.ingest(BATCH, "data", **OPTIONS)
    with another_writer(), pytest.raises(KeyboardInterrupt, match="Nothing was written"):
        threading.Timer(0.2, press_ctrl_c).start()
        dataset.append(BATCH.slice(1))
    assert dataset.describe().records == 1000 + 20_000


def test_ctrl_c_inside_a_streams_own_code_is_no_bad_input():
    with pytest.raises(KeyboardInterrupt):
        Dataset.ingest(endless(press_ctrl_c), "data", **OPTIONS)
    assert not Path("data").exists()


def test_a_function_follows_the_reading_of_a_stream_and_can_stop_it():
    seen = []

    def follow(progress):
        seen.append(progress)
        if progress.rows > 0:
            raise LookupError

    with pytest.raises(LookupError):
        Dataset.ingest(endless(), "data", progress=follow, memory="8MiB", **OPTIONS)
    assert str(seen[-1]) == f"reading, {seen[-1].rows:,} rows"


def stop_in(phase):
    return lambda progress: progress.phase == phase and press_ctrl_c()


def test_ctrl_c_stops_the_tasks_of_a_job():
    Path("in.csv").write_text("time,ms\n" + "1709251200,1\n" * 1_000_000)
    with pytest.raises(KeyboardInterrupt, match="Nothing was written"):
        files = itertools.repeat("in.csv", 1000)
        Dataset.ingest(files, "data", progress=stop_in("scanning"), **OPTIONS)
    assert not Path("data").exists()


def test_ctrl_c_stops_a_query():
    table = pa.table({"time": 1709251200 + 60 * np.arange(500_000), "ms": np.arange(500_000)})
    dataset = Dataset.ingest(table, "data", **OPTIONS)
    with pytest.raises(KeyboardInterrupt):
        dataset.query(quantiles=[0.1, 0.5, 0.9], step="1m", progress=stop_in("querying"))
    assert dataset.query(totals=True).rows[0].total == 500_000
