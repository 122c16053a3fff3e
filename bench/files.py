"""The larger workloads as files, which are made once and kept in the cache."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.parquet

from bench import product, workloads

Parts = Callable[[], Iterable[Mapping[str, Any]]]


def csv_file(name: str, parts: Parts) -> Path:
    path = product.CACHE / f"{name}.csv"
    return path if path.exists() else workloads.write_csv(path, parts(), quoting="none")


def fleet_file() -> Path:
    return csv_file("fleet", workloads.fleet)


def incident_file(records: int = workloads.FLEET_RECORDS) -> Path:
    return csv_file(f"incident-{records}", lambda: workloads.fleet_with_incident(records))


def combined_log() -> Path:
    """Half of `fleet`'s records, as nginx would have written them."""
    path = product.CACHE / "access.log"
    if not path.exists():
        partial = path.with_suffix(".partial")
        form = (
            '{} - - [{} +0000] "GET {} HTTP/1.1" {} {} "https://example.com{}" '
            '"Mozilla/5.0 (X11; Linux x86_64) Gecko/20100101 Firefox/{}.0"'
        )
        clock = "strftime(make_timestamp(time * 1000000), '%d/%b/%Y:%H:%M:%S')"
        target = "regexp_replace(url, '^https://[^/]*', '')"
        fields = f"client, {clock}, {target}, status, bytes, endpoint, 100 + bytes % 30"
        line = f"format('{form}', {fields})"
        rows = f"select {line} from '{fleet_file()}' limit {workloads.FLEET_RECORDS // 2}"
        plain = "format csv, header false, quote '', delimiter '\t'"
        duckdb.execute(f"set enable_progress_bar = false; copy ({rows}) to '{partial}' ({plain})")
        partial.replace(path)
    return path


def converted(source: Path, ending: str) -> Path:
    """As DuckDB writes it by default, in the format and compression that the ending names."""
    path = source.with_suffix(ending)
    if not path.exists():
        partial = path.with_name("partial-" + path.name)
        duckdb.execute(f"set enable_progress_bar = false; copy (from '{source}') to '{partial}'")
        partial.replace(path)
    return path


def fleet_parquet(records: int) -> Path:
    """Written by Arrow a day at a time, since a large one as CSV would not fit the file cache."""
    path = product.CACHE / f"fleet-{records}.parquet"
    if not path.exists():
        partial = path.with_suffix(".partial")
        days = map(pa.table, workloads.fleet(records=records))
        first = next(days)
        with pyarrow.parquet.ParquetWriter(partial, first.schema) as writer:
            writer.write_table(first)
            for day in days:
                writer.write_table(day)
        partial.replace(path)
    return path
