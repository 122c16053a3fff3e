"""Shows lines of values to a person. Users' text stays text."""

import html
import re
from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas

#: Of a longer table, only the first and the last lines are shown.
_MOST_LINES = 60

Lines = Sequence[Sequence[object]]


def _printable(text: str) -> str:
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, datetime):
        return value.isoformat(" ")
    return "" if value is None else _printable(str(value))


def _cells(columns: Sequence[str], lines: Lines) -> list[list[str]]:
    if len(lines) > _MOST_LINES:
        lines = [*lines[: _MOST_LINES // 2], ["..."] * len(columns), *lines[-_MOST_LINES // 2 :]]
    return [list(map(_cell, line)) for line in (columns, *lines)]


def _remarks(lines: Lines, notes: Sequence[str]) -> list[str]:
    count = [f"{len(lines):,} lines."] * (len(lines) > _MOST_LINES)
    return count + [f"Note: {_printable(note)}." for note in notes]


def as_text(columns: Sequence[str], lines: Lines, notes: Sequence[str]) -> str:
    cells = _cells(columns, lines)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    table = ["  ".join(map(str.rjust, line, widths)) for line in cells]
    return "\n".join(table + _remarks(lines, notes))


def as_html(columns: Sequence[str], lines: Lines, notes: Sequence[str]) -> str:
    def tagged(tag: str, texts: Sequence[str]) -> str:
        return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

    head, *body = _cells(columns, lines)
    rows = "".join(f"<tr>{tagged('td', line)}</tr>" for line in body)
    # The class keeps a notebook from reading dollar signs as formulas.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><table><thead><tr>{tagged("th", head)}</tr>'
        f"</thead><tbody>{rows}</tbody></table>{tagged('p', _remarks(lines, notes))}</div>"
    )


def as_markdown(columns: Sequence[str], lines: Lines, notes: Sequence[str]) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", text)

    head, *body = ([escaped(_cell(value)) for value in line] for line in (columns, *lines))
    table = [f"| {' | '.join(line)} |\n" for line in (head, ["---"] * len(head), *body)]
    return "".join(table + [f"\n{escaped(remark)}\n" for remark in _remarks([], notes)])


class Tabular:
    """An answer that prints, and shows in a notebook, as a table."""

    columns: list[str]
    notes: list[str]
    unit: str | None

    def to_pandas(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(self._lines(), columns=self.columns)

    def to_markdown(self) -> str:
        """All lines of to_pandas(), and the notes."""
        return as_markdown(self.columns, self._lines(), self._remarks())

    def __str__(self) -> str:
        return as_text(self.columns, self._lines(), self._remarks())

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return as_html(self.columns, self._lines(), self._remarks())

    def _remarks(self) -> list[str]:
        return [f"values are in {self.unit}"] * bool(self.unit) + self.notes

    def _lines(self) -> list[list[object]]:
        raise NotImplementedError
