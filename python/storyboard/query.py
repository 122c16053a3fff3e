"""Queries, as Python spells them."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any, Literal, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from storyboard._idl.query import ttypes
from storyboard.errors import InvalidRequest

#: A datetime, the midnight that starts a date, either in ISO 8601, or seconds since 1970.
Time = datetime | date | str | float
#: As a text, a whole number and one of s, m, h, d and w: "5m".
Duration = timedelta | str
Text = str | int
CalendarStep = Literal["day", "week", "month", "quarter", "year"]

_STORED_AS = {"True": "true", "False": "false", "None": "", "nan": "", "<NA>": "", "NaT": ""}
_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}


def listed(values: object) -> list[Any]:
    return [values] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)


def duration(name: str, value: object) -> timedelta:
    """`name` is that of the argument."""
    if isinstance(value, timedelta):
        return value
    if isinstance(value, str) and (match := re.fullmatch("([0-9]{1,8})([smhdw])", value)):
        return timedelta(seconds=int(match[1]) * _UNITS[match[2]])
    steps = f", or one of {', '.join(get_args(CalendarStep))}" if name == "step" else ""
    raise InvalidRequest(f"{name} must be a timedelta or a text such as '5m'{steps}; not {value!r}")


def _parsed(moment: Time) -> datetime | date | float:
    if not isinstance(moment, str):
        return moment
    if re.fullmatch(r"[-+]?[0-9.]+", moment) and not re.fullmatch("[0-9]{8}", moment):
        return float(moment)
    try:
        return datetime.fromisoformat(moment)
    except ValueError:
        raise InvalidRequest(
            f"start and end take times such as '2024-03-01 10:00', not {moment!r}"
        ) from None


def _has_no_zone(moment: Time | None) -> bool:
    parsed = moment and _parsed(moment)
    return isinstance(parsed, date) and getattr(parsed, "tzinfo", None) is None


def _seconds(given: Time, zone: tzinfo) -> float:
    moment = _parsed(given)
    if not isinstance(moment, date):
        return float(moment)
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()


@dataclass(frozen=True)
class Query:
    """A question to a dataset. Give exactly one of quantiles, ranks, top, counts, stats and
    totals.

    The range from `start` to `end` is half-open and is widened to whole segments. A time without a
    zone is in `timezone`. `where` maps a dimension to a value, or to several of which any will do.
    """

    dataset: str
    _: KW_ONLY
    quantiles: float | Iterable[float] | None = None
    ranks: float | Iterable[float] | None = None
    top: int | None = None
    counts: Text | Iterable[Text] | None = None
    stats: bool = False
    #: Only each row's total: with `group_by`, the fastest way to list a dimension's values.
    totals: bool = False
    #: The column to ask, if several of the dataset's fit the question. "quantiles:COLUMN" and
    #: "frequencies:COLUMN" tell two measures of one column apart.
    measure: str | None = None
    start: Time | None = None
    end: Time | None = None
    #: In place of `start`: this long before `end`, or before the end of the dataset.
    last: Duration | None = None
    #: A fixed length, or a step of the calendar in `timezone`. Weeks start on Monday.
    step: Duration | CalendarStep | None = None
    #: An IANA name. By default, the dataset's.
    timezone: str | None = None
    where: Mapping[str, object] | None = None
    group_by: str | Iterable[str] = ()
    accumulator_size: int | None = None
    #: Use no rollup: slower, with the narrowest bounds.
    finest: bool = False
    #: Fill `Answer.plan`.
    explain: bool = False


def needs_zone(query: Query) -> bool:
    return query.timezone is None and (_has_no_zone(query.start) or _has_no_zone(query.end))


def _zone(name: str) -> tzinfo:
    try:
        return UTC if name == "UTC" else ZoneInfo(name)
    except (ZoneInfoNotFoundError, OSError):
        raise InvalidRequest(
            f"{name!r} is not a time zone; use an IANA name such as Europe/Paris"
        ) from None


def _step(step: timedelta | str | None) -> dict[str, int]:
    if step is None:
        return {}
    if step in get_args(CalendarStep):
        return {"calendar_step": getattr(ttypes.CalendarStep, str(step).upper())}
    step = duration("step", step)
    if step.microseconds:
        raise InvalidRequest("step must be a whole number of seconds")
    return {"step_seconds": int(step.total_seconds())}


def _spellings(value: object) -> list[str]:
    """As Python writes it, and as a frame's column has it if that differs: 200.0 is "200" there."""
    text = str(value)
    stored = text if isinstance(value, str) else _STORED_AS.get(text, text.removesuffix(".0"))
    return [text] if stored == text else [text, stored]


def to_filters(
    query: Query, spell: Callable[[object], list[str]] = lambda value: [str(value)]
) -> dict[str, list[str]]:
    """A cube stores its workload and compares it on append, so that keeps the one spelling."""
    return {
        name: [text for value in listed(values) for text in spell(value)]
        for name, values in (query.where or {}).items()
    }


def to_thrift(query: Query, zone_name: str = "UTC") -> Any:
    asked = [query.quantiles, query.ranks, query.top, query.counts]
    if sum(each is not None for each in asked) + bool(query.stats) + bool(query.totals) != 1:
        raise InvalidRequest(
            "ask for exactly one of quantiles, ranks, top, counts, stats and totals"
        )
    zone = _zone(query.timezone or zone_name)
    question = ttypes.Question(
        quantiles=None if query.quantiles is None else list(map(float, listed(query.quantiles))),
        ranks=None if query.ranks is None else list(map(float, listed(query.ranks))),
        top=None if query.top is None else min(int(query.top), 2**31 - 1),
        counts=None if query.counts is None else list(map(str, listed(query.counts))),
        stats=query.stats or None,
        totals=query.totals or None,
    )
    return ttypes.Query(
        question=question,
        measure=query.measure or "",
        from_time=None if query.start is None else math.floor(_seconds(query.start, zone)),
        to_time=None if query.end is None else math.ceil(_seconds(query.end, zone)),
        **_step(query.step),
        timezone=query.timezone,
        filters=[
            ttypes.Filter(name, values) for name, values in to_filters(query, _spellings).items()
        ],
        group_by=listed(query.group_by),
        accumulator_size=query.accumulator_size,
        finest=query.finest or None,
        explain=query.explain or None,
        last_seconds=None
        if query.last is None
        else math.ceil(duration("last", query.last).total_seconds()),
    )
