"""What a dataset that was built by appends costs in accuracy and speed, against one ingest."""

import time
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bench import accuracy, product, series, speed, workloads
from bench.report import print_table
from bench.workloads import SEGMENT_SECONDS, SEGMENTS, START

LENGTHS = (64, 1024)
STEPS = {"one ingest": SEGMENTS, "a day at a time": 288, "a segment at a time": 1}


@dataclass(frozen=True)
class Built:
    dataset: Path
    means: dict[int, accuracy.Accuracy]
    seconds_per_step: float


def build(name: str, directory: Path, *options: str) -> dict[str, Built]:
    """The workload in each number of steps. Raises if any bound fails."""
    data = series.load(name)
    columns = data.columns
    results = {}
    for label, step in STEPS.items():
        dataset = directory / str(step)
        starts = START + SEGMENT_SECONDS * np.arange(0, SEGMENTS + step, step)
        seconds = []
        for first, end in pairwise(np.searchsorted(columns["time"], starts)):
            part = {column: values[first:end] for column, values in columns.items()}
            source = workloads.write_csv(directory / "part.csv", [part])
            began = time.perf_counter()
            product.run("ingest", source, "-o", dataset, "--append", *data.options, *options)
            seconds.append(time.perf_counter() - began)
        means = {k: accuracy.mean_of(data.scores(dataset, k)) for k in LENGTHS}
        results[label] = Built(dataset, means, float(np.mean(seconds)))
    return results


def _query_cost(dataset: Path, question: str) -> speed.Cost:
    start = time.perf_counter()
    for _ in range(10):
        product.run("query", dataset, question, "--last=7d")
    return speed.Cost((time.perf_counter() - start) / 10)


def main() -> None:
    rows = []
    for name, question in (("latency", "--quantile=0.99"), ("zipf", "--top=10")):
        with TemporaryDirectory() as directory:
            results = build(name, Path(directory))
            costs = speed.in_turns(
                *(partial(_query_cost, b.dataset, question) for b in results.values())
            )
            whole = results["one ingest"].means
            for (label, built), cost in zip(results.items(), costs, strict=True):
                info = product.info(built.dataset)
                rows.append(
                    [
                        f"{name}, {label}",
                        *(
                            f"{built.means[k].error:.2e} "
                            f"({built.means[k].error / whole[k].error:.2f}x)"
                            for k in LENGTHS
                        ),
                        f"{built.means[1024].half_width:.1e}",
                        f"{info['bytes'] / SEGMENTS:.0f}",
                        f"{cost.seconds / costs[0].seconds:.2f}x",
                        f"{1000 * built.seconds_per_step:.0f} ms",
                    ]
                )
    header = [
        "dataset",
        "k = 64",
        "k = 1024",
        "its half-width",
        "bytes a segment",
        "query time",
        "a step",
    ]
    print_table("Appends against one ingest", header, rows)
