"""A dataset that this process writes and queries itself."""

import difflib
import inspect
import os
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial, wraps
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

from storyboard import errors, results
from storyboard._idl.dataset.ttypes import Schema
from storyboard._idl.job.ttypes import IngestReport
from storyboard._idl.query.ttypes import Answer, DatasetInfo
from storyboard.arguments import encoded
from storyboard.comparison import Comparison, comparison_from
from storyboard.engine import Engine, Running, decoded, text_of
from storyboard.frames import Frame, stream_of
from storyboard.ingest import Alter, Downsample, Drop, Ingest, Merge, Rollup, to_job
from storyboard.jobs import Report, report_from
from storyboard.query import Compare, Query, Time, listed, needs_zone, to_thrift

Place = str | os.PathLike[str]
Source = Frame | Place | Iterable[Place]


class IngestWarning(UserWarning):
    """A job skipped rows, or did something that is allowed but likely not meant."""


# Each method takes the fields of one of these as its arguments.


@dataclass(frozen=True)
class _Ingest(Running, Ingest): ...


@dataclass(frozen=True, kw_only=True)
class _Replace(_Ingest):
    start: Time
    end: Time


@dataclass(frozen=True, kw_only=True)
class _Follow(_Ingest):
    every: timedelta = timedelta(seconds=5)


@dataclass(frozen=True)
class _Drop(Running, Drop): ...


@dataclass(frozen=True)
class _Rollup(Running, Rollup): ...


@dataclass(frozen=True)
class _Downsample(Running, Downsample): ...


@dataclass(frozen=True)
class _Alter(Running, Alter): ...


@dataclass(frozen=True)
class _Merge(Running, Merge): ...


@dataclass(frozen=True)
class _Query(Running, Query): ...


@dataclass(frozen=True)
class _Compare(Running, Compare): ...


_P = ParamSpec("_P")
_A = TypeVar("_A")
_B = TypeVar("_B")
_R = TypeVar("_R")


def _borrowing(kind: Any, own: int) -> Any:
    """Gives a function the arguments of `kind`, in place of all but its first `own`."""

    def decorate(function: Any) -> Any:
        mine, theirs = inspect.signature(function), inspect.signature(kind)
        parameters = [*mine.parameters.values()][:own] + [*theirs.parameters.values()][own:]
        signature = mine.replace(parameters=parameters)

        @wraps(function)
        def checked(*arguments: object, **options: object) -> Any:
            try:
                signature.bind(*arguments, **options)
            except TypeError as error:
                unknown = [name for name in options if name not in signature.parameters]
                close = unknown and difflib.get_close_matches(unknown[0], signature.parameters)
                hint = f". Did you mean {close[0]!r}?" if close else ""
                raise TypeError(f"{function.__name__}(): {error}{hint}") from None
            return function(*arguments, **options)

        checked.__signature__ = signature  # type: ignore[attr-defined]
        return checked

    return decorate


def _like(
    kind: Callable[Concatenate[Any, _P], object],
) -> Callable[[Callable[..., _R]], Callable[Concatenate[Any, _P], _R]]:
    return _borrowing(kind, 1)  # type: ignore[no-any-return]


def _like_ingest(
    kind: Callable[Concatenate[Any, Any, _P], object],
) -> Callable[[Callable[Concatenate[_A, _B, ...], _R]], Callable[Concatenate[_A, _B, _P], _R]]:
    return _borrowing(kind, 2)  # type: ignore[no-any-return]


def _expanded(path: Place) -> str:
    return os.path.expanduser(path)  # noqa: PTH111 - Path would take a slash from s3://


def _absolute(path: Place) -> str:
    text = _expanded(path)
    if not text:
        raise errors.InvalidRequest("path is empty; name the dataset's directory")
    return text if "://" in text else str(Path(text).absolute())


def _paths(source: Any) -> list[Place]:
    """A frame has none."""
    if hasattr(source, "__arrow_c_stream__"):
        return []
    is_list = isinstance(source, list | tuple | set | Iterator)
    paths = listed(source) if is_list else [source]
    if all(isinstance(path, str | os.PathLike) for path in paths):
        return [_expanded(path) for path in paths]
    raise TypeError(
        f"source is a path, a list of paths, or a table with __arrow_c_stream__, and this "
        f"{type(source).__name__} is none. pyarrow.table() makes one of columns; a lazy table has "
        "a method that gives one, such as collect_batches() or scan()"
    )


