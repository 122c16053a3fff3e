"""DuckDB and ClickHouse, in this process and on as many threads as Storyboard gets."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from chdb.session import Session

from bench import speed
from bench.workloads import Floats

EVENTS = "time UInt32, value Float64, item UInt32, a UInt8, b UInt8, c UInt8, d UInt8"


class ClickHouse:
    def __init__(self, session: Session) -> None:
        self._session = session
        self.run(f"set max_threads = {speed.THREADS}, max_parsing_threads = {speed.THREADS}")

    def run(self, statement: str) -> None:
        self._session.query(statement)

    def numbers(self, select: str) -> Floats:
        text = self._session.query(select, "CSV").bytes()
        options = pyarrow.csv.ReadOptions(autogenerate_column_names=True)
        table = pyarrow.csv.read_csv(pa.BufferReader(text), options)
        return np.stack([column.to_numpy() for column in table.columns], axis=1).astype(np.float64)

    def build(self, source: Path, structure: str, keys: str, state: str) -> speed.Cost:
        """Makes the table `states`, in memory."""
        self.run("drop table if exists states")
        statement = (
            f"create table states engine = Memory as select {keys}, {state} as state "
            f"from file('{source.resolve()}', CSVWithNames, '{structure}') group by all"
        )
        return speed.timed(lambda: self.run(statement))

    def bytes_per_state(self) -> float:
        return float(self.numbers("select avg(length(cast(state as String))) from states")[0, 0])


@contextmanager
def clickhouse() -> Iterator[ClickHouse]:
    with Session() as session:
        yield ClickHouse(session)
