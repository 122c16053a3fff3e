"""Query time over Thrift on loopback, under load."""

import json
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from bench import product, servers, speed
from bench.report import megabytes, print_table
from bench.workloads import SEGMENT_SECONDS, START

#: A week that starts and ends inside pages, as most do.
WEEK = (START + 17 * SEGMENT_SECONDS, START + 17 * SEGMENT_SECONDS + 7 * 86_400)


def load(server: servers.Node, clients: int, queries: int) -> product.Json:
    arguments = (server.address, "latency", *WEEK, clients, queries)
    command = [str(product.BINARY.with_name("storyboard_load")), *map(str, arguments)]
    result: product.Json = json.loads(subprocess.check_output(command))
    return result


def main() -> None:
    source = speed.workload_file("events")
    with TemporaryDirectory() as root, servers.nodes() as nodes:
        product.ingest(source, Path(root, "latency"), "--quantiles=value", *speed.SEGMENTS)
        server = nodes.serve(Path(root))
        loads = {clients: load(server, clients, 20_000) for clients in (1, 8, 64)}
        print_table(
            "p99 over a week from several clients, which share the cores with the server",
            ["clients", "queries a second", "p50", "p99"],
            [
                [n, f"{r['rate']:,.0f}", f"{1000 * r['p50']:.2f} ms", f"{1000 * r['p99']:.2f} ms"]
                for n, r in loads.items()
            ],
        )


def memory() -> None:
    with TemporaryDirectory() as root, servers.nodes() as nodes:
        product.ingest(
            speed.workload_file("events"),
            Path(root, "latency"),
            "--quantiles=value",
            *speed.SEGMENTS,
        )
        server = nodes.serve(Path(root))
        rows = []
        for done in range(250_000, 1_000_001, 250_000):
            load(server, 8, 250_000)
            rows.append([f"{done:,}", megabytes(server.resident_bytes())])
        print_table("The server's memory", ["after queries", "resident"], rows)
