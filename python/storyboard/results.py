"""What a dataset answers, as plain objects."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from itertools import compress
from typing import TYPE_CHECKING, Any, Literal
from zoneinfo import ZoneInfo

from storyboard import tables
from storyboard._idl.dataset.ttypes import History, Measure
from storyboard._idl.query.ttypes import Question, ViewRole
from storyboard.errors import InvalidRequest

if TYPE_CHECKING:
    import pyarrow

_KEY_COLUMNS = ("quantile", "value", "item")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LAST = datetime.max.replace(tzinfo=UTC) - _EPOCH
_FIRST = datetime.min.replace(tzinfo=UTC) - _EPOCH


@dataclass(frozen=True)
class Estimate:
    """The truth lies from `lower` to `upper`. A quantile or share of no records is None."""

    #: The quantile, the value of a rank or a share, a bin's upper edge, the item, or "distinct".
    key: float | str
    estimate: float | None
    lower: float | None
    upper: float | None
    #: "quantile", "rank", "share", "histogram", "top" or "count", unless the query asks only for
    #: quantiles, ranks, top items, counts or a distinct count.
    question: str | None = field(default=None, repr=False)
    #: A bin has the records above this, up to its key. None for the first.
    above: float | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Row:
    """The answer for one window and group. `start` and `end` are in UTC; a cube has none."""

    start: datetime | None
    end: datetime | None
    group: dict[str, str]
    total: int
    segments: int
    confidence: float
    min: float | None
    max: float | None
    mean: float | None
    results: list[Estimate]
    #: For `top`: the most that any item left out can have.
    unlisted_upper: int | None
    #: None for items, and from a server of an earlier release.
    sum: float | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Missing:
    """A peer or a dataset that a reply leaves out."""

    name: str
    reason: str


@dataclass(frozen=True)
class Grain:
    """How finely a view tells records apart. It names a rollup, as "region@1h" does."""

    dimensions: Sequence[str]
    segment: timedelta


@dataclass(frozen=True)
class ViewUse:
    """A view that an answer comes from."""

    role: Literal["finest", "rollup", "tier"]
    grain: Grain
    #: How much of the query's range it answers, and about how many entries that takes.
    answers_for: timedelta
    entries: int


@dataclass(frozen=True)
class CoarseView:
    """A rollup, or a tier of downsampled records. An empty one has no `start` and `end`."""

    grain: Grain
    size: int
    start: datetime | None
    end: datetime | None
    records: int
    segments: int
    bytes: int


def _cells(result: Estimate) -> dict[str, object]:
    """Without a `question`, the answer has only one of the columns for keys."""
    column = {"quantile": "quantile", "top": "item", "count": "item"}.get(result.question or "")
    keys = [column or "value"] if result.question else _KEY_COLUMNS
    return vars(result) | dict.fromkeys(keys, result.key)


@dataclass(frozen=True)
class Answer(tables.Tabular):
    """It prints, and shows in a notebook, as a table."""

    rows: list[Row]
    #: The peers that were down, if the client allows partial answers.
    missing: list[Missing]
    #: The columns of to_pandas(), which are those of `storyboard query --format csv`. It has one
    #: line for each result, or for each row that has none.
    columns: list[str]
    #: For a person: ways in which the answer may not be what was meant.
    notes: list[str] = field(default_factory=list)
    #: That of the times in to_pandas(): UTC, unless the query has a zone or a calendar step.
    timezone: str = "UTC"
    #: The one that was asked, as `Query.measure` names it. None from a server of the first release.
    measure: str | None = None
    #: If the query has `explain`.
    plan: list[ViewUse] = field(default_factory=list)
    #: Of the measure's numbers, if the dataset knows it: "milliseconds".
    unit: str | None = None
    #: If the groups were sorted: whether the bounds prove their order. If not, there is a note.
    order_certain: bool | None = None

    def to_arrow(self) -> "pyarrow.Table":
        """The lines of to_pandas(). A column has the same type whatever its values are."""
        import pyarrow

        lines, types = self._lines(), self._types(pyarrow)
        arrays = [pyarrow.array([line[i] for line in lines], type) for i, type in enumerate(types)]
        return pyarrow.Table.from_arrays(arrays, names=self.columns)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def _place_of_total(self) -> int:
        """Dimensions may have any names, so they are told by their place before the last one."""
        return len(self.columns) - 1 - self.columns[::-1].index("total")

    def _types(self, arrow: Any) -> list[Any]:
        total = self._place_of_total()
        has_times = (
            self.rows[0].start is not None if self.rows else self.columns[:2] == ["from", "to"]
        )
        counts = {"total", "segments", "unlisted_upper"}
        if not {"quantile", "question"} & set(self.columns[total:]):
            counts |= {"estimate", "lower", "upper"}
        times = [arrow.timestamp("us", self.timezone)] * (2 * has_times)
        return (
            times
            + [arrow.string()] * (total - len(times))
            + [
                arrow.string()
                if name in ("item", "question")
                else arrow.int64()
                if name in counts
                else arrow.float64()
                for name in self.columns[total:]
            ]
        )

    def _lines(self) -> list[list[object]]:
        zone = UTC if self.timezone == "UTC" else ZoneInfo(self.timezone)
        names = self.columns[self._place_of_total() :]
        lines: list[list[object]] = []
        for row in self.rows:
            place: list[object] = [each.astimezone(zone) for each in (row.start, row.end) if each]
            place += row.group.values()
            for result in [_cells(each) for each in row.results] or [{}]:
                cells = vars(row) | result
                lines.append(place + [cells.get(name) for name in names])
        return lines


@dataclass(frozen=True)
class DatasetInfo:
    """Of several measures, the range and the bytes are those of all, and the rest is of the
    first."""

    name: str
    kind: Literal["intervals", "cube"]
    measure: Literal["quantiles", "frequencies", "distinct"]
    column: str
    dimensions: list[str]
    #: These four are None for a cube; `start` and `end` also for an empty dataset.
    segment: timedelta | None
    timezone: str | None
    start: datetime | None
    end: datetime | None
    records: int
    segments: int
    bytes: int
    missing: list[Missing]
    #: Of the rows that were read, those that were skipped.
    missing_rows: int = 0
    bad_rows: int = 0
    #: Each measure as if it were a dataset of its own, whose `measures` are empty.
    measures: list["DatasetInfo"] = field(default_factory=list)
    #: The most that any quantile can be off, as a share of its value. None if it has no such bound,
    #: or needs none because all summaries are exact.
    relative_error_bound: float | None = None
    rollups: list[CoarseView] = field(default_factory=list)
    tiers: list[CoarseView] = field(default_factory=list)
    #: As in Answer.
    unit: str | None = None
    #: The conditions that rows have to meet, and the rows that did not.
    keep: list[str] = field(default_factory=list)
    left_out_rows: int = 0
    #: The records that are stored exactly until an append summarises them.
    fresh_records: int = 0
    #: For each length of segments, the age up to which records have it; None for any age.
    retain: dict[timedelta, timedelta | None] = field(default_factory=dict)
    #: From when a measure or a dimension that was added later is known. A cube has no such times.
    since: datetime | None = None
    dimensions_since: dict[str, datetime] = field(default_factory=dict)


@dataclass(frozen=True)
class Listing:
    datasets: list[DatasetInfo]
    missing: list[Missing]


def _time(seconds: int | None) -> datetime | None:
    return None if seconds is None else _EPOCH + max(_FIRST, min(_LAST, timedelta(seconds=seconds)))


def _missing(reply: Any) -> list[Missing]:
    return [Missing(each.name, each.reason) for each in reply.missing or []]


def _grain(grain: Any) -> Grain:
    return Grain(grain.dimensions, timedelta(seconds=grain.segment_seconds))


def _use(use: Any) -> ViewUse:
    role = ViewRole._VALUES_TO_NAMES[use.role].lower()
    return ViewUse(role, _grain(use.grain), timedelta(seconds=use.seconds), use.entries)


def _coarse_view(view: Any) -> CoarseView:
    start, end = (_time(each if view.records else None) for each in (view.from_time, view.to_time))
    return CoarseView(
        _grain(view.grain), view.size, start, end, view.records, view.segments, view.bytes
    )


def _names_questions(asked: Any) -> bool:
    kinds = (asked.quantiles, asked.ranks, asked.top, asked.counts)
    return bool(asked.shares or asked.histogram) or sum(map(bool, kinds)) > 1


def _results(row: Any, asked: Any) -> list[Estimate]:
    listed = len(row.items) - len(asked.counts or [])
    bins = row.bins or []
    keyed: list[tuple[str, Any, Any, float | None]] = [
        *(("quantile", each.quantile, each, None) for each in row.quantiles),
        *(("rank", each.value, each, None) for each in row.ranks),
        *(("share", each.value, each, None) for each in row.shares or []),
        *(("histogram", b.value, b, bins[i - 1].value if i else None) for i, b in enumerate(bins)),
        *(("top" if i < listed else "count", e.item, e, None) for i, e in enumerate(row.items)),
        *([("distinct", "distinct", row.distinct, None)] if row.distinct else []),
    ]
    is_named = _names_questions(asked)
    return [
        Estimate(key, each.estimate, each.lower, each.upper, kind if is_named else None, above)
        for kind, key, each, above in keyed
    ]


def row_from(row: Any, group_by: list[str], asked: Any) -> Row:
    return Row(
        start=_time(row.from_time),
        end=_time(row.to_time),
        group=dict(zip(group_by, row.group, strict=True)),
        total=row.total,
        segments=row.segments,
        confidence=row.confidence,
        min=row.min,
        max=row.max,
        mean=row.mean,
        results=_results(row, asked),
        unlisted_upper=row.unlisted_upper,
        sum=row.sum,
    )


def _check_understood(reply: Any, query: Any) -> None:
    """Thrift passes over fields that it does not know, which here would give a wrong answer."""
    is_sorted = query.sort is not None or query.ascending or query.limit is not None
    for feature, is_used, sign in (
        ("calendar steps", query.calendar_step, reply.timezone),
        ("a choice of measures", query.measure, reply.measure),
        ("comparisons", query.baseline, reply.questions),
        ("conditions other than a mapping", query.conditions, reply.questions),
        ("sorting", is_sorted, reply.questions),
        ("moving windows", query.window_seconds is not None, reply.questions),
        (
            "shares, histograms, distinct counts, units or several questions",
            query.more_questions,
            reply.questions,
        ),
    ):
        if is_used and sign is None:
            raise InvalidRequest(f"the server is of a release without {feature}; upgrade it")


def _merged(questions: list[Any]) -> Any:
    values = ((name, getattr(each, name)) for each in questions for name in Question.__slots__)
    return Question(**{name: value for name, value in values if value is not None})


def answer_from(reply: Any, query: Any) -> Answer:
    _check_understood(reply, query)
    asked = _merged(reply.questions or [query.question])
    has_keys = (
        asked.quantiles,
        asked.ranks or asked.shares or asked.histogram,
        asked.top or asked.counts,
    )
    columns = (
        ["from", "to"] * reply.has_times + query.group_by + ["total", "segments", "confidence"]
    )
    columns += ["min", "max", "mean"] * reply.has_moments + ["unlisted_upper"] * bool(asked.top)
    columns += compress(_KEY_COLUMNS, has_keys)
    columns += ["estimate", "lower", "upper"] * any((*has_keys, asked.distinct))
    columns += ["sum"] * reply.has_moments
    columns += ["above"] * bool(asked.histogram) + ["question"] * _names_questions(asked)
    return Answer(
        [row_from(row, query.group_by, asked) for row in reply.rows],
        _missing(reply),
        columns,
        reply.notes or [],
        reply.timezone if query.calendar_step else query.timezone or "UTC",
        reply.measure,
        [_use(each) for each in reply.plan or []],
        reply.unit,
        reply.is_order_certain,
    )


#: In a History, for what was added before there were records.
_EVER = -(2**40)


def kind_of(schema: Any) -> Any:
    return Measure._VALUES_TO_NAMES[schema.measure].lower()


def _figures(reply: Any, name: str) -> DatasetInfo:
    schema = reply.schema
    history = (not schema.cube and schema.history) or History(dimensions_since={})
    added = history.dimensions_since.items()
    return DatasetInfo(
        name=name,
        kind="cube" if schema.cube else "intervals",
        measure=kind_of(schema),
        column=schema.column,
        dimensions=schema.dimensions,
        segment=None if schema.cube else timedelta(seconds=schema.segment_seconds),
        timezone=None if schema.cube else schema.timezone,
        start=_time(reply.from_time),
        end=_time(reply.to_time),
        records=reply.records,
        segments=reply.segments,
        bytes=reply.bytes,
        missing=_missing(reply),
        missing_rows=reply.rows.missing,
        bad_rows=reply.rows.bad,
        relative_error_bound=reply.relative_error_bound,
        rollups=[_coarse_view(each) for each in reply.rollups or []],
        tiers=[_coarse_view(each) for each in reply.tiers or []],
        unit=(schema.units or {}).get(schema.column) if kind_of(schema) == "quantiles" else None,
        keep=schema.shaping.keep if schema.shaping else [],
        left_out_rows=reply.rows.left_out or 0,
        fresh_records=reply.fresh_records or 0,
        retain={
            timedelta(seconds=step.segment_seconds or schema.segment_seconds): timedelta(
                seconds=step.age_seconds
            )
            or None
            for step in schema.retention or []
        },
        since=None if history.measure_since == _EVER else _time(history.measure_since),
        dimensions_since={
            name: datetime.fromtimestamp(since, UTC) for name, since in added if since != _EVER
        },
    )


def info_from(reply: Any) -> DatasetInfo:
    measures = [_figures(each, reply.name) for each in reply.measures or [reply]]
    return replace(_figures(reply, reply.name), measures=measures)


def listing_from(reply: Any) -> Listing:
    return Listing([info_from(info) for info in reply.datasets], _missing(reply))
