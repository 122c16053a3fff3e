"""Seeded synthetic workloads. docs/benchmarks.md describes each one."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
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
FIRST_MIDNIGHT = START - START % 86_400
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


def latency(rng: np.random.Generator, records: int, segments: int = SEGMENTS) -> Columns:
    swing = np.sin(_DAY_ANGLE[:segments])
    times = _times(rng, records, 1 + 0.7 * swing)
    walk = np.cumsum(rng.normal(0, 0.02, segments))
    incidents = 1.5 * (rng.random(segments) < 0.01)
    mu = 3 + 0.3 * swing + walk + incidents
    values = rng.lognormal(mu[(times - START) // SEGMENT_SECONDS], 0.7)
    kind = rng.random(records)
    cached, timed_out = kind < 0.25, kind >= 0.997
    values[cached] = rng.lognormal(0, 0.2, int(cached.sum()))
    values[timed_out] = rng.normal(5000, 20, int(timed_out.sum()))
    return {"time": times, "value": np.round(values, 3)}


def busy(rng: np.random.Generator, records: int) -> Columns:
    """Twenty times as many records in a segment."""
    return latency(rng, records * 5 // 2, SEGMENTS // 8)


def jump(rng: np.random.Generator, records: int) -> Columns:
    """Values whose density jumps, from almost nothing to its peak at 20."""
    is_fast = rng.random(records) < 0.4
    values = np.where(is_fast, rng.gamma(9, 0.5, records), 20 * (1 + rng.pareto(2.2, records)))
    return {"time": _times(rng, records, np.ones(SEGMENTS)), "value": values}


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
    for generator in (
        *(uniform, latency, busy, jump, zipf, zipf_folded),
        *(cube, wide_cube, events, series),
    )
}


def generate(name: str, seed: int = 1, records: int = RECORDS) -> Columns:
    return GENERATORS[name](np.random.default_rng(seed), records)


FLEET_RECORDS = 20_000_000
#: For the demo and for tests.
SMALL_FLEET = 2_000_000
FLEET_DIMENSIONS = "endpoint,region,status"
FLEET_MEASURES = (
    "--quantiles=ms",
    "--quantiles=bytes",
    "--frequencies=url",
    "--frequencies=client",
)
FLEET_DAYS = 28


def _joined(*pieces: Any) -> Any:
    """Texts, and arrays of numbers or texts, as one text for each row."""
    texts = (each if isinstance(each, str) else pc.cast(each, pa.string()) for each in pieces)
    return pc.binary_join_element_wise(*texts, "")


def _urls(pages: Ints) -> Any:
    """Each has 40 bytes."""
    return _joined("https://shop.example.com/items/", 100_000_000 + pages * 293)


def one_block(column: str, records: int = 100_000_000) -> Iterator[dict[str, Any]]:
    """1,024 segments of `ms` or `url`, which are like those of `fleet`."""
    rng, parts = np.random.default_rng(1), 32
    count, segments = records // parts, 1024 // parts
    for part in range(parts):
        times = _times(rng, count, np.ones(segments)) + part * segments * SEGMENT_SECONDS
        if column == "ms":
            yield {"time": times, "ms": np.round(rng.lognormal(3.5, 1, count), 3)}
        else:
            yield {"time": times, "url": _urls(rng.zipf(1.15, count) % 3_000_000)}


def unique_urls() -> Iterator[dict[str, Any]]:
    """In one segment."""
    pages = np.random.default_rng(1).permutation(RECORDS)
    yield {"time": np.full(RECORDS, START), "url": _urls(pages)}


def fleet(seed: int = 1, records: int = FLEET_RECORDS) -> Iterator[dict[str, Any]]:
    """A service's log, a day at a time."""
    rng = np.random.default_rng(seed)
    mu = rng.normal(3.5, 0.8, 200)
    count = records // FLEET_DAYS
    load = 1 + 0.7 * np.sin(_DAY_ANGLE[: 86_400 // SEGMENT_SECONDS])

    def skewed(values: int, exponent: float) -> Ints:
        weights = 1 / np.arange(1, values + 1) ** exponent
        return rng.choice(values, count, p=weights / weights.sum())

    regions = np.array(["us-east", "eu-west", "us-west", "ap-south", "eu-north", "sa-east"])
    for day in range(FLEET_DAYS):
        endpoint = skewed(200, 1.1)
        page = rng.zipf(1.15, count) % 3_000_000
        address = rng.zipf(1.05, count) % 2_000_000 * 2_654_435_761 % 2**32
        octets = [piece for shift in (24, 16, 8, 0) for piece in (".", address >> shift & 255)]
        yield {
            "time": _times(rng, count, load) + day * 86_400,
            "endpoint": _joined("/api/v1/route", endpoint),
            "region": regions[skewed(6, 1)],
            "status": np.array([200, 404, 500, 503])[skewed(4, 3)],
            "ms": np.round(rng.lognormal(mu[endpoint], 0.6), 3),
            "bytes": rng.lognormal(8, 1.2, count).astype(np.int64),
            "url": _urls(page),
            "client": _joined(*octets[1:]),
        }


INCIDENT_GROUP = {"endpoint": "/api/v1/route1", "region": "eu-west"}
INCIDENT_START = FIRST_MIDNIGHT + 19 * 86_400 + 14 * 3600
INCIDENT_END = INCIDENT_START + 2 * 3600
INCIDENT_OPTIONS = (
    "--quantiles=ms",
    "--unit=ms=ms",
    "--time=time",
    "--segment=5m",
    f"--by={FLEET_DIMENSIONS}",
)


def fleet_with_incident(records: int = FLEET_RECORDS) -> Iterator[dict[str, Any]]:
    """For two hours, one endpoint is ten times as slow in one region."""
    for day in fleet(records=records):
        hit = (day["time"] >= INCIDENT_START) & (day["time"] < INCIDENT_END)
        if hit.any():
            for name, value in INCIDENT_GROUP.items():
                hit &= np.asarray(day[name]) == value
            day["ms"] = np.where(hit, np.round(10 * day["ms"], 2), day["ms"])
        yield day


def steady(users: int, low: float, high: float, segments: int = 2016) -> Iterator[dict[str, Ints]]:
    """Each user is in a segment by a chance of its own, from `low` to `high`."""
    rng = np.random.default_rng(1)
    chances = rng.uniform(low, high, users)
    for first in range(0, segments, 288):
        segment, user = np.nonzero(rng.random((min(288, segments - first), users)) < chances)
        yield {"time": FIRST_MIDNIGHT + (first + segment) * SEGMENT_SECONDS, "user": user}


def write_csv(path: Path, parts: Iterable[Mapping[str, Any]], quoting: str = "needed") -> Path:
    """Writes the parts, one after another, under one header. The file appears only when whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style=quoting)
    with partial.open("wb") as out:
        for columns in parts:
            if out.tell() == 0:
                out.write((",".join(columns) + "\n").encode())
            pyarrow.csv.write_csv(pa.table(columns), out, options)
    return partial.replace(path)
