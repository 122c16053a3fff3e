"""Plants incidents in `fleet`, and sees whether `compare` finds them."""

from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyarrow as pa
from storyboard import Dataset

from bench import workloads
from bench.report import print_table
from bench.workloads import SEGMENT_SECONDS

DIMENSIONS = workloads.FLEET_DIMENSIONS.split(",")
Columns = dict[str, Any]


@dataclass(frozen=True)
class Incident:
    """Two ranges of one length. In the later one, from `start` on, a group may be slower."""

    columns: Columns
    start: int
    seconds: int
    group: dict[str, str]

    def blamed(self, directory: Path) -> list[dict[str, str]]:
        dataset = Dataset.ingest(
            pa.table(self.columns), directory, quantiles="ms", time="time", segment="5m",
            by=DIMENSIONS, overwrite=True,
        )  # fmt: skip
        found = dataset.compare(quantile=0.99, start=self.start, end=self.start + self.seconds)
        return [row.group for row in found.rows[1:]]


def members(columns: Columns, group: dict[str, str]) -> Any:
    return np.logical_and.reduce([columns[name] == value for name, value in group.items()])


def _p99(values: Any) -> float:
    return float(np.quantile(values, 0.99, method="inverted_cdf"))


def _slowed(ms: Any, chosen: Any, wanted: float) -> Any:
    """The chosen values times the least factor that takes p99 to `wanted`, if there is one."""
    missing = len(ms) // 100 + 1 - np.count_nonzero(ms[~chosen] >= wanted)
    if not 0 < missing <= np.count_nonzero(chosen):
        return None
    factor = wanted / np.sort(ms[chosen])[-missing] * 1.0001
    return np.where(chosen, np.round(ms * factor, 3), ms) if factor > 1 else None


def incident(days: Columns, seed: int, seconds: int, rise: float) -> Incident:
    """Makes a value or a pair just slow enough to raise p99 by the share `rise`; none for 0."""
    rng = np.random.default_rng(seed)
    first, last = days["time"][[0, -1]] // SEGMENT_SECONDS * SEGMENT_SECONDS
    while True:
        start = int(rng.choice(np.arange(first + seconds, last - seconds + 1, SEGMENT_SECONDS)))
        begin, middle, end = np.searchsorted(days["time"], start + seconds * np.arange(-1, 2))
        columns = {name: each[begin:end] for name, each in days.items()}
        if not rise:
            return Incident(columns, start, seconds, {})
        after = {name: each[middle:end] for name, each in days.items()}
        names = rng.choice(DIMENSIONS, 1 + seed % 2, replace=False)
        group = {str(name): str(rng.choice(np.unique(after[name]))) for name in names}
        chosen = members(after, group)
        before = days["ms"][begin:middle]
        slowed = _slowed(after["ms"], chosen, (1 + rise) * max(_p99(before), _p99(after["ms"])))
        if slowed is not None:
            columns["ms"] = np.concatenate([before, slowed])
            return Incident(columns, start, seconds, group)


def some_days(seed: int, count: int, records: int = workloads.FLEET_RECORDS) -> Columns:
    days = list(islice(workloads.fleet(seed, records), count))
    kinds = {"time": np.int64, "ms": np.float64} | dict.fromkeys(DIMENSIONS, "U16")
    return {
        name: np.concatenate([np.asarray(day[name]).astype(kind) for day in days])
        for name, kind in kinds.items()
    }


def blame() -> None:
    days = some_days(1, 5)
    rows = []
    with TemporaryDirectory() as name:
        for label, seconds in {"30 minutes": 1800, "2 hours": 7200, "a day": 86_400}.items():
            found = quiet = 0
            for seed in range(50):
                planted = incident(days, seed, seconds, 0.1)
                found += planted.blamed(Path(name))[:1] == [planted.group]
                quiet += not incident(days, seed, seconds, 0).blamed(Path(name))
            rows.append([label, f"{found} of 50", f"{quiet} of 50"])
    print_table(
        "Incidents in fleet that raise p99 by a tenth",
        ["each range", "the planted group is first", "with none planted, none is blamed"],
        rows,
    )
