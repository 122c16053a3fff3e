"""Rank and count error at equal bytes."""

from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from bench import baselines, plots, product, series
from bench.peers import sketches
from bench.report import print_table, save_json
from bench.series import Series
from bench.workloads import SEGMENTS

BYTES = 512
WORKLOADS = ("uniform", "latency", "flight delays", "zipf", "flight routes")
LENGTHS = (1, 4, 16, 64, 256, 1024)
SHOWN = (1, 64, 1024)
FOR_NUMBERS = (sketches.Kll, sketches.Req, sketches.TDigest, sketches.Dd)
FOR_ITEMS = (sketches.FrequentItems, sketches.FrequentItemsFromBelow)


@dataclass(frozen=True)
class Curve:
    method: str
    setting: str
    bytes: float
    errors: dict[int, float]


def _curves_of(sketched: sketches.Sketched, lengths: tuple[int, ...]) -> list[Curve]:
    kind, data, points = sketched.kind, sketched.series, sketched.series.truth.points

    def merged_error(k: int) -> float:
        return data.mean_error(k, lambda first: kind.estimates(sketched.merged(first, k), points))

    ways = {"summed": data.summed_errors(sketched.by_segment(points), lengths)}
    # Merging DDSketch adds up its bins, which is the same.
    if not isinstance(kind, sketches.Dd):
        ways["merged"] = {k: merged_error(k) for k in lengths}
    return [
        Curve(f"{kind.name}, {way}", f"{kind.setting:g}", sketched.bytes_per_segment, errors)
        for way, errors in ways.items()
    ]


def measure(data: Series, lengths: tuple[int, ...] = LENGTHS) -> list[Curve]:
    """Storyboard's curve comes first."""
    with TemporaryDirectory() as directory:
        dataset = data.ingest(Path(directory), f"--bytes-per-segment={BYTES}")
        info = product.info(dataset)

        curves = [
            Curve(
                "Storyboard",
                str(info["size"]),
                info["bytes"] / SEGMENTS,
                data.product_errors(dataset, lengths),
            )
        ]
    for kind in FOR_ITEMS if data.of_items else FOR_NUMBERS:
        curves += _curves_of(sketches.Sketched(kind, data, BYTES), lengths)
    # As many entries as Storyboard has, as if it had that encoding too.
    truncated = data.summed_errors(baselines.truncation(data, info["size"]), lengths)
    return [*curves, Curve("truncation, summed", str(info["size"]), curves[0].bytes, truncated)]


def state_bytes(data: Series, size: str) -> int:
    """What appends need besides. It is largest just before a block ends, and nothing after."""
    count = len(data.part(0, SEGMENTS - 1))
    shorter = Series(data.name, {name: column[:count] for name, column in data.columns.items()})
    with TemporaryDirectory() as directory:
        return int(product.info(shorter.ingest(Path(directory), f"--size={size}"))["state_bytes"])


def best_sketch(curves: list[Curve], length: int) -> float:
    """Of KLL, REQ, t-digest and frequent items, merged or summed."""
    return min(
        curve.errors[length]
        for curve in curves[1:]
        if not curve.method.startswith(("DDSketch", "truncation"))
    )


def _plot(name: str, results: dict[str, list[Curve]]) -> None:
    title = f"Error over a range of segments, at about {BYTES} bytes a segment"
    with plots.figure(
        name, title, columns=min(3, len(results)), rows=(len(results) + 2) // 3
    ) as panels:
        for axes, (workload, curves) in zip(panels, results.items(), strict=False):
            plots.error_curves(
                axes, workload, {c.method: c.errors for c in curves if "lower" not in c.method}
            )
        for unused in panels[len(results) :]:
            unused.set_axis_off()


def main() -> None:
    results, states = {}, {}
    for name in WORKLOADS:
        data = series.load(name)
        results[name] = measure(data)
        states[name] = state_bytes(data, results[name][0].setting)
    for name, curves in results.items():
        print_table(
            f"Mean error on {name}",
            ["method", "setting", "bytes", *(f"k = {k}" for k in SHOWN)],
            [
                [c.method, c.setting, f"{c.bytes:.0f}", *(f"{c.errors[k]:.1e}" for k in SHOWN)]
                for c in curves
            ],
        )
    print_table(
        "The least error of KLL, REQ, t-digest and frequent items, as a multiple of Storyboard's",
        [
            "workload",
            *(f"k = {k}" for k in SHOWN),
            "append state",
        ],
        [
            [
                name,
                *(
                    f"{best_sketch(curves, k) / curves[0].errors[k]:,.1f}x"
                    if curves[0].errors[k]
                    else "exact"
                    for k in SHOWN
                ),
                f"{states[name] / 1024:,.0f} KiB",
            ]
            for name, curves in results.items()
        ],
    )
    save_json("peers", {name: [asdict(c) for c in curves] for name, curves in results.items()})
    _plot("peers", results)
    _plot("headline", {name: results[name] for name in ("latency", "zipf")})
