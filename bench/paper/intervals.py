"""Error against interval length, and the sweeps of its parameters."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bench import accuracy, baselines, plots, series
from bench.report import print_table, save_json
from bench.series import Series
from bench.workloads import SEGMENTS

SIZE = 64
LENGTHS = tuple(2**power for power in range(11))
SHOWN = (1, 16, 64, 1024)
WORKLOADS = ("zipf", "flight routes", "uniform", "power", "latency", "flight delays")

Curves = dict[str, dict[int, float]]


def _hierarchy(data: Series, base: int, lengths: tuple[int, ...]) -> dict[int, float]:
    estimate = baselines.hierarchy(data, SIZE, base)
    return {k: data.mean_error(k, partial(estimate, k)) for k in lengths}


def compare(data: Series, directory: Path, lengths: tuple[int, ...] = LENGTHS) -> Curves:
    """Storyboard's curve comes first."""
    records = (data.truth, data.segments, data.values, np.full(SEGMENTS, SIZE))
    by_segment = {
        "PPS": baselines.pps(*records),
        "uniform sample": baselines.uniform_sample(*records),
        "truncation": baselines.truncation(data, SIZE),
        **(
            {"Count-Min": baselines.count_min(data, SIZE)}
            if data.of_items
            else {"KLL": baselines.kll(data, SIZE)}
        ),
    }
    return {
        "Storyboard": data.product_errors(data.ingest(directory, *accuracy.PAPER_OPTIONS), lengths),
        "hierarchy": _hierarchy(data, 2, lengths),
        **{name: data.summed_errors(table, lengths) for name, table in by_segment.items()},
    }


def gain(curves: Curves, length: int) -> float:
    """Over the best of the others."""
    ours, *others = (curve[length] for curve in curves.values())
    return min(others) / ours if ours else float("inf")


def _sweeps(data: Series, directory: Path) -> dict[str, Curves]:
    """For each parameter: at some lengths, the error for each of its values."""

    def turned(by_value: dict[int, dict[int, float]]) -> Curves:
        lengths = next(iter(by_value.values()))
        return {
            f"k = {k}": {value: errors[k] for value, errors in by_value.items()} for k in lengths
        }

    def ingested(
        lengths: tuple[int, ...], size: int = SIZE, longest: int = SEGMENTS
    ) -> dict[int, float]:
        options = (f"--size={size}", f"--max-interval={longest}", "--relative-error=off")
        return data.product_errors(data.ingest(directory, *options), lengths)

    dataset = data.ingest(directory, *accuracy.PAPER_OPTIONS)
    capacities = (100, 1000, 10_000, 100_000)
    return {
        "accumulator size": {
            "k = 512": {each: _with_accumulator(data, dataset, each) for each in capacities}
        },
        "summary size": turned(
            {size: ingested((1, 64), size=size) for size in (16, 64, 256, 1024)}
        ),
        "max interval": turned(
            {k: ingested((64,), longest=k) for k in (4, 16, 64, 256, 1024, 4096)}
        ),
        "hierarchy base": turned(
            {base: _hierarchy(data, base, (4, 64, 1024)) for base in (2, 4, 10)}
        ),
    }


def _with_accumulator(data: Series, dataset: Path, capacity: int) -> float:
    option = f"--accumulator-size={capacity}"
    if not data.of_items:
        return data.product_errors(dataset, [512], option)[512]
    # Only --top goes through the accumulator. An item that it does not list is estimated as 0.
    points = [str(point) for point in data.truth.points]

    def error(first: int, row: dict[str, list[dict[str, str]]]) -> float:
        listed = {each["item"]: each["estimate"] for each in row["results"]}
        return data.error(first, 512, np.array([listed.get(point, 0) for point in points]))

    return float(
        np.mean(data.ask_ranges(dataset, 512, [f"--top={5 * len(points)}", option], error))
    )


def main() -> None:
    results, sweeps = {}, {}
    for name in WORKLOADS:
        with TemporaryDirectory() as directory:
            data = series.load(name)
            results[name] = compare(data, Path(directory))
            if name in ("zipf", "uniform"):
                sweeps[name] = _sweeps(data, Path(directory))

    for name, curves in results.items():
        rows = [[method, *(f"{errors[k]:.1e}" for k in SHOWN)] for method, errors in curves.items()]
        rows.append(["best other / Storyboard", *(f"{gain(curves, k):.2g}x" for k in SHOWN)])
        print_table(
            f"Mean error on {name}, with {SIZE} entries",
            ["method", *(f"k = {k}" for k in SHOWN)],
            rows,
        )
    for name, parameters in sweeps.items():
        for parameter, curves in parameters.items():
            values = list(next(iter(curves.values())))
            rows = [
                [length, *(f"{errors[value]:.1e}" for value in values)]
                for length, errors in curves.items()
            ]
            print_table(f"Mean error on {name}, by {parameter}", ["", *map(str, values)], rows)
    save_json("paper-intervals", {"lengths": results, "sweeps": sweeps})

    with plots.figure("paper-intervals", f"Error with {SIZE} entries a segment", 3, 2) as panels:
        for axes, (name, curves) in zip(panels, results.items(), strict=False):
            plots.error_curves(axes, name, curves)
    with plots.figure("paper-sweeps", "Error by parameter", 4, 2) as panels:
        cases = [
            (name, *each) for name, parameters in sweeps.items() for each in parameters.items()
        ]
        for axes, (name, parameter, curves) in zip(panels, cases, strict=True):
            plots.error_curves(axes, name, curves, parameter)
