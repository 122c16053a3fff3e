"""A followed log: how old its answers are, what it costs, and what many commits leave behind."""

import os
import random
import statistics
import subprocess
import threading
import time
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from socket import create_connection
from tempfile import TemporaryDirectory

import numpy as np
from storyboard import Client, NotFound, Query

from bench import product, servers, speed
from bench.ageing import START
from bench.report import megabytes, print_table
from bench.rollups import milliseconds

LOG_FORMAT = '$msec "$request" $status $request_length $request_time'
TICKS = 50


@dataclass(frozen=True)
class Followed:
    """What became of the lines that nginx wrote."""

    written: int
    answered: int
    #: The longest that a line took to be in a server's answers.
    delay: float
    cores: float
    rotations: int


def _cpu_seconds(process: int) -> float:
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _rotated_nginx(root: Path) -> AbstractContextManager[str]:
    (root / "rotate.conf").write_text(
        f"{root}/access.log {{\nrotate 999\ncreate\ncompress\ndelaycompress\n"
        f"postrotate\nkill -USR1 $(cat {root}/pid)\nendscript\n}}\n"
    )
    return servers.nginx(
        root,
        f"access_log {root}/access.log timed; return 204;",
        f"log_format timed '{LOG_FORMAT}'; keepalive_requests 1000000000;",
    )


def _send(address: str, rate: int, seconds: int, sent: list[tuple[float, int]]) -> None:
    """Notes when each lot of requests was answered, and how many there were by then."""
    host, port = address.split(":")
    lot = rate // TICKS
    with create_connection((host, int(port))) as connection:
        start = time.monotonic()
        for tick in range(seconds * TICKS):
            time.sleep(max(0, start + tick / TICKS - time.monotonic()))
            paths = (int(random.paretovariate(0.3)) for _ in range(lot))
            text = "".join(f"GET /{path % 10**9} HTTP/1.1\r\nHost: a\r\n\r\n" for path in paths)
            connection.sendall(text.encode())
            replies = b""
            while replies.count(b"\r\n\r\n") < lot:
                replies += connection.recv(1 << 20)
            sent.append((time.monotonic(), lot * (tick + 1)))


def follow_nginx(root: Path, rate: int, seconds: int, kills: bool) -> Followed:
    """nginx answers `rate` requests a second, and logrotate turns its log every few seconds."""
    arguments = (
        *("ingest", root / "access.log*", "-o", root / "served/web", "--follow", "--every=1s"),
        *(f"--log-format={LOG_FORMAT}", "--time=msec", "--segment=1m", "--by=status"),
        *("--quantiles=request_length", "--frequencies=path"),
    )
    (root / "served").mkdir()
    sent: list[tuple[float, int]] = []
    rotations: list[subprocess.Popen[bytes]] = []
    delay = 0.0
    with _rotated_nginx(root) as address, servers.nodes() as nodes, ExitStack() as stack:
        client = stack.enter_context(Client(nodes.serve(root / "served").address))

        def answered() -> int:
            try:
                query = Query("web", measure="path", totals=True, last=timedelta(hours=1))
                return client.ask(query).rows[0].total
            except NotFound:
                return 0

        follower = nodes.start(*arguments)
        sender = threading.Thread(target=_send, args=(address, rate, seconds, sent))
        sender.start()
        start = time.monotonic()
        while sender.is_alive():
            time.sleep(0.1)
            total, now = answered(), time.monotonic()
            delay = max(delay, now - next((at for at, count in sent if count > total), now))
            is_due = now - start > seconds / 5 * (len(rotations) + 1)
            if is_due and all(each.poll() is not None for each in rotations):
                command = ["/usr/sbin/logrotate", "-f", f"-s{root}/state", f"{root}/rotate.conf"]
                rotations.append(stack.enter_context(subprocess.Popen(command)))
            if kills and random.random() < 1 / 8:
                time.sleep(random.random() / 10)
                follower.process.kill()
                follower = nodes.start(*arguments)
        cores = _cpu_seconds(follower.process.pid) / (time.monotonic() - start)
        done = sum(each.wait() == 0 for each in rotations)
        servers.wait_until(lambda: answered() >= sent[-1][1], 0.05)
        if follower.stop() != 0:
            raise RuntimeError("the ingest did not stop cleanly")
        return Followed(sent[-1][1], answered(), delay, cores, done)


