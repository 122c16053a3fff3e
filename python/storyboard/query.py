"""Queries, as Python spells them."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any, Literal, cast, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from storyboard._idl.query import ttypes
from storyboard.errors import InvalidRequest

#: A datetime, the midnight that starts a date, either in ISO 8601, or seconds since 1970. A query
#: also takes "now" and "now-1h".
Time = datetime | date | str | float
#: As a text, a whole number and one of s, m, h, d, w and y: "5m".
Duration = timedelta | str
Text = str | int
#: A number in the measure's unit, or with a unit of its own: "300ms", "1.5MiB".
Value = float | str | timedelta
#: A mapping from a dimension to a value, or to several of which any will do; a condition such as
#: "status>=500" or "route!~^/health"; or a list of both.
Where = Mapping[str, object] | str | Iterable[Mapping[str, object] | str]
CalendarStep = Literal["day", "week", "month", "quarter", "year"]

_STORED_AS = {"True": "true", "False": "false", "None": "", "nan": "", "<NA>": "", "NaT": ""}
_MOST_ROWS = 2**31 - 1
_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800, "y": 31_536_000}


def listed(values: object) -> list[Any]:
    return [values] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)


def duration(name: str, value: object) -> timedelta:
    """`name` is that of the argument."""
    if isinstance(value, timedelta):
        return value
    if isinstance(value, str) and (match := re.fullmatch("([0-9]{1,8})([smhdwy])", value)):
        return timedelta(seconds=int(match[1]) * _UNITS[match[2]])
    steps = f", or one of {', '.join(get_args(CalendarStep))}" if name == "step" else ""
    raise InvalidRequest(f"{name} must be a timedelta or a text such as '5m'{steps}; not {value!r}")


def _parsed(moment: Time) -> datetime | date | float:
    if not isinstance(moment, str):
        return moment
    if re.fullmatch(r"[-+]?[0-9.]+", moment) and not re.fullmatch("[0-9]{8}", moment):
        return float(moment)
    if match := re.fullmatch("now(?:([-+])(.*))?", moment):
        offset = duration("what follows 'now'", match[2]) if match[1] else timedelta()
        return datetime.now(UTC) + (-offset if match[1] == "-" else offset)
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
    """A question to a dataset. Give one or more of quantiles, shares, ranks, histogram, top,
    counts, distinct, stats and totals.

    The range from `start` to `end` is half-open and is widened to whole segments. A time without a
    zone is in `timezone`.
    """

    dataset: str
    _: KW_ONLY
    #: From 0 to 1, or as in "p99.9".
    quantiles: float | str | Iterable[float | str] | None = None
    #: The part of the records at or below each value, and their number.
    shares: Value | Iterable[Value] | None = None
    ranks: Value | Iterable[Value] | None = None
    #: The records in bins that are the same for all rows. A list gives the bins' upper edges,
    #: in the measure's unit; records above the last are in no bin.
    histogram: bool | Iterable[float] = False
    top: int | None = None
    counts: Text | Iterable[Text] | None = None
    #: How many different items there are.
    distinct: bool = False
    stats: bool = False
    #: Only each row's total: with `group_by`, the fastest way to list a dimension's values.
    totals: bool = False
    #: The column to ask, if several of the dataset's fit the question. Its kind, as in
    #: "quantiles:COLUMN", tells two measures of one column apart.
    measure: str | None = None
    start: Time | None = None
    end: Time | None = None
    #: In place of `start`: this long before `end`, or before the end of the dataset.
    last: Duration | None = None
    #: A fixed length, or a step of the calendar in `timezone`. Weeks start on Monday.
    step: Duration | CalendarStep | None = None
    #: Lets each step's row cover this long before the step's end.
    window: Duration | None = None
    #: An IANA name. By default, the dataset's.
    timezone: str | None = None
    where: Where | None = None
    group_by: str | Iterable[str] = ()
    #: Orders the groups over the whole range, highest first: "total", "sum", "mean", "min", "max",
    #: "share", "distinct", or a quantile such as "p99".
    sort: str | None = None
    ascending: bool = False
    #: Only the first groups; without `sort`, the busiest.
    limit: int | None = None
    accumulator_size: int | None = None
    #: Use no rollup: slower, with the narrowest bounds.
    finest: bool = False
    #: Fill `Answer.plan`.
    explain: bool = False


@dataclass(frozen=True)
class Compare:
    """Asks what changed, and in which groups. Give one of quantile, stats and top.

    The records are chosen as in a Query, and are by default those of the last hour. They are
    compared with the range just before, or with those that the arguments with "vs" choose.
    """

    dataset: str
    _: KW_ONLY
    quantile: float | str | None = None
    stats: bool = False
    top: int | None = None
    measure: str | None = None
    start: Time | None = None
    end: Time | None = None
    last: Duration | None = None
    where: Where | None = None
    #: With only one of these two, both ranges are as long.
    vs_start: Time | None = None
    vs_end: Time | None = None
    #: In place of `where`; by default in the same range. A cube needs it.
    vs_where: Where | None = None
    timezone: str | None = None
    #: Lists all groups of these dimensions, and searches no others.
    group_by: str | Iterable[str] = ()
    limit: int | None = None
    finest: bool = False
    explain: bool = False


def needs_zone(query: Query | Compare) -> bool:
    times = (getattr(query, name, None) for name in ("start", "end", "vs_start", "vs_end"))
    return query.timezone is None and any(map(_has_no_zone, times))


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
    return {"step_seconds": _whole_seconds("step", step)}


def _whole_seconds(name: str, value: object) -> int:
    length = duration(name, value)
    if length.microseconds:
        raise InvalidRequest(f"{name} must be a whole number of seconds")
    return int(length.total_seconds())


def _spellings(value: object) -> list[str]:
    """As Python writes it, and as a frame's column has it if that differs: 200.0 is "200" there."""
    text = str(value)
    stored = text if isinstance(value, str) else _STORED_AS.get(text, text.removesuffix(".0"))
    return [text] if stored == text else [text, stored]


