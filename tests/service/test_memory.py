"""Queries that need more memory than they, or their server, may take."""

import json
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import timedelta
from pathlib import Path
from urllib.request import urlopen

import duckdb
import pytest
from storyboard import Client, Query, TooLarge

from bench import product, servers

MIB = 2**20
EVERY_SEGMENT = Query("data", top=3, step=timedelta(minutes=5))


def wide_dataset(path, series, segments, salt=0):
    """Each segment has 128 items of its series' own, so a window's items are as many as can be."""
    select = (
        f"select 1709251200 + 300 * (range // {128 * series}) as time, range % {series} as host, "
        f"'/p' || (hash(range + {salt}) % 2000 * {series} + range % {series}) as url "
        f"from range({128 * series * segments})"
    )
    duckdb.execute(f"copy ({select}) to 'in.csv'")
    options = ("--frequencies=url", "--time=time", "--segment=5m", "--by=host")
    return product.ingest(Path("in.csv"), Path(path), *options, "--no-rollups")


def test_peers_take_more_rounds_to_the_same_answer(storyboard, nodes):
    for part in (0, 1):
        wide_dataset(f"{part}/data", 10, 150, salt=part * 10**9)

    def ask(*options, peer=()):
        other = nodes.serve(Path("1"), *peer)
        with Client(nodes.serve(Path("0"), f"--peer={other.address}", *options).address) as client:
            return client.ask(EVERY_SEGMENT)

    ample = ask()
    assert [row.total for row in ample.rows] == [2 * 1280] * 150
    assert ask("--query-memory=16MiB") == ask(peer=["--max-reply=100KiB"]) == ample


def test_queries_together_stay_within_the_servers_memory(storyboard, nodes):
    wide_dataset("root/data", 40, 200)
    options = ("--query-memory=64MiB", "--cache=1", "--threads=16", "--timeout=5m")
    server = nodes.serve(Path("root"), *options, "--http=127.0.0.1:0")
    before = server.resident_bytes()

    def ask(query):
        with Client(server.address, timeout=300) as client:
            return client.ask_batch([query])[0]

    endless = Query("data", top=3, step=timedelta(minutes=5), end=1709251200 + 300 * 300_000)
    with ThreadPoolExecutor(16) as pool:
        refusal, *answers = pool.map(ask, [endless, *[EVERY_SEGMENT] * 15])
    assert isinstance(refusal, TooLarge) and "--query-memory" in str(refusal)
    assert [[row.total for row in answer.rows] for answer in answers] == [[40 * 128] * 200] * 15
    assert server.resident_bytes(peak=True) - before < 1.5 * 64 * MIB
    metrics = f"http://{server.wait_for('listening')['http']}/metrics"
    servers.wait_until(lambda: b"\nstoryboard_query_bytes 0\n" in urlopen(metrics).read())


def test_replies_that_nobody_reads_leave_room_for_a_small_query(storyboard, nodes, root):
    server = nodes.serve(root, "--query-memory=64MiB", "--http=127.0.0.1:0", "--timeout=1m")
    address = server.wait_for("listening")["http"]
    host, port = address.split(":")
    target = "/api/query?dataset=latency&quantile=0.5&step=1h&from=2020-01-01&to=2024-06-01"

    def held():
        with urlopen(f"http://{address}/metrics") as reply:
            return float(reply.read().split(b"\nstoryboard_query_bytes ")[1].split()[0])

    with ExitStack() as stack:
        for _ in range(8):
            client = stack.enter_context(socket.create_connection((host, int(port))))
            client.sendall(f"GET {target} HTTP/1.1\r\nHost: {address}\r\n\r\n".encode())
        servers.wait_until(lambda: held() > 60 * MIB)
        storyboard(f"query latency --quantile 0.5 --timeout 20s --server {server.address}")


@pytest.mark.slow
def test_the_top_items_of_every_segment_of_a_hundred_series(storyboard):
    dataset = wide_dataset("data", 100, 1000)
    query = product.command("query", dataset, "--top=3", "--step=5m", "--format=json")
    done = subprocess.run(["/usr/bin/time", "-f%M", *query], capture_output=True, check=True)
    assert [row["total"] for row in json.loads(done.stdout)["rows"]] == [12_800] * 1000
    assert int(done.stderr) * 1024 < 200 * MIB
