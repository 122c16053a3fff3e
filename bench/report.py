"""Plain tables for a terminal, which are also Markdown."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from bench import product


def result_path(name: str) -> Path:
    """Where a plot or a file of figures goes."""
    directory = Path(os.environ.get("STORYBOARD_RESULTS", product.ROOT / "build" / "results"))
    directory.mkdir(parents=True, exist_ok=True)
    print(f"\nWriting {os.path.relpath(directory / name)}")
    return directory / name


def save_json(name: str, figures: object) -> None:
    result_path(f"{name}.json").write_text(json.dumps(figures, indent=1) + "\n")


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    lines = [list(header)] + [[str(cell) for cell in row] for row in rows]
    widths = [max(len(line[column]) for line in lines) for column in range(len(header))]
    lines.insert(1, ["-" * width for width in widths])
    print(f"\n{title}\n")
    for first, *rest in lines:
        cells = [cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True)]
        print("| " + " | ".join([first.ljust(widths[0]), *cells]) + " |", flush=True)


def megabytes(count: float) -> str:
    return f"{count / 2**20:,.1f} MiB"