def to_filters(query: Query) -> dict[str, list[str]]:
    """For a cube's workload. That is stored and compared on append, so it has one spelling."""
    where = query.where or {}
    if not isinstance(where, Mapping):
        raise InvalidRequest("in a workload, where maps dimensions to their values")
    return {name: list(map(str, listed(values))) for name, values in where.items()}


def _selection(where: Where | None) -> dict[str, Any]:
    filters, conditions = [], []
    for part in [where] if isinstance(where, Mapping) else listed(where or []):
        if isinstance(part, str):
            conditions.append(part)
            continue
        for name, values in part.items():
            # A filter for each value, so that the answer's notes name each that no record has.
            each_value = [_spellings(value) for value in listed(values)] or [[]]
            filters += [ttypes.Filter(name, spellings) for spellings in each_value]
    return {"filters": filters, "conditions": conditions or None}


def to_selection(where: Where) -> Any:
    """A query that only selects records."""
    return ttypes.Query(question=ttypes.Question(), group_by=[], **_selection(where))


def _range(start: Time | None, end: Time | None, zone: tzinfo) -> dict[str, int | None]:
    return {
        "from_time": None if start is None else math.floor(_seconds(start, zone)),
        "to_time": None if end is None else math.ceil(_seconds(end, zone)),
    }


def _quantile(given: Any) -> float:
    is_percentile = isinstance(given, str) and given.lower().startswith("p")
    return float(f"{given[1:]}e-2" if is_percentile else given)


def _written(value: Any) -> str:
    if isinstance(value, timedelta):
        return f"{value // timedelta(microseconds=1)}us"
    return value if isinstance(value, str) else repr(float(value))


def _questions(query: Query) -> list[Any]:
    """Every release knows the first, so that an earlier one answers and is found out."""

    def each(given: object, convert: Any) -> list[Any] | None:
        return None if given is None else list(map(convert, listed(given)))

    known: dict[str, object] = {
        "quantiles": each(query.quantiles, _quantile),
        "top": None if query.top is None else min(int(query.top), _MOST_ROWS),
        "counts": each(query.counts, str),
        "stats": query.stats or None,
        "totals": query.totals or None,
    }
    if isinstance(cast(object, query.distinct), str):
        raise InvalidRequest("in a query, distinct is True or False; name the column in measure")
    newer: dict[str, object] = {
        "written_shares": each(query.shares, _written),
        "distinct": query.distinct or None,
    }
    if query.histogram is not False:
        newer["histogram"] = each(() if query.histogram is True else query.histogram, float)
    ranks = each(query.ranks, lambda value: value)
    try:
        known["ranks"] = each(ranks, float)
    except (TypeError, ValueError):
        newer["written_ranks"] = each(ranks, _written)
    first, more = (
        [ttypes.Question(**{name: value}) for name, value in kinds.items() if value is not None]
        for kinds in (known, newer)
    )
    if not (first or more or query.sort or query.limit is not None or query.ascending):
        raise InvalidRequest(
            "ask for one or more of quantiles, shares, ranks, histogram, top, counts, distinct, "
            "stats and totals"
        )
    return (first or [ttypes.Question(totals=True)]) + more


def _comparison(asked: Compare, zone_name: str) -> Any:
    if (asked.quantile is not None) + bool(asked.stats) + (asked.top is not None) != 1:
        raise InvalidRequest("say what to compare, with one of quantile, stats and top")
    shared = {each.name for each in fields(Compare)} & {each.name for each in fields(Query)}
    plain = Query(quantiles=asked.quantile, **{name: getattr(asked, name) for name in shared})
    struct = to_thrift(plain, zone_name)
    struct.baseline = ttypes.Baseline(
        **_range(asked.vs_start, asked.vs_end, _zone(asked.timezone or zone_name)),
        **({} if asked.vs_where is None else _selection(asked.vs_where)),
    )
    return struct


def to_thrift(query: Query | Compare, zone_name: str = "UTC") -> Any:
    if isinstance(query, Compare):
        return _comparison(query, zone_name)
    question, *more = _questions(query)
    return ttypes.Query(
        question=question,
        more_questions=more or None,
        measure=query.measure or "",
        **_range(query.start, query.end, _zone(query.timezone or zone_name)),
        **_step(query.step),
        window_seconds=None if query.window is None else _whole_seconds("window", query.window),
        timezone=query.timezone,
        **_selection(query.where),
        group_by=listed(query.group_by),
        sort=query.sort,
        ascending=query.ascending or None,
        limit=None if query.limit is None else min(int(query.limit), _MOST_ROWS),
        accumulator_size=query.accumulator_size,
        finest=query.finest or None,
        explain=query.explain or None,
        last_seconds=None
        if query.last is None
        else math.ceil(duration("last", query.last).total_seconds()),
    )
