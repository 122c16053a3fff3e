"""What runs on Spark's executors. It travels with each task, so it uses only the standard library
and Spark, and the executors need nothing of this package."""

import os
import struct
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

from pyspark import SparkFiles

#: A task, one of its outputs, an offset in that, and the bytes from there.
Parcel = tuple[int, int, int, bytes]
#: For each task and output: a start, a stop, and the group that needs those bytes.
Routes = dict[tuple[int, int], list[tuple[int, int, int]]]

#: In place of a task, for anything but bytes of an output.
MESSAGE = -1
_HEAD_FORMAT = "<iiqq"
_HEAD_BYTES = struct.calcsize(_HEAD_FORMAT)


def write_parcel(stream: IO[bytes], parcel: Parcel) -> None:
    stream.write(struct.pack(_HEAD_FORMAT, *parcel[:3], len(parcel[3])))
    stream.write(parcel[3])


def read_parcel(stream: IO[bytes]) -> Parcel | None:
    head = stream.read(_HEAD_BYTES)
    if len(head) < _HEAD_BYTES:
        return None
    task, output, offset, length = struct.unpack(_HEAD_FORMAT, head)
    data = stream.read(length)
    return (task, output, offset, data) if len(data) == length else None


def route(routes: Routes, parcel: Parcel) -> Iterator[tuple[int, Parcel]]:
    """The parts of a parcel that are needed, each with its group."""
    task, output, offset, data = parcel
    for start, stop, group in routes.get((task, output), ()):
        first, end = max(start, offset), min(stop, offset + len(data))
        if first < end:
            yield group, (task, output, first, data[first - offset : end - offset])


def _located(binary: str) -> str:
    """A relative path leads into what was shipped with --archives."""
    shipped = Path(SparkFiles.get(binary))
    return str(shipped) if "/" in binary and shipped.exists() else binary


def run_group(binary: str, group: bytes, inputs: Iterable[Parcel]) -> Iterator[Parcel]:
    """Yields the group's outputs, then its result. Raises if Spark should try again."""
    scratch = os.environ.get("SPARK_LOCAL_DIRS", "").split(",")[0] or tempfile.gettempdir()
    command = [_located(binary), "engine", "run", scratch]
    pipe = subprocess.PIPE
    try:
        process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe)
    except OSError as error:
        raise RuntimeError(
            f"an executor cannot run {binary}: {error.strerror}. Install it there, or ship it with "
            "--archives and name it in spark.storyboard.executorBinary."
        ) from None
    assert process.stdin and process.stdout and process.stderr
    try:
        # It reads to the end before it writes, and if it stops early it says why.
        with suppress(BrokenPipeError), process.stdin:
            write_parcel(process.stdin, (MESSAGE, 0, 0, group))
            for parcel in inputs:
                write_parcel(process.stdin, parcel)
        while output := read_parcel(process.stdout):
            yield output
        reason = process.stderr.read().decode(errors="replace").strip()
        if process.wait() != 0:
            raise RuntimeError(reason or f"{binary} ended with status {process.returncode}")
    finally:
        process.kill()
        with suppress(BrokenPipeError), process:
            pass
