"""The sketches of DataSketches and DDSketch, behind one interface."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import datasketches
import numpy as np
from ddsketch import DDSketch
from ddsketch.pb.proto import DDSketchProto
from numpy.typing import NDArray

from bench.series import Series
from bench.workloads import SEGMENTS, Floats


class Kind(ABC):
    """One library's sketch at one setting."""

    name: str
    #: From the smallest sketch to the largest.
    settings: Sequence[float]

    def __init__(self, setting: float) -> None:
        self.setting = setting

    @abstractmethod
    def empty(self) -> Any: ...

    def of(self, values: NDArray[Any]) -> Any:
        sketch = self.empty()
        sketch.update(values.astype(np.float32))
        return sketch

    def stored_bytes(self, sketch: Any) -> int:
        return len(sketch.serialize())

    def merged(self, sketches: Iterable[Any]) -> Any:
        whole = self.empty()
        for sketch in sketches:
            whole.merge(sketch)
        return whole

    def estimates(self, sketch: Any, points: NDArray[Any]) -> Floats:
        """The rank or the count of each point."""
        distinct, places = np.unique(points.astype(np.float32), return_inverse=True)
        shares = np.array(sketch.get_cdf(distinct.tolist(), inclusive=True))
        ranks: Floats = shares[places] * sketch.n
        return ranks

    def quantile(self, sketch: Any, fraction: float) -> float:
        return float(sketch.get_quantile(fraction, inclusive=True))


class Kll(Kind):
    name = "KLL"
    settings = range(8, 400)

    def empty(self) -> Any:
        return datasketches.kll_floats_sketch(int(self.setting))


class Req(Kind):
    name = "REQ"
    settings = range(4, 64, 2)

    def empty(self) -> Any:
        return datasketches.req_floats_sketch(int(self.setting), is_hra=True)


class TDigest(Kind):
    """Of 32-bit floats, which has twice the centroids in the same bytes."""

    name = "t-digest"
    settings = range(10, 400)

    def empty(self) -> Any:
        return datasketches.tdigest_float(int(self.setting))

    def of(self, values: NDArray[Any]) -> Any:
        sketch = super().of(values)
        sketch.compress()
        return sketch

    def estimates(self, sketch: Any, points: NDArray[Any]) -> Floats:
        # Its rank of a value counts half of the records that equal it. On whole numbers, that of
        # the value and a half is the one that is meant.
        shift = 0.5 if np.all(points == np.round(points)) else 0
        distinct, places = np.unique((points + shift).astype(np.float32), return_inverse=True)
        ranks: Floats = (
            np.array(sketch.get_cdf(distinct.tolist()))[places] * sketch.get_total_weight()
        )
        return ranks

    def quantile(self, sketch: Any, fraction: float) -> float:
        return float(sketch.get_quantile(fraction))


class Dd(Kind):
    """The setting is the inverse of its relative accuracy."""

    name = "DDSketch"
    settings = range(2, 400)

    def empty(self) -> Any:
        return DDSketch(relative_accuracy=1 / self.setting)

    def of(self, values: NDArray[Any]) -> Any:
        # The library is pure Python, so each bin's records are added at once.
        sketch = self.empty()
        sizes = np.where(values == 0, 1, np.abs(values))
        bins = np.sign(values) * (np.ceil(np.log(sizes) / np.log(sketch._mapping.gamma)) + 1e6)
        _, firsts, counts = np.unique(bins, return_index=True, return_counts=True)
        for value, count in zip(values[firsts].tolist(), counts.tolist(), strict=True):
            sketch.add(value, count)
        return sketch

    def _bins(self, store: Any) -> tuple[Floats, Floats]:
        counts = np.array(store.bins, dtype=float)
        return (np.flatnonzero(counts) + store.offset).astype(np.float64), counts[counts > 0]

    def stored_bytes(self, sketch: Any) -> int:
        # The library also writes the empty room in its bins. Its format does not need that.
        message = DDSketchProto.to_proto(sketch)
        for stored, store in (
            (message.positiveValues, sketch._store),
            (message.negativeValues, sketch._negative_store),
        ):
            keys, counts = self._bins(store)
            del stored.contiguousBinCounts[:]
            sparse = type(stored)(binCounts=dict(zip(map(int, keys), counts, strict=True)))
            stored.contiguousBinCounts.extend(np.trim_zeros(np.array(store.bins, dtype=float)))
            if sparse.ByteSize() < stored.ByteSize():
                stored.CopyFrom(sparse)
        return int(message.ByteSize())

    def estimates(self, sketch: Any, points: NDArray[Any]) -> Floats:
        # It has no ranks. These are the ones that its quantiles imply.
        gamma = sketch._mapping.gamma
        (above, above_counts), (below, below_counts) = (
            self._bins(sketch._store),
            self._bins(sketch._negative_store),
        )
        values = np.concatenate([-(gamma ** below[::-1]), [0], gamma**above]) * 2 / (1 + gamma)
        counts = np.concatenate([[0], below_counts[::-1], [sketch._zero_count], above_counts])
        ranks: Floats = counts.cumsum()[np.searchsorted(values, points, side="right")]
        return ranks

    def quantile(self, sketch: Any, fraction: float) -> float:
        return float(sketch.get_quantile_value(fraction))


class FrequentItems(Kind):
    name = "frequent items"
    settings = range(3, 12)
    #: Which of an item's figures is taken: its estimate, or its lower bound.
    figure = 1

    def empty(self) -> Any:
        return datasketches.frequent_strings_sketch(int(self.setting))

    def of(self, values: NDArray[Any]) -> Any:
        sketch = self.empty()
        for item in values.astype(str).tolist():
            sketch.update(item)
        return sketch

    def estimates(self, sketch: Any, points: NDArray[Any]) -> Floats:
        rows = sketch.get_frequent_items(
            datasketches.frequent_items_error_type.NO_FALSE_NEGATIVES, 1
        )
        estimates = np.zeros(len(points))
        for row in rows:
            estimates[points == points.dtype.type(row[0])] = row[self.figure]
        return estimates


class FrequentItemsFromBelow(FrequentItems):
    name = "frequent items, lower bounds"
    figure = 2


class Sketched:
    """A series with a sketch for each segment, at the setting that is nearest to some bytes.
    One that leaves more than a tenth of them unused gives way to the next larger."""

    def __init__(self, kind: type[Kind], series: Series, target_bytes: float) -> None:
        def bytes_at(setting: float) -> float:
            trial = kind(setting)
            return float(
                np.mean(
                    [trial.stored_bytes(trial.of(series.part(i))) for i in range(0, SEGMENTS, 43)]
                )
            )

        low, high = 0, len(kind.settings) - 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (
                (middle, high) if bytes_at(kind.settings[middle]) <= target_bytes else (low, middle)
            )
        under, over = (bytes_at(kind.settings[index]) / target_bytes for index in (low, high))
        self.kind = kind(kind.settings[low if under >= 0.9 and under * over > 1 else high])
        self.series = series
        self.sketches = [self.kind.of(series.part(i)) for i in range(SEGMENTS)]

    @cached_property
    def bytes_per_segment(self) -> float:
        return float(np.mean([self.kind.stored_bytes(sketch) for sketch in self.sketches]))

    def by_segment(self, points: NDArray[Any]) -> Floats:
        return np.stack([self.kind.estimates(sketch, points) for sketch in self.sketches])

    def merged(self, first: int, length: int) -> Any:
        return (
            self.sketches[first]
            if length == 1
            else self.kind.merged(self.sketches[first : first + length])
        )
