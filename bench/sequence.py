"""How much of a job has to run in sequence, and from that a projection to a large cluster."""

import json
import subprocess
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from bench import files, product, servers, speed, workloads
from bench.cluster import ingest_cost
from bench.report import print_table
from bench.rollups import SERIES

BLOCK = 1024
SPANS = {"a week": 2016, "a year": 105_120}
ON_THE_REDUCER = ("check", "resume", "choose", "commit")
ENDS = ("scan_done", "gather_done", "draft_done", "build_done", "coordinator_busy")


def stages_of(cluster: servers.Cluster, source: Path, *options: str) -> product.Json:
    for _ in range(2):  # the first warms the file cache
        ingest_cost(cluster, source, *options)
    jobs = json.loads(product.run("jobs", "--format=json", cluster.option))["jobs"]
    stages: product.Json = jobs[-1]["stages"]
    return stages


def _row(name: str, stages: product.Json, chained: tuple[str, ...] = ()) -> list[str]:
    """`chained` are the stages on workers of which only one task can run at a time."""
    cpu = {stage: cost["cpu_ms"] / 1000 for stage, cost in stages.items()}
    alone = sum(cpu.get(stage, 0) for stage in (*ON_THE_REDUCER, *chained))
    by_stage = ", ".join(f"{stage} {seconds:.2f}" for stage, seconds in cpu.items())
    return [name, by_stage, f"{alone:.2f} s", f"{alone / sum(cpu.values()):.1%}"]


def project(
    stages: product.Json, input_bytes: int, segments: int, terabytes: float = 1
) -> product.Json:
    """On 100 workers of 8 threads, by the real scheduler on simulated time. The stages
    are those of one block of numbers, whose drafts are as large as drafts get."""
    nanoseconds = {name: 1e6 * stage["cpu_ms"] for name, stage in stages.items()}
    settings = {
        "workers": 100,
        "slots": 8,
        "input_bytes": terabytes * 1e12,
        "segments": segments,
        "network_ns_per_byte": 0.8,
        "scan_ns_per_byte": nanoseconds["scan"] / input_bytes,
        "scan_yield": stages["scan"]["output_bytes"] / input_bytes,
        "gather_ns_per_byte": nanoseconds["gather"] / stages["gather"]["input_bytes"],
        "gather_yield": stages["gather"]["output_bytes"] / stages["gather"]["input_bytes"],
        "plan_ns": nanoseconds["plan"],
        "state_bytes": stages["plan"]["output_bytes"],
        "draft_ns_per_byte": nanoseconds["draft"] / stages["draft"]["input_bytes"],
        "draft_bytes": stages["draft"]["output_bytes"] / BLOCK,
        "build_ns_per_byte": nanoseconds["build"] / stages["build"]["input_bytes"],
    }
    command = [
        str(product.BINARY.with_name("storyboard_projection")),
        *(f"{name}={value}" for name, value in settings.items()),
    ]
    result: product.Json = json.loads(subprocess.check_output(command))
    return result


def main() -> None:
    numbers, items = (
        files.csv_file(f"one-block-{column}", partial(workloads.one_block, column))
        for column in ("ms", "url")
    )
    with TemporaryDirectory() as directory, servers.nodes() as nodes:
        cluster = servers.Cluster(nodes, Path(directory), product.CACHE)
        cluster.start(2)
        of_numbers = stages_of(cluster, numbers, "--quantiles=ms", *speed.SEGMENTS)
        of_items = stages_of(cluster, items, "--frequencies=url", *speed.SEGMENTS)
        of_series = stages_of(cluster, files.fleet_file(), "--quantiles=ms", *SERIES)
        rows = [
            _row("one block of ms", of_numbers, ("plan", "build")),
            _row("one block of url", of_items, ("plan", "build")),
            _row("fleet in 4,800 series", of_series),
        ]
        for copies in (1, 10):
            events = speed.workload_file("events", copies)
            of_cube = stages_of(cluster, events, "--quantiles=value", *speed.CUBE)
            rows.append(
                _row(f"a cube of {10 * copies} million events", of_cube, ("plan", "balance"))
            )
    print_table("What has to run in sequence", ["job", "CPU seconds", "in sequence", "share"], rows)

    size = numbers.stat().st_size
    projections = {span: project(of_numbers, size, segments) for span, segments in SPANS.items()}
    print_table(
        "Projected, not measured: seconds for 1 TB of one series on 100 workers of 8 threads",
        ["time span", *(end.replace("_", " ") for end in ENDS)],
        [[span, *(f"{each[end]:.1f}" for end in ENDS)] for span, each in projections.items()],
    )
