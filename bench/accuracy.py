"""Error against interval length, through the command line."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bench import product, series, truth
from bench.report import print_table
from bench.workloads import SEGMENTS

LENGTHS = (1, 16, 64, 256, 1024)
PAPER_OPTIONS = ("--size=64", f"--max-interval={SEGMENTS}", "--relative-error=off")


@dataclass(frozen=True)
class Accuracy:
    """Means over intervals of one length, as shares of their records."""

    error: float
    half_width: float


def mean_of(group: Sequence[truth.Score]) -> Accuracy:
    return Accuracy(
        float(np.mean([score.error for score in group])),
        float(np.mean([score.half_width for score in group])),
    )


def measure(
    name: str, *options: str, seeds: Sequence[int], lengths: Sequence[int] = LENGTHS
) -> tuple[dict[int, Accuracy], float]:
    """The accuracy at each length, and the bytes a segment. Raises if any bound fails."""
    groups: dict[int, list[truth.Score]] = {length: [] for length in lengths}
    sizes = []
    for seed in seeds:
        data = series.load(name, seed)
        with TemporaryDirectory() as directory:
            dataset = data.ingest(Path(directory), *options)
            sizes.append(product.info(dataset)["bytes"] / SEGMENTS)
            for length in lengths:
                groups[length] += data.scores(dataset, length, seed=seed)
    return {length: mean_of(group) for length, group in groups.items()}, float(np.mean(sizes))


def main() -> None:
    rows = []
    for name in ("uniform", "latency", "zipf"):
        means, size = measure(name, seeds=(1, 2, 3))
        cells = [
            f"{mean.error:.2e} ({mean.half_width / mean.error:.1f}x)" for mean in means.values()
        ]
        rows.append([name, f"{size:.0f}", *cells])
    print_table(
        "Mean error over k segments (and the bounds' half-width as a multiple of it)",
        ["workload", "bytes a segment", *(f"k = {length}" for length in LENGTHS)],
        rows,
    )
