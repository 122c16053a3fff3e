"""Seeded synthetic workloads. docs/benchmarks.md describes each one."""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Values = Ints | Floats
Columns = dict[str, Values]

RECORDS = 10_000_000
SEGMENTS = 2048
SEGMENT_SECONDS = 300
START = 2767 * SEGMENTS * SEGMENT_SECONDS  # a block boundary in November 2023
DIMENSIONS = ("a", "b", "c", "d")

_DAY_ANGLE = 2 * np.pi * np.arange(SEGMENTS) * SEGMENT_SECONDS / 86_400


def _times(rng: np.random.Generator, records: int, load: Floats) -> Ints:
    """Ascending epoch seconds, with each segment's share of them in proportion to its load."""
    per_second = np.repeat(load, SEGMENT_SECONDS)
    counts = rng.multinomial(records, per_second / per_second.sum())
    return np.repeat(START + np.arange(len(counts), dtype=np.int64), counts)


def _zipf(rng: np.random.Generator, records: int, below: int) -> Ints:
    items = rng.zipf(1.1, records)
    while (redraw := np.flatnonzero(items >= below)).size:
        items[redraw] = rng.zipf(1.1, redraw.size)
    return items


def _dimensions(rng: np.random.Generator, records: int) -> Columns:
    weights = 1 / np.arange(1, 11)
    return {name: rng.choice(10, records, p=weights / weights.sum()) for name in DIMENSIONS}


def uniform(rng: np.random.Generator, records: int) -> Columns:
    return {"time": _times(rng, records, np.ones(SEGMENTS)), "value": rng.random(records)}


def latency(rng: np.random.Generator, records: int) -> Columns:
    times = _times(rng, records, 1 + 0.7 * np.sin(_DAY_ANGLE))
    walk = np.cumsum(rng.normal(0, 0.02, SEGMENTS))
    incidents = 1.5 * (rng.random(SEGMENTS) < 0.01)
    mu = 3 + 0.3 * np.sin(_DAY_ANGLE) + walk + incidents
    values = rng.lognormal(mu[(times - START) // SEGMENT_SECONDS], 0.7)
    kind = rng.random(records)
    cached, timed_out = kind < 0.25, kind >= 0.997
    values[cached] = rng.lognormal(0, 0.2, int(cached.sum()))
    values[timed_out] = rng.normal(5000, 20, int(timed_out.sum()))
    return {"time": times, "value": np.round(values, 3)}


def zipf(rng: np.random.Generator, records: int) -> Columns:
    return {"time": _times(rng, records, np.ones(SEGMENTS)), "item": _zipf(rng, records, 10**8)}


def zipf_folded(rng: np.random.Generator, records: int) -> Columns:
    items = rng.zipf(1.1, records) % 10**8
    return {"time": _times(rng, records, np.ones(SEGMENTS)), "item": items}


def cube(rng: np.random.Generator, records: int) -> Columns:
    measures: Columns = {"value": rng.random(records), "item": _zipf(rng, records, 50_000)}
    return measures | _dimensions(rng, records)


def events(rng: np.random.Generator, records: int) -> Columns:
    items: Columns = {"item": _zipf(rng, records, 10**8)}
    return latency(rng, records) | items | _dimensions(rng, records)


def series(rng: np.random.Generator, records: int) -> Columns:
    return latency(rng, records) | {"host": rng.integers(0, 500, records)}


def wide_cube(rng: np.random.Generator, records: int) -> Columns:
    """A million cells in eight dimensions."""
    shape = (4, 4, 4, 5, 5, 5, 5, 25)
    codes = np.unravel_index(rng.permutation(records) % 1_000_000, shape)
    measures: Columns = {"value": rng.random(records), "item": _zipf(rng, records, 50_000)}
    return measures | {
        name: each.astype(np.int64) for name, each in zip("abcdefgh", codes, strict=True)
    }


GENERATORS: dict[str, Callable[[np.random.Generator, int], Columns]] = {
    generator.__name__: generator
    for generator in (uniform, latency, zipf, zipf_folded, cube, wide_cube, events, series)
}


def generate(name: str, seed: int = 1, records: int = RECORDS) -> Columns:
    return GENERATORS[name](np.random.default_rng(seed), records)


def write_csv(path: Path, parts: Iterable[Columns]) -> Path:
    """Writes the parts, one after another, under one header. The file appears only when whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    options = pyarrow.csv.WriteOptions(include_header=False)
    with partial.open("wb") as out:
        for columns in parts:
            if out.tell() == 0:
                out.write((",".join(columns) + "\n").encode())
            pyarrow.csv.write_csv(pa.table(columns), out, options)
    return partial.replace(path)