def _rank_error(dataset: Path, values: np.ndarray, segments: int) -> tuple[float, float]:
    """Over each so many segments: the mean of the largest error, and of the widest bounds."""
    probes = np.quantile(values, np.linspace(0.005, 0.995, 199)).round(4)
    rows = product.query(
        dataset, f"--rank={product.listed(list(probes))}", f"--step={5 * segments}m"
    )
    errors, widths, first = [], [], 0
    for row in rows:
        part = np.sort(values[first : (first := first + row["total"])])
        truths = np.searchsorted(part, probes, side="right")
        results = row["results"]
        if not all(r["lower"] <= t <= r["upper"] for r, t in zip(results, truths, strict=True)):
            raise RuntimeError("a bound does not hold")
        errors.append(max(abs(r["estimate"] - t) for r, t in zip(results, truths, strict=True)))
        widths.append(max(r["upper"] - r["lower"] for r in results))
    return statistics.mean(errors), statistics.mean(widths)


def _many_commits(root: Path, commits: int = 20_160, rows: int = 50) -> None:
    values = np.random.default_rng(1).lognormal(3, 1, commits * rows).round(3)
    log, dataset = root / "simulated.csv", root / "followed"
    options = ("--quantiles=ms", *speed.SEGMENTS)
    start = START - START % 86_400
    seconds, table = [], []
    with servers.nodes() as nodes, log.open("w") as out:
        out.write("time,ms\n")
        out.flush()
        follower = nodes.start("ingest", log, "-o", dataset, "--follow", "--every=1ms", *options)
        manifest = dataset / "manifest"
        servers.wait_until(manifest.exists)
        for commit, part in enumerate(values.reshape(commits, rows)):
            before, began = manifest.read_bytes(), time.perf_counter()
            first = start + 5 * commit
            out.write("".join(f"{first + 5 * i // rows},{ms}\n" for i, ms in enumerate(part)))
            out.flush()
            while manifest.read_bytes() == before:
                time.sleep(0.0003)
            seconds.append(time.perf_counter() - began)
            if commit + 1 in (commits // 10, commits // 2, commits):
                time.sleep(0.1)
                files = len(list(Path(f"/proc/{follower.process.pid}/fd").iterdir()))
                mean = milliseconds(statistics.mean(seconds[-commits // 10 :]))
                table.append([f"{commit + 1:,}", mean, megabytes(follower.resident_bytes()), files])
        follower.stop()
    header = ["commits", "mean time of the last tenth", "resident", "open files"]
    print_table(f"Commits of {rows} rows, each five seconds of a log", header, table)

    both = (dataset, product.ingest(log, root / "whole", *options))
    figures = {"bytes": [product.info(each)["bytes"] for each in both]}
    for segments in (1, 12, 288):
        errors, widths = zip(*(_rank_error(each, values, segments) for each in both), strict=True)
        figures[f"largest rank error, k = {segments}"] = list(errors)
        figures[f"widest bounds, k = {segments}"] = list(widths)
    print_table(
        "The dataset that they leave",
        ["figure", "followed", "one ingest", "ratio"],
        [[name, f"{a:,.1f}", f"{b:,.1f}", f"{a / b:.2f}x"] for name, (a, b) in figures.items()],
    )


def main() -> None:
    rows = []
    for kills in (False, True):
        with TemporaryDirectory() as name:
            found = follow_nginx(Path(name), 20_000, 70, kills)
        costs = ["", ""] if kills else [f"{found.delay:.2f} s", f"{found.cores:.2f}"]
        counts = (f"{count:,}" for count in (found.written, found.answered, found.rotations))
        rows.append(["killed at random" if kills else "left alone", *counts, *costs])
    print_table(
        "nginx at 20,000 lines a second, followed with --every 1s",
        ["the ingest is", "written", "answered", "rotations", "longest delay", "cores"],
        rows,
    )
    with TemporaryDirectory() as name:
        _many_commits(Path(name))
