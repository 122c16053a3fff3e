"""The error of p50, p99 and p99.9 over a day, in the values' own units, at equal bytes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import numpy as np

from bench import product, series
from bench.peers import engines, sketches
from bench.peers.ranks import BYTES, FOR_NUMBERS
from bench.report import print_table
from bench.series import Series
from bench.workloads import SEGMENT_SECONDS, SEGMENTS, START, Floats

DAY = 288
QUANTILES = (0.5, 0.99, 0.999)
LISTED = ", ".join(map(str, QUANTILES))
FIRSTS = series.firsts(DAY)


@dataclass(frozen=True)
class Errors:
    method: str
    #: None for what is not stored by segment.
    bytes: float | None
    #: At each of QUANTILES.
    means: list[float]


#: A method, its bytes, and its answers for each of FIRSTS.
_Answers = tuple[str, float | None, Floats]


def _for_each_day(answer: Callable[[int], object]) -> Floats:
    return np.array([answer(first) for first in FIRSTS])


def _of_product(data: Series, directory: Path, focus: str) -> _Answers:
    dataset = data.ingest(directory, f"--bytes-per-segment={BYTES}", f"--focus={focus}")
    answers = series.ask_ranges(
        dataset,
        DAY,
        [f"--quantile={LISTED}"],
        lambda _, row: [each["estimate"] for each in row["results"]],
    )
    return (
        f"Storyboard, --focus {focus}",
        product.info(dataset)["bytes"] / SEGMENTS,
        np.array(answers),
    )


def _of_sketch(sketched: sketches.Sketched) -> Iterator[_Answers]:
    kind, size = sketched.kind, sketched.bytes_per_segment

    def merged(first: int) -> list[float]:
        whole = sketched.merged(first, DAY)
        return [kind.quantile(whole, fraction) for fraction in QUANTILES]

    yield f"{kind.name}, merged", size, _for_each_day(merged)
    if isinstance(kind, sketches.Dd):
        return
    # Ranks are summed at 8,192 points, which are closest in the tails, and interpolated between.
    # Around p99.9 a sketch may be exact, so there every value is a point.
    scale = (1 - np.cos(np.linspace(0, np.pi, 8192))) / 2
    ordered = np.sort(sketched.series.values)
    places = np.append(
        scale * (len(ordered) - 1), np.arange(0.998 * len(ordered), len(ordered) - 1)
    )
    points = np.unique(ordered[places.astype(np.int64)])
    ranks = series.summing(sketched.by_segment(points), DAY)

    def summed(first: int) -> Floats:
        targets = np.ceil(np.array(QUANTILES) * len(sketched.series.part(first, DAY)))
        # Just short of the rank, so that of points with equal ranks the first is taken.
        answers: Floats = np.interp(targets - 0.01, ranks(first), points)
        return answers

    yield f"{kind.name}, summed", size, _for_each_day(summed)


def _of_clickhouse(source: Path) -> Iterator[_Answers]:
    key = f"intDiv(time - {START}, {SEGMENT_SECONDS}) as segment"
    with engines.clickhouse() as engine:

        def build(function: str, parameters: str) -> float:
            engine.build(
                source, "time UInt32, value Float64", key, f"{function}State({parameters})(value)"
            )
            return engine.bytes_per_state()

        def answers(function: str, parameters: str) -> _Answers:
            size = build(function, parameters)
            select = (
                f"select q[1], q[2], q[3] from (select {function}Merge({parameters})(state) as q "
                "from states where segment >= {0} and segment < {0} + {1})"
            )
            return (
                f"ClickHouse {function}",
                size,
                _for_each_day(lambda first: engine.numbers(select.format(first, DAY))[0]),
            )

        # The size of its t-digest cannot be set.
        yield answers("quantilesTDigest", LISTED)
        accuracy = 0.05
        for _ in range(3):
            accuracy *= build("quantilesDD", f"{accuracy}, {LISTED}") / BYTES
        yield answers("quantilesDD", f"{accuracy}, {LISTED}")


def _of_duckdb(source: Path) -> _Answers:
    with duckdb.connect() as connection:
        connection.execute(f"create table t as from '{source}'")
        select = f"select approx_quantile(value, [{LISTED}]) from t where time >= ? and time < ?"

        def answer(first: int) -> object:
            ends = [START + SEGMENT_SECONDS * segment for segment in (first, first + DAY)]
            return connection.execute(select, ends).fetchall()[0][0]

        return "DuckDB approx_quantile, from the records", None, _for_each_day(answer)


def measure(data: Series) -> list[Errors]:
    """Storyboard with --focus tails comes first, and then with --focus even."""
    exact = _for_each_day(
        lambda first: np.quantile(data.part(first, DAY), QUANTILES, method="inverted_cdf")
    )
    with TemporaryDirectory() as name:
        directory = Path(name)
        methods = [_of_product(data, directory, focus) for focus in ("tails", "even")]
        for kind in FOR_NUMBERS:
            methods += _of_sketch(sketches.Sketched(kind, data, BYTES))
        (source,) = directory.glob("*.csv")
        methods += [*_of_clickhouse(source), _of_duckdb(source)]
    return [
        Errors(method, size, np.abs(answers - exact).mean(axis=0).tolist())
        for method, size, answers in methods
    ]


def main() -> None:
    for name in ("latency", "flight delays"):
        print_table(
            f"Mean absolute error of a quantile over {DAY} segments of {name}",
            ["method", "bytes", "p50", "p99", "p99.9"],
            [
                [
                    each.method,
                    f"{each.bytes:.0f}" if each.bytes else "",
                    *(f"{mean:.3g}" for mean in each.means),
                ]
                for each in measure(series.load(name))
            ],
        )
