"""Checks that Storyboard keeps the leads over its peers that the manual claims."""

from collections.abc import Iterator

import numpy as np

from bench import series
from bench.peers import histograms, ranks, values
from bench.report import print_table

SKETCHES = ("KLL", "REQ", "t-digest", "frequent items")

#: What is compared, Storyboard's figure, and the most that it may be.
Check = tuple[str, float, float]


def _over_sketches(name: str, ours: ranks.Curve, curves: list[ranks.Curve]) -> Iterator[Check]:
    for k, gain in {1: 1 / 1.1, 64: 10, 1024: 50}.items():
        best = min(each.errors[k] for each in curves if each.method.startswith(SKETCHES))
        yield f"{name}, k = {k}: error against sketches", ours.errors[k], best / gain


def _of_counts(name: str) -> Iterator[Check]:
    curves = ranks.measure(series.load(name), (1, 64, 1024))
    yield f"{name}: bytes", curves[0].bytes, ranks.BYTES
    yield from _over_sketches(name, curves[0], curves)
    for k, error in curves[0].errors.items():
        yield f"{name}, k = {k}: error", error, ranks.best_peer(curves, k).errors[k]


def _of_numbers(name: str) -> Iterator[Check]:
    data = series.load(name)
    longest = min(1024, data.count - 16)  # The error of just one range would be chance.
    for limit, lengths in ((256, (1,)), (512, (1, 64, longest))):
        ours, plain, *_ = curves = ranks.measure(data, lengths, limit)
        case = f"{name} at {limit} bytes"
        yield f"{case}: bytes", ours.bytes, limit
        yield f"{case}, k = 1: error", ours.errors[1], 2 * ranks.best_peer(curves, 1).errors[1]
        p99, *peers = values.measure(data, (1,), limit, variants=[()])
        if (name, limit) == ("power", 256):
            # REQ is exact there, but cannot be smaller than twice what holds all of a segment.
            peers = [peer for peer in peers if (peer.bytes or 0) < 2.5 * limit]
        yield f"{case}, k = 1: p99", p99.means[1][1], 2 * min(peer.means[1][1] for peer in peers)

    for k in (64, longest):
        yield f"{case}, k = {k}: error against no buckets", ours.errors[k], 2 * plain.errors[k]
    if plain.errors[1] > 0:
        best = ranks.best_peer(curves, longest)
        yield f"{case}, k = {longest}: error", ours.errors[longest], best.errors[longest]
    if name in ("uniform", "latency"):
        yield from _over_sketches(f"{name} without buckets", plain, curves)


def _of_tails() -> Iterator[Check]:
    tails, *peers = values.measure(
        series.load("latency"), [values.DAY], variants=[["--focus=tails"]], with_engines=True
    )
    _, p99, p999 = tails.means[values.DAY]
    for peer in peers:
        slack = 2 if peer.method == "exponential histogram" else 1
        yield f"p99 of a day against {peer.method}", p99, slack * peer.means[values.DAY][1]
        yield f"p99.9 of a day against {peer.method}", p999, peer.means[values.DAY][2]


def _of_histogram_peer() -> Iterator[Check]:
    """The exponential histogram here has to have the buckets of OpenTelemetry's SDK."""
    from opentelemetry.sdk.metrics._internal.exponential_histogram.mapping import (
        exponent_mapping,
        logarithm_mapping,
    )

    misplaced = 0
    for scale in range(12):
        kind = logarithm_mapping.LogarithmMapping if scale else exponent_mapping.ExponentMapping
        drawn = np.exp(np.random.default_rng(scale).normal(0, 50, 5000))
        sizes = np.concatenate([drawn, 2.0 ** np.arange(-99, 99), np.arange(1, 999)])
        theirs = list(map(kind(scale).map_to_index, sizes.tolist()))
        misplaced += int((histograms.exponential_indexes(sizes, scale) != theirs).sum())
    yield "values in another bucket than OpenTelemetry's", misplaced, 0


def main() -> None:
    checks = [
        *_of_histogram_peer(),
        *(each for name in ("flight delays", "zipf", "flight routes") for each in _of_counts(name)),
        *(each for name in ranks.OF_NUMBERS for each in _of_numbers(name)),
        *_of_tails(),
    ]
    print_table(
        "Storyboard's figures, and the most that its peers' allow",
        ["check", "figure", "limit", ""],
        [
            [name, f"{figure:.3g}", f"{limit:.3g}", "" if figure <= limit else "FAILS"]
            for name, figure, limit in checks
        ],
    )
    if any(not figure <= limit for _, figure, limit in checks):
        raise SystemExit("Storyboard has lost a lead")
