"""What a comparison answers, as plain objects."""

from dataclasses import astuple, dataclass
from typing import Any

from storyboard import results, tables
from storyboard.results import Missing, Row, ViewUse

_FIGURES = [
    *(name for side in ("before", "after") for name in (f"{side}_total", side)),
    *(name + end for name in ("difference", "change") for end in ("", "_lower", "_upper")),
    "significant",
    "dimensions",
]


@dataclass(frozen=True)
class Bounded:
    """The truth lies from `lower` to `upper`."""

    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Change:
    """One group on both sides of a comparison. The group {} has all records."""

    group: dict[str, str]
    before: Row
    after: Row
    #: For a quantile, the records above the threshold beyond those that were usual. For `stats`,
    #: the total times the change of the mean. For `top`, what it adds to the item's share.
    change: Bounded | None
    #: The group's own quantile, mean or share of the item, after less before.
    difference: Bounded | None
    #: Whether the change is beyond both its bounds and chance.
    significant: bool
    #: For `top`.
    item: str | None

    def _figure(self, side: Row) -> float | None:
        if not side.total or not side.results:
            return side.mean
        return (side.results[0].estimate or 0) / (1 if self.item is None else side.total)


@dataclass(frozen=True)
class Comparison(tables.Tabular):
    """It prints, and shows in a notebook, as a table."""

    #: All records first. For `top`, the items whose shares moved most follow. Then the groups.
    rows: list[Change]
    #: For a quantile: its estimate for all records before.
    threshold: float | None
    #: Those of `storyboard compare --format csv`.
    columns: list[str]
    #: The rest is as in Answer.
    missing: list[Missing]
    notes: list[str]
    measure: str | None
    plan: list[ViewUse]
    unit: str | None

    def _lines(self) -> list[list[object]]:
        # The first row of a comparison of items only repeats the second.
        of_items = self.rows[0].item is not None
        dimensions = self.columns[: -len(_FIGURES) - of_items]
        lines: list[list[object]] = []
        for row in self.rows[of_items:]:
            line: list[object] = [*map(row.group.get, dimensions), *[row.item] * of_items]
            for side in (row.before, row.after):
                line += [side.total, row._figure(side)]
            for each in (row.difference, row.change):
                line += astuple(each) if each else [None] * 3
            lines.append([*line, row.significant, ",".join(row.group)])
        return lines


def _bounded(estimate: Any) -> Bounded | None:
    return estimate and Bounded(estimate.estimate, estimate.lower, estimate.upper)


def _change(change: Any, asked: Any) -> Change:
    before, after = (
        results.row_from(row, change.dimensions, asked) for row in (change.before, change.after)
    )
    figures = _bounded(change.change), _bounded(change.difference)
    return Change(after.group, before, after, *figures, change.is_significant, change.item)


def comparison_from(reply: Any, query: Any) -> Comparison:
    plain = results.answer_from(reply, query)
    rows = [_change(each, query.question) for each in reply.changes]
    dimensions = dict.fromkeys(name for row in rows for name in row.group)
    columns = [*dimensions, *["item"] * (rows[0].item is not None), *_FIGURES]
    shared = plain.missing, plain.notes, plain.measure, plain.plan, plain.unit
    return Comparison(rows, reply.threshold, columns, *shared)
