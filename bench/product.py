"""Drives the storyboard binary as a user would."""

import json
import os
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BINARY = Path(os.environ.get("STORYBOARD", ROOT / "build" / "bin" / "storyboard"))
CACHE = Path(os.environ.get("STORYBOARD_CACHE", ROOT / ".cache"))

Argument = str | int | float | Path
Json = dict[str, Any]


def command(*arguments: Argument) -> list[str]:
    return [str(argument) for argument in (BINARY, *arguments)]


def run(*arguments: Argument) -> str:
    done = subprocess.run(command(*arguments), capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(f"storyboard {arguments[0]} failed: {done.stderr}")
    return done.stdout


def ingest(source: Path, dataset: Path, *options: Argument) -> Path:
    run("ingest", source, "-o", dataset, "--overwrite", *options)
    return dataset


def query(dataset: Path, *options: Argument) -> list[Json]:
    rows: list[Json] = json.loads(run("query", dataset, "--format", "json", *options))["rows"]
    return rows


def info(dataset: Path) -> Json:
    facts: Json = json.loads(run("info", dataset, "--format", "json"))
    return facts


def files_of(dataset: Path) -> dict[str, bytes]:
    return {file.name: file.read_bytes() for file in dataset.iterdir()}


def listed(values: Sequence[float]) -> str:
    """Numbers as one argument, without losing a digit."""
    return ",".join(repr(float(value)) for value in values)
