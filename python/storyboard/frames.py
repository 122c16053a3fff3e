"""Makes an Arrow stream of a job's columns of a table."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from storyboard import errors

_PANDAS_BATCH_ROWS = 1 << 18


class Frame(Protocol):
    """A table of pandas, Polars, PyArrow, DuckDB or any other library that speaks Arrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


def _covers(own: object, wanted: str) -> bool:
    """Whether a job's name stands for the column or a field of it, as the engine matches names."""
    whole, part = (
        re.sub(r"[ _\]-]", "", f"{each}.".lower().replace("[", ".")) for each in (own, wanted)
    )
    return part.startswith(whole)


def find_columns(names: Sequence[Any], wanted: Iterable[str]) -> tuple[list[int], list[str]]:
    """The positions among `names` that a job reads, and those of its columns that are missing."""
    # A time may be in two columns.
    parts = [part for name in wanted for part in ([name] if name in names else name.split(","))]
    found = [at for at, own in enumerate(names) if any(_covers(own, part) for part in parts)]
    return found, [part for part in parts if not any(_covers(names[at], part) for at in found)]


def _pandas_batches(frame: Any, wanted: Sequence[str]) -> Any:
    try:
        import pyarrow
    except ModuleNotFoundError:
        raise ModuleNotFoundError("pandas needs pyarrow to hand over a frame; install it") from None

    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(levels)
    found, missing = find_columns(list(frame.columns), wanted)
    narrow = frame.iloc[:, found]
    schema = pyarrow.Schema.from_pandas(narrow, preserve_index=False)
    # So that the engine can say which columns there are.
    others = [str(name) for at, name in enumerate(frame.columns) if missing and at not in found]
    padded = pyarrow.schema([*schema, *((name, pyarrow.null()) for name in others)])

    def batches() -> Iterable[Any]:
        for first in range(0, len(narrow), _PANDAS_BATCH_ROWS):
            rows = narrow.iloc[first : first + _PANDAS_BATCH_ROWS].set_axis(schema.names, axis=1)
            table = pyarrow.Table.from_pandas(rows, schema, preserve_index=False, nthreads=1)
            columns = table.columns + [pyarrow.nulls(len(rows))] * len(others)
            yield from pyarrow.Table.from_arrays(columns, schema=padded).to_batches()

    return pyarrow.RecordBatchReader.from_batches(padded, batches())


def stream_of(frame: Any, wanted: Sequence[str]) -> object:
    """By themselves, pandas and Polars would first copy all columns, whole."""
    kinds = {(each.__module__.split(".")[0], each.__name__) for each in type(frame).__mro__}
    try:
        if ("pandas", "DataFrame") in kinds:
            frame = _pandas_batches(frame, wanted)
        elif ("polars", "DataFrame") in kinds:
            found, missing = find_columns(frame.columns, wanted)
            frame = frame.clone() if missing else frame[:, found]
        return frame.__arrow_c_stream__()
    except (NotImplementedError, TypeError, ValueError) as error:
        raise errors.BadInput(f"the frame could not be read: {error}") from error
