"""Error against interval length, through the command line."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bench import product, truth, workloads
from bench.report import print_table
from bench.workloads import SEGMENT_SECONDS, SEGMENTS, START

LENGTHS = (1, 16, 64, 256, 1024)
INTERVALS = 100
FREQUENT_ITEMS = 4000


@dataclass(frozen=True)
class Accuracy:
    """Means over intervals of one length, as shares of their records."""

    error: float
    half_width: float


def truth_of(columns: workloads.Columns) -> truth.Truth:
    segments = ((columns["time"] - START) // SEGMENT_SECONDS).astype(np.int64)
    if "item" in columns:
        return truth.counts(columns["item"], segments, SEGMENTS, FREQUENT_ITEMS)
    return truth.ranks(columns["value"], segments, SEGMENTS)


def options_for(exact: truth.Truth) -> list[str]:
    measure = "--frequencies=item" if exact.of_items else "--quantiles=value"
    return [measure, "--time=time", "--segment=5m", "--size=64", f"--max-interval={SEGMENTS}"]


def mean_of(group: Sequence[truth.Score]) -> Accuracy:
    if not all(score.bounds_hold for score in group):
        raise AssertionError("a bound failed")
    return Accuracy(
        float(np.mean([score.error for score in group])),
        float(np.mean([score.half_width for score in group])),
    )


def scores(dataset: Path, exact: truth.Truth, length: int, seed: int) -> list[truth.Score]:
    question = exact.question()

    def ask(first: int) -> truth.Score:
        start, end = (START + segment * SEGMENT_SECONDS for segment in (first, first + length))
        (row,) = product.query(dataset, "--from", start, "--to", end, *question)
        span = slice(first, first + length)
        return truth.score(row, exact.exact[span].sum(axis=0), int(exact.totals[span].sum()))

    firsts = np.random.default_rng([seed, length]).integers(0, SEGMENTS - length + 1, INTERVALS)
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(ask, firsts.tolist()))


def measure(
    name: str, seeds: Sequence[int], lengths: Sequence[int] = LENGTHS
) -> tuple[dict[int, Accuracy], float]:
    """The accuracy at each length, and the bytes a segment. Raises if any bound fails."""
    groups: dict[int, list[truth.Score]] = {length: [] for length in lengths}
    sizes = []
    for seed in seeds:
        columns = workloads.generate(name, seed)
        exact = truth_of(columns)
        with TemporaryDirectory() as directory:
            source = workloads.write_csv(Path(directory, "input.csv"), [columns])
            dataset = product.ingest(source, Path(directory, "dataset"), *options_for(exact))
            sizes.append(product.info(dataset)["bytes"] / SEGMENTS)
            for length in lengths:
                groups[length] += scores(dataset, exact, length, seed)
    return {length: mean_of(group) for length, group in groups.items()}, float(np.mean(sizes))


def main() -> None:
    rows = []
    for name in ("uniform", "latency", "zipf", "zipf_folded"):
        means, size = measure(name, seeds=(1, 2, 3))
        cells = [
            f"{mean.error:.2e} ({mean.half_width / mean.error:.1f}x)" for mean in means.values()
        ]
        rows.append([name, f"{size:.0f}", *cells])
    print_table(
        "Mean error over k segments (and the bounds' half-width as a multiple of it), at --size 64",
        ["workload", "bytes a segment", *(f"k = {length}" for length in LENGTHS)],
        rows,
    )
