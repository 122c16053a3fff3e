"""One ingest on 1, 2, 4 and 8 workers: on the nodes of a Slurm allocation if this runs in one, and
else in network namespaces."""

import json
import os
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from bench import namespaces, plots, product, servers, speed
from bench.report import megabytes, print_table, save_json

WORKERS = (1, 2, 4, 8)
OPTIONS = ("--quantiles=value", *speed.SEGMENTS)
STAGES = ("scan", "gather", "plan", "draft", "build", "choose", "route", "commit")


@dataclass(frozen=True)
class Site:
    name: str
    head_address: str
    head: Sequence[str]
    worker: Callable[[int], Sequence[str]]


@contextmanager
def site() -> Iterator[Site]:
    if count := int(os.environ.get("SLURM_JOB_NUM_NODES", 0)):
        step = ["srun", "--overlap", "--cpu-bind=none", "--quiet", "--nodes=1", "--ntasks=1"]
        asked = [*step, f"--relative={count - 1}", "printenv", "SLURM_LAUNCH_NODE_IPADDR"]
        address = subprocess.check_output(asked, text=True).strip()
        yield Site(
            f"{count} Slurm nodes", address, [], lambda i: [*step, f"--relative={(i + 1) % count}"]
        )
        return
    if os.geteuid() != 0:
        raise SystemExit("Run this in a Slurm allocation, or as root for network namespaces.")
    with namespaces.network(["head", *(f"worker{i}" for i in range(max(WORKERS)))]) as network:
        address, head = network.addresses["head"], network.on("head")
        yield Site(
            f"network namespaces on {speed.machine()}",
            address,
            head,
            lambda i: network.on(f"worker{i}"),
        )


def _cpu_ms(overview: product.Json) -> int:
    return sum(process["cpu_ms"] for process in [overview["coordinator"], *overview["nodes"]])


def _cpu_seconds(run: product.Json, stage: str) -> float:
    return float(run["stages"].get(stage, {"cpu_ms": 0})["cpu_ms"]) / 1000


def measure(where: Site, source: Path, workers: int, repeats: int) -> product.Json:
    """The figures of the run with the median time."""
    with TemporaryDirectory(dir=product.CACHE) as name, servers.nodes() as nodes:
        directory = Path(name).resolve()
        product.run("keygen", directory / "key")
        access = ("--insecure", f"--cluster-key={directory}/key", "--log-level=info")
        places = (f"--state={directory}/state", f"--input-root={source.resolve().parent}")
        listen = f"--listen={where.head_address}:0"
        coordinator = nodes.start("coordinator", listen, *places, *access, launcher=where.head)
        option = f"--coordinator={coordinator.address}"
        nodes.start(
            "serve", directory, "--listen=127.0.0.1:0", option, *access, launcher=where.head
        )
        for index in range(workers):
            nodes.start("worker", option, "--threads=1", *access, launcher=where.worker(index))
        coordinator.wait_for("node_joined", workers + 1)

        def call(*arguments: product.Argument) -> str:
            return subprocess.check_output(
                [*where.head, *product.command(*arguments, option)], text=True
            )

        runs = []
        for _ in range(repeats):
            before, start = json.loads(call("jobs", "--format=json")), time.perf_counter()
            call("ingest", source.resolve(), "-o", "data", "--overwrite", "-q", *OPTIONS)
            seconds, after = time.perf_counter() - start, json.loads(call("jobs", "--format=json"))
            stages = after["jobs"][-1]["stages"]
            peaks = {"coordinator": after["coordinator"]["peak_bytes"]} | {
                role: max(node["peak_bytes"] for node in after["nodes"] if node["role"] == role)
                for role in ("worker", "reducer")
            }
            runs.append(
                {
                    "workers": workers,
                    "rows": after["jobs"][-1]["rows"],
                    "wall_seconds": seconds,
                    "cpu_seconds": (_cpu_ms(after) - _cpu_ms(before)) / 1000,
                    **{
                        figure: sum(stage[figure] for stage in stages.values())
                        for figure in ("shuffled_bytes", "hand_off_bytes", "hand_off_wait_ms")
                    },
                    "peak_bytes": peaks,
                    "stages": stages,
                }
            )
    return sorted(runs, key=lambda run: run["wall_seconds"])[repeats // 2]


def plot(runs: Sequence[product.Json], title: str) -> None:
    labels = [str(run["workers"]) for run in runs]
    with plots.figure("nodes", title, columns=4) as (wall, cpu, moved, memory):
        wall.bar(labels, [run["wall_seconds"] for run in runs])
        below = [0.0] * len(runs)
        for stage in STAGES:
            heights = [_cpu_seconds(run, stage) for run in runs]
            cpu.bar(labels, heights, bottom=below, label=stage)
            below = [low + height for low, height in zip(below, heights, strict=True)]
        rest = [run["cpu_seconds"] - low for run, low in zip(runs, below, strict=True)]
        cpu.bar(labels, rest, bottom=below, label="transport", color="0.7")
        for name in ("shuffled", "hand_off"):
            moved.plot(
                labels,
                [run[f"{name}_bytes"] / 2**20 for run in runs],
                "o-",
                label=name.replace("_", "-"),
            )
        for role in runs[0]["peak_bytes"]:
            memory.plot(labels, [run["peak_bytes"][role] / 2**20 for run in runs], "o-", label=role)
        wall.set(xlabel="workers", title="Wall time (s)")
        for axes, name in (
            (cpu, "CPU time (s)"),
            (moved, "Bytes moved (MiB)"),
            (memory, "Peak memory (MiB)"),
        ):
            axes.set(xlabel="workers", title=name)
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3)


def main() -> None:
    source = speed.workload_file("events", copies=10)
    with site() as where:
        runs = [measure(where, source, workers, repeats=3) for workers in WORKERS]
    print_table(
        f"100 million rows on one-thread workers, in {where.name}",
        ["workers", "wall", "CPU", *STAGES, "shuffled", "handed off", "waited", "worker's peak"],
        [
            [
                run["workers"],
                f"{run['wall_seconds']:.1f} s",
                f"{run['cpu_seconds']:.1f} s ({run['cpu_seconds'] / runs[0]['cpu_seconds']:.2f}x)",
                *(f"{_cpu_seconds(run, stage):.2f}" for stage in STAGES),
                megabytes(run["shuffled_bytes"]),
                megabytes(run["hand_off_bytes"]),
                f"{run['hand_off_wait_ms'] / 1000:.1f} s",
                megabytes(run["peak_bytes"]["worker"]),
            ]
            for run in runs
        ],
    )
    save_json("nodes", {"site": where.name, "runs": runs})
    plot(runs, f"100 million rows in {where.name}")