class Dataset:
    """A dataset in a directory or at s3://BUCKET/PREFIX. It needs no server, but the package
    storyboard-engine. Threads may share it. A failure is a StoryboardError.

    >>> Dataset.ingest(frame, "latency", quantiles="ms", time="ts", segment="5m")
    >>> Dataset("latency").query(quantiles=[0.5, 0.99], step="day").to_pandas()
    """

    #: Absolute, so that changing the working directory does no harm.
    path: str
    #: Of the last job that this object ran.
    report: Report | None = None

    def __init__(self, path: Place) -> None:
        """Raises NotFound if there is no dataset."""
        self._attach(path)
        self._schema()

    def __repr__(self) -> str:
        return f"Dataset({self.path!r})"

    def __reduce__(self) -> tuple[type["Dataset"], tuple[str]]:
        return type(self), (self.path,)

    @staticmethod
    @_like_ingest(_Ingest)
    def ingest(source: Source, path: Place, /, **options: Any) -> "Dataset":
        """Summarises a frame, or files, into a dataset.

        Name the columns of numbers in `quantiles`, and those of items in `frequencies` or
        `distinct`. Then give the column `time`, a `segment` such as "5m", and in `by` the columns
        to filter and group by; or `cube` and `budget`. `storyboard ingest --help` explains all the
        options.
        """
        dataset = Dataset.__new__(Dataset)
        dataset._attach(path)
        dataset._run(_Ingest(_paths(source), dataset.path, **options), source)
        return dataset

    @staticmethod
    @_like_ingest(_Merge)
    def merge(datasets: "Iterable[Dataset | Place]", path: Place, /, **options: Any) -> "Dataset":
        """Adds datasets up. The one at `path` is new, or among them."""
        dataset = Dataset.__new__(Dataset)
        dataset._attach(path)
        paths = [
            each.path if isinstance(each, Dataset) else _absolute(each) for each in listed(datasets)
        ]
        dataset._run(_Merge(paths, dataset.path, **options))
        return dataset

    @_like_ingest(_Ingest)
    def append(self, source: Source, /, **options: Any) -> Report:
        """Adds records. The dataset's own options need not be given again."""
        job = _Ingest(_paths(source), self.path, **options)
        return self._run(replace(job, append=True), source)

    @_like_ingest(_Follow)
    def follow(
        self, source: Place | Iterable[Place], /, **options: Any
    ) -> Generator[Report, None, None]:
        """Appends what is new in some files again and again, and yields the report of each job.

        Bad rows are skipped, with a warning. Give a pattern that also matches the rotated logs.
        Closing the generator takes the last lines, and summarises the fresh records.
        """
        job = _Follow(_paths(source), self.path, **options)
        most_bad = 2**63 - 1 if job.max_bad_rows is None else job.max_bad_rows
        job = replace(job, append=True, new_only=True, max_bad_rows=most_bad)
        try:
            while True:
                due = time.monotonic() + job.every.total_seconds()
                yield self._run(job, keeps_fresh=True)
                time.sleep(max(0, due - time.monotonic()))
        except GeneratorExit:
            self._run(job, keeps_fresh=False)

    @_like_ingest(_Replace)
    def replace(self, source: Source, /, **options: Any) -> Report:
        """Swaps the whole segments from `start` up to `end` for these records."""
        job = _Replace(_paths(source), self.path, **options)
        return self._run(replace(job, replace=(job.start, job.end)), source)

    @_like(_Drop)
    def drop(self, *arguments: Any, **options: Any) -> Report:
        """Removes the segments before a time or an age, or the series that meet `where`."""
        return self._run(_Drop(self.path, *arguments, **options))

    @_like(_Alter)
    def alter(self, **options: Any) -> Report:
        """Changes its measures, dimensions, shaping or retention. `storyboard alter --help`
        explains the options."""
        return self._run(_Alter(self.path, **options))

    @_like(_Rollup)
    def rollup(self, **options: Any) -> Report:
        """Adds or removes rollups, such as "region@1h". With neither, the dataset chooses."""
        return self._run(_Rollup(self.path, **options))

    @_like(_Downsample)
    def downsample(self, *arguments: Any, **options: Any) -> Report:
        """Keeps the records before a time in longer segments."""
        return self._run(_Downsample(self.path, *arguments, **options))

    @_like(_Query)
    def query(self, **options: Any) -> results.Answer:
        """Answers from the latest commit, with bounds.

        Ask for any of `quantiles`, `shares`, `ranks`, `histogram`, `top`, `counts`, `stats` and
        `totals`. `start` and `end`, or `last`, give the range, and `step` cuts it up: "1h", "day"
        or "month". `where` maps a dimension to its values, or lists conditions such as
        "status>=500". `storyboard query --help` explains all the options.
        """
        return results.answer_from(*self._ask(_Query(self.path, **options)))

    @_like(_Compare)
    def compare(self, **options: Any) -> Comparison:
        """Shows a range beside the one before it, and finds the groups that account for the change.

        Give one of `quantile`, `stats` and `top`. `storyboard compare --help` explains the rest.
        """
        return comparison_from(*self._ask(_Compare(self.path, **options)))

    def describe(self) -> results.DatasetInfo:
        """Its measures, dimensions, range and size."""
        return results.info_from(decoded(DatasetInfo, *self._engine.call("describe")))

    def _attach(self, path: Place) -> None:
        self.path = _absolute(path)
        self._engine = Engine(self.path)

    def _ask(self, query: _Query | _Compare) -> tuple[Any, Any]:
        """The reply, with Python's names in its notes, and the request."""
        zone = (needs_zone(query) and self._schema().timezone) or "UTC"
        request, wire = encoded(query, lambda each: to_thrift(each, zone))
        answer, *notes = self._engine.call("ask", wire, query)
        reply = decoded(Answer, answer)
        reply.notes = list(map(text_of, notes))
        return reply, request

    def _schema(self) -> Any:
        return decoded(Schema, *self._engine.call("schema"))

    def _run(
        self,
        job: _Ingest | _Drop | _Rollup | _Downsample | _Alter | _Merge,
        source: Any = None,
        keeps_fresh: bool | None = None,
    ) -> Report:
        def to_struct(each: Any) -> Any:
            struct = to_job(each)
            struct.keeps_fresh = keeps_fresh
            return struct

        _, wire = encoded(job, to_struct)
        rows = partial(stream_of, source) if hasattr(source, "__arrow_c_stream__") else None
        report, *texts = self._engine.call("run", wire, job, rows)
        remarks, text = map(text_of, texts)
        self.report = report_from(decoded(IngestReport, report), text)
        if remarks:
            warnings.warn(remarks.rstrip(), IngestWarning, stacklevel=4)
        return self.report
