"""Queries, as Python spells them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from storyboard._idl.query import ttypes
from storyboard.errors import InvalidRequest

#: A datetime, the midnight that starts a date, or seconds since 1970.
Time = datetime | date | float
Text = str | int


def listed(values: object) -> list[Any]:
    return [values] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)


def _has_no_zone(moment: Time | None) -> bool:
    return isinstance(moment, date) and getattr(moment, "tzinfo", None) is None


def _seconds(moment: Time, zone: tzinfo) -> float:
    if not isinstance(moment, date):
        return float(moment)
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()


@dataclass(frozen=True)
class Query:
    """A question to a dataset. Give exactly one of quantiles, ranks, top, counts and stats.

    The range from `start` to `end` is half-open and is widened to whole segments. A time without a
    zone is in the dataset's. `where` maps a dimension to a value, or to several of which any will
    do.
    """

    dataset: str
    _: KW_ONLY
    quantiles: float | Iterable[float] | None = None
    ranks: float | Iterable[float] | None = None
    top: int | None = None
    counts: Text | Iterable[Text] | None = None
    stats: bool = False
    start: Time | None = None
    end: Time | None = None
    #: In place of `start`: this long before `end`, or before the end of the dataset.
    last: timedelta | None = None
    step: timedelta | None = None
    where: Mapping[str, Text | Iterable[Text]] | None = None
    group_by: str | Iterable[str] = ()
    accumulator_size: int | None = None


def needs_zone(query: Query) -> bool:
    return _has_no_zone(query.start) or _has_no_zone(query.end)


def to_filters(query: Query) -> dict[str, list[str]]:
    return {name: list(map(str, listed(values))) for name, values in (query.where or {}).items()}


def to_thrift(query: Query, zone_name: str = "UTC") -> Any:
    asked = [query.quantiles, query.ranks, query.top, query.counts, query.stats or None]
    if sum(each is not None for each in asked) != 1:
        raise InvalidRequest("ask for exactly one of quantiles, ranks, top, counts and stats")
    if query.step is not None and query.step.microseconds:
        raise InvalidRequest("step must be a whole number of seconds")
    zone = UTC if zone_name == "UTC" else ZoneInfo(zone_name)
    question = ttypes.Question(
        quantiles=None if query.quantiles is None else list(map(float, listed(query.quantiles))),
        ranks=None if query.ranks is None else list(map(float, listed(query.ranks))),
        top=None if query.top is None else min(int(query.top), 2**31 - 1),
        counts=None if query.counts is None else list(map(str, listed(query.counts))),
        stats=query.stats or None,
    )
    return ttypes.Query(
        question=question,
        from_time=None if query.start is None else math.floor(_seconds(query.start, zone)),
        to_time=None if query.end is None else math.ceil(_seconds(query.end, zone)),
        step_seconds=None if query.step is None else int(query.step.total_seconds()),
        filters=[ttypes.Filter(name, values) for name, values in to_filters(query).items()],
        group_by=listed(query.group_by),
        accumulator_size=query.accumulator_size,
        last_seconds=None if query.last is None else math.ceil(query.last.total_seconds()),
    )
