"""Calls into the compiled engine, which is python/engine in the source."""

import importlib
import os
import re
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from thrift.protocol.TCompactProtocol import TCompactProtocolAcceleratedFactory
from thrift.TSerialization import deserialize

from storyboard import errors
from storyboard._idl.job import ttypes as job
from storyboard._idl.service.ttypes import ErrorKind, MessageParts, ServiceError
from storyboard.arguments import with_arguments

#: A call that is done sooner shows no progress.
_QUIET_SECONDS = 0.5
#: A stream that runs Python code gets Ctrl-C itself, and passes on only the traceback.
_INTERRUPTED = re.compile(
    r"the frame could not be read:.*(\n|exception: )KeyboardInterrupt\s*", re.S
)


@dataclass(frozen=True)
class Progress:
    """How far a job is. As a string, it is a line for a person."""

    #: "reading" a frame, "scanning", "building", "committing" or "querying".
    phase: str
    #: The share of that phase's tasks that are done.
    fraction: float
    rows: int
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, kw_only=True)
class Running:
    """How a call runs. None of this changes a dataset or an answer."""

    #: By default, one for each core.
    threads: int | None = None
    #: Bytes, or a text such as "512MiB". Past it, a job spills to the directory `scratch`.
    memory: int | str | None = None
    scratch: str | os.PathLike[str] | None = None
    #: Whether to show a line on standard error; by default, in a terminal or a notebook. Or a
    #: function to call twenty times a second, which can stop the call by raising.
    progress: bool | Callable[[Progress], object] | None = None


def decoded(kind: Any, wire: bytes) -> Any:
    return deserialize(kind(), wire, TCompactProtocolAcceleratedFactory())


def text_of(wire: bytes) -> str:
    """A note or a report of the engine's, with Python's names for the options in it."""
    return with_arguments(decoded(MessageParts, wire).parts)


def _service_error(kind: int, wire: bytes) -> Any:
    parts = decoded(MessageParts, wire).parts
    return ServiceError(kind, with_arguments(parts), parts)


class _ProgressLine:
    """Writes over itself, and is gone in the end."""

    def __init__(self) -> None:
        self._due = time.monotonic() + _QUIET_SECONDS
        self._shown = ""

    def __call__(self, progress: Progress) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + 0.2
            self.show(progress.text)

    def show(self, text: str) -> None:
        if text != self._shown:
            ending = "" if text else "\r"
            print(f"\r{text:{len(self._shown)}}", end=ending, file=sys.stderr, flush=True)
            self._shown = text


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


def _outcome(error: Any) -> str:
    """Of a job that was asked to stop."""
    if not error:
        return "The job was committed."
    is_early = error.kind in (ErrorKind.CANCELLED, ErrorKind.BAD_INPUT)
    return "Nothing was written." if is_early else str(error.message)


class Engine:
    """The engine's hold on one dataset."""

    def __init__(self, path: str) -> None:
        try:
            self._native = importlib.import_module("storyboard_engine.lib.native")
        except ModuleNotFoundError:
            raise ModuleNotFoundError(
                "Dataset needs the wheel storyboard_engine, and only the client is installed. "
                "'./run package' builds it; or use Client with a server."
            ) from None
        self._dataset = self._native.open(path)

    def call(
        self,
        name: str,
        request: bytes = b"",
        running: Running | None = None,
        rows: Callable[[list[str]], object] | None = None,
    ) -> list[bytes]:
        """`rows` is given a job's columns, and returns the capsule of an Arrow stream."""
        running = running or Running(progress=False)
        line = _ProgressLine()
        wanted = _is_watched() if running.progress is None else running.progress
        show = wanted if callable(wanted) else line if wanted else None

        def watch(wire: bytes, text: str) -> None:
            if show:
                state = decoded(job.Progress, wire)
                show(Progress(state.phase, state.done / max(state.total, 1), state.rows, text))

        if not isinstance(running.threads, int | None):
            raise errors.InvalidRequest(f"threads is a whole number, not {running.threads!r}")
        memory, scratch = (
            None if each is None else str(each) for each in (running.memory, running.scratch)
        )
        try:
            replies, failure, raised = getattr(self._native, name)(
                self._dataset, request, rows, running.threads, memory, scratch, watch
            )
        finally:
            line.show("")
        error = failure and _service_error(*failure)
        if error and not raised and _INTERRUPTED.fullmatch(error.message):
            raised = KeyboardInterrupt()
        if raised:
            if name == "run" and not isinstance(raised, errors.StoryboardError):
                raised.add_note(_outcome(error))
            raise raised
        if error:
            raise errors.from_thrift(error)
        return list(replies)
