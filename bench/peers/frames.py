"""Ingest of an Arrow table in memory, beside DataSketches' KLL on the same values."""

from functools import partial
from tempfile import TemporaryDirectory

import datasketches
import numpy as np
import pyarrow as pa
from storyboard import Dataset

from bench import speed, workloads
from bench.report import print_table

#: KLL's default, and its least and fastest.
KLL_SIZES = (200, 8)


def _ingest(table: pa.Table, threads: int) -> speed.Cost:
    with TemporaryDirectory() as directory:
        return speed.timed(
            lambda: Dataset.ingest(
                table,
                f"{directory}/d",
                quantiles="value",
                time="time",
                segment="5m",
                threads=threads,
            )
        )


def _sketch(table: pa.Table, size: int) -> speed.Cost:
    """One call for each segment. The peer is told where each starts, and stores nothing."""
    values = table["value"].to_numpy().copy()  # it takes no read-only array
    segments = table["time"].to_numpy().astype("datetime64[s]").astype(np.int64) // 300
    parts = np.split(values, np.flatnonzero(np.diff(segments)) + 1)
    is_narrow = values.dtype == np.float32
    kind = datasketches.kll_floats_sketch if is_narrow else datasketches.kll_doubles_sketch
    return speed.timed(lambda: [kind(size).update(part) for part in parts])


def main() -> None:
    columns = workloads.generate("latency")
    times = pa.array(columns["time"] * 1_000_000, pa.timestamp("us", "UTC"))
    rows = []
    for kind in (pa.float64(), pa.float32()):
        table = pa.table({"time": times, "value": pa.array(columns["value"]).cast(kind)})
        ours, alone, *theirs = speed.in_turns(
            partial(_ingest, table, speed.THREADS),
            partial(_ingest, table, 1),
            *(partial(_sketch, table, size) for size in KLL_SIZES),
            repeats=9,
        )
        leads = [f"{each.seconds:.3f} s, {each.seconds / ours.seconds:.2f}x" for each in theirs]
        rows.append(
            [f"{kind.bit_width} bits", f"{ours.seconds:.3f} s", f"{alone.seconds:.3f} s", *leads]
        )
    print_table(
        "Ingest of 10 million floats with times from an Arrow table, up to a synced dataset",
        ["floats", f"{speed.THREADS} threads", "1 thread", *(f"KLL, k = {k}" for k in KLL_SIZES)],
        rows,
    )
