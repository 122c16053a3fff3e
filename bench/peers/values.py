"""The relative error of p50, p99 and p99.9 in one segment, an hour and a day, at equal bytes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import numpy as np

from bench import product, series
from bench.buckets import LISTED, NAMES, QUANTILES, exact_quantiles, figures, percent
from bench.peers import engines, sketches
from bench.peers.ranks import BYTES, FOR_NUMBERS, OF_NUMBERS
from bench.report import print_table
from bench.series import Series
from bench.workloads import SEGMENT_SECONDS, START

HOUR, DAY = 12, 288
VARIANTS = ((), ("--focus=tails",), ("--relative-error=off",))


@dataclass(frozen=True)
class Errors:
    method: str
    #: None for what is not stored by segment.
    bytes: float | None
    #: For each length of range, the mean at each of QUANTILES.
    means: dict[int, list[float]]


#: A method, its bytes, and for a length its answers to each range of that length.
_Method = tuple[str, float | None, Callable[[int], object]]


def _for_each_range(data: Series, answer: Callable[[int, int], object]) -> Callable[[int], object]:
    return lambda length: [answer(first, length) for first in data.firsts(length)]


def _of_product(data: Series, directory: Path, limit: int, options: Sequence[str]) -> _Method:
    dataset = data.ingest(directory, f"--bytes-per-segment={limit}", *options)
    question = [f"--quantile={LISTED}"]
    return (
        ", ".join(["Storyboard", *options]).replace("=", " "),
        product.info(dataset)["bytes"] / data.count,
        lambda length: data.ask_ranges(dataset, length, question, lambda _, row: figures(row)),
    )


def _summed(sketched: sketches.Sketched) -> Callable[[int, int], object]:
    # Ranks are summed at 8,192 points, which are closest in the tails, and interpolated between.
    # Around p99.9 a sketch may be exact, so there every value is a point.
    scale = (1 - np.cos(np.linspace(0, np.pi, 8192))) / 2
    ordered = np.sort(sketched.series.values)
    places = np.append(
        scale * (len(ordered) - 1), np.arange(0.998 * len(ordered), len(ordered) - 1)
    )
    points = np.unique(ordered[places.astype(np.int64)])
    by_segment = sketched.by_segment(points)

    def answer(first: int, length: int) -> object:
        targets = np.ceil(np.array(QUANTILES) * len(sketched.series.part(first, length)))
        # Just short of the rank, so that of points with equal ranks the first is taken.
        return np.interp(targets - 0.01, by_segment[first : first + length].sum(axis=0), points)

    return answer


def _of_sketch(sketched: sketches.Sketched, longest: int) -> Iterator[_Method]:
    kind, size, data = sketched.kind, sketched.bytes_per_segment, sketched.series

    def merged(first: int, length: int) -> list[float]:
        whole = sketched.merged(first, length)
        return [kind.quantile(whole, fraction) for fraction in QUANTILES]

    yield kind.named("merged"), size, _for_each_range(data, merged)
    if len(kind.ways) > 1 and longest > 1:
        yield kind.named("summed"), size, _for_each_range(data, _summed(sketched))


def _of_clickhouse(data: Series, source: Path) -> Iterator[_Method]:
    key = f"intDiv(time - {START}, {SEGMENT_SECONDS}) as segment"
    with engines.clickhouse() as engine:

        def build(function: str, parameters: str) -> float:
            engine.build(
                source, "time UInt32, value Float64", key, f"{function}State({parameters})(value)"
            )
            return engine.bytes_per_state()

        def method(function: str, parameters: str) -> _Method:
            size = build(function, parameters)
            select = (
                f"select q[1], q[2], q[3] from (select {function}Merge({parameters})(state) as q "
                "from states where segment >= {0} and segment < {0} + {1})"
            )
            answers = _for_each_range(data, lambda *span: engine.numbers(select.format(*span))[0])
            return f"ClickHouse {function}", size, answers

        # The size of its t-digest cannot be set.
        yield method("quantilesTDigest", LISTED)
        accuracy = 0.05
        for _ in range(3):
            accuracy *= build("quantilesDD", f"{accuracy}, {LISTED}") / BYTES
        yield method("quantilesDD", f"{accuracy}, {LISTED}")


def _of_duckdb(data: Series, source: Path) -> Iterator[_Method]:
    with duckdb.connect() as connection:
        connection.execute(f"create table t as from '{source}'")
        select = f"select approx_quantile(value, [{LISTED}]) from t where time >= ? and time < ?"

        def answer(first: int, length: int) -> object:
            ends = [START + SEGMENT_SECONDS * segment for segment in (first, first + length)]
            return connection.execute(select, ends).fetchall()[0][0]

        yield "DuckDB approx_quantile, from the records", None, _for_each_range(data, answer)


def measure(
    data: Series,
    lengths: Sequence[int],
    limit: int = BYTES,
    variants: Sequence[Sequence[str]] = VARIANTS,
    with_engines: bool = False,
) -> list[Errors]:
    """Storyboard comes first, with the options of each variant."""

    def methods(directory: Path) -> Iterator[_Method]:
        """Each has to be asked before the next takes its place."""
        yield from (_of_product(data, directory, limit, options) for options in variants)
        for kind in FOR_NUMBERS:
            yield from _of_sketch(sketches.sketched(kind, data, limit), max(lengths))
        if with_engines:
            (source,) = directory.glob("*.csv")
            yield from _of_clickhouse(data, source)
            yield from _of_duckdb(data, source)

    exact = {length: exact_quantiles(data, data.firsts(length), length) for length in lengths}
    with TemporaryDirectory() as directory:
        return [
            Errors(
                method,
                size,
                {k: np.abs(np.array(ask(k)) / exact[k] - 1).mean(axis=0).tolist() for k in lengths},
            )
            for method, size, ask in methods(Path(directory))
        ]


def main() -> None:
    for name in OF_NUMBERS:
        data = series.load(name)
        for limit in (BYTES // 2, BYTES):
            in_full = (name, limit) == ("latency", BYTES)
            lengths = (1, HOUR, DAY) if in_full else (1, HOUR)
            print_table(
                f"Mean relative error on {name}, at {limit} bytes a segment",
                ["method", "bytes", *(f"{each}, k = {k}" for k in lengths for each in NAMES)],
                [
                    [
                        each.method,
                        f"{each.bytes:.0f}" if each.bytes else "",
                        *percent([mean for k in lengths for mean in each.means[k]]),
                    ]
                    for each in measure(data, lengths, limit, with_engines=in_full)
                ],
            )
