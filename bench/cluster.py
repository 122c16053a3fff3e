"""The cluster engine on loopback: a demo, and its cost against the in-process engine."""

import subprocess
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from bench import demo, product, real_data, servers, speed
from bench.report import megabytes, print_table


def ingest_cost(cluster: servers.Cluster, source: Path, *options: str) -> speed.Cost:
    return speed.timed(
        partial(product.ingest, source.resolve(), Path("data"), cluster.option, *options)
    )


def against_one_process() -> None:
    events = speed.workload_file("events")
    rows = []
    with TemporaryDirectory() as directory, servers.nodes() as nodes:
        clusters = [servers.Cluster(nodes, Path(directory, name), product.CACHE) for name in "12"]
        for workers, cluster in enumerate(clusters, start=1):
            cluster.start(workers)
        for measure in ("--quantiles=value", "--frequencies=item"):
            options = (measure, *speed.SEGMENTS)
            local, one, two = speed.in_turns(
                partial(speed.ingest_cost, events, *options),
                *(partial(ingest_cost, cluster, events, *options) for cluster in clusters),
            )
            times = [f"{cost.seconds:.2f} s" for cost in (local, one, two)]
            rows.append(
                [
                    measure,
                    *times,
                    f"{two.seconds / local.seconds:.2f}x",
                    f"{one.seconds / two.seconds:.2f}x",
                ]
            )
    print_table(
        "Ingest of events.csv by one-thread workers on loopback, and by two threads in one process",
        [
            "measure",
            "in process",
            "1 worker",
            "2 workers",
            "2 workers / in process",
            "1 / 2 workers",
        ],
        rows,
    )


def coordinator_memory() -> None:
    rows = []
    with TemporaryDirectory() as directory, servers.nodes() as nodes:
        cluster = servers.Cluster(nodes, Path(directory), product.CACHE)
        coordinator, _, _ = cluster.start(2)
        large = speed.workload_file("events", copies=10).resolve()
        for sources in ([speed.workload_file("events").resolve()], [large], [large] * 4):
            ingest_cost(
                cluster, sources[0], *map(str, sources[1:]), "--quantiles=value", *speed.SEGMENTS
            )
            size = sum(source.stat().st_size for source in sources)
            rows.append([megabytes(size), megabytes(coordinator.resident_bytes(peak=True))])
    print_table("The coordinator's memory", ["input", "peak resident"], rows)


def main() -> None:
    source = real_data.new_york_2013()
    duckdb.read_csv(str(source), all_varchar=True).create("flights")
    with TemporaryDirectory() as directory, servers.nodes() as nodes:
        cluster = servers.Cluster(nodes, Path(directory), source.parent)
        _, reducer, workers = cluster.start(3)
        print(f"Started a coordinator ({cluster.address}), 3 workers and a reducer.")
        for arguments in (("ingest", source.name, "-o", "flights", *demo.BY_DAY), ("jobs",)):
            demo.show(*arguments, cluster.option)
            subprocess.run(product.command(*arguments, cluster.option), check=True)
        tasks = [str(len(worker.events("task_ended"))) for worker in workers]
        print(f"\nThe workers ran {', '.join(tasks)} tasks.")
        demo.delays(Path("flights"), "dep_delay", "month", "--server", reducer.address)
    print("\nStopped them all.")


if __name__ == "__main__":
    main()
