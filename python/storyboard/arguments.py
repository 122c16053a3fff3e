"""Makes errors name Python's arguments."""

from collections.abc import Callable
from dataclasses import MISSING, fields, replace
from typing import Any

from thrift.protocol.TCompactProtocol import TCompactProtocolAcceleratedFactory
from thrift.TSerialization import serialize

from storyboard import errors
from storyboard.ingest import Alter, Downsample, Drop, Ingest, Merge, Rollup
from storyboard.query import Compare, Query

_FIELDS = {
    each.name: each
    for kind in (Drop, Alter, Merge, Ingest, Compare, Query, Rollup, Downsample)
    for each in fields(kind)
}
_RENAMED = {
    "quantile": "quantiles",
    "share": "shares",
    "rank": "ranks",
    "count": "counts",
    "from": "start",
    "to": "end",
    "vs-from": "vs_start",
    "vs-to": "vs_end",
}
_NAMES = {*_FIELDS, "threads", "memory", "scratch"}


def _python_value(name: str, value: str) -> str:
    if value.startswith("'") or value.isdecimal() or value == "N":
        return value
    if name == "unit":
        return repr(dict([value.rpartition("=")[::2]]))
    if name == "relative_error" and value.endswith("%"):
        return f"{float(value[:-1]) / 100:g}"
    return repr(value)


def _spelt(part: Any) -> str:
    option = part.option or ""
    name = _RENAMED.get(option, option.replace("-", "_"))
    if name not in _NAMES:
        return str(part.text)
    if name in _FIELDS and _FIELDS[name].default is False:
        return f"{name}=True" + (f" {part.value}" if part.value else "")
    return f"{name}={_python_value(name, part.value)}" if part.value else name


def with_arguments(parts: list[Any]) -> str:
    """The text of a message, with the options that it mentions spelt as Python's arguments."""
    return "".join(map(_spelt, parts))


def encoded(request: Any, to_struct: Callable[[Any], Any]) -> tuple[Any, bytes]:
    """A dataclass as a Thrift struct, and in bytes. An error names a field of the wrong type."""

    def encode(each: Any) -> tuple[Any, bytes]:
        made = to_struct(each)
        return made, serialize(made, TCompactProtocolAcceleratedFactory())

    def is_mistyped(**given: object) -> bool:
        """With no other options, or just one that makes the request whole."""
        for switch in ({}, *({name: True} for name in ("append", "stats") if name in defaults)):
            try:
                encode(replace(request, **defaults | switch | given))
            except errors.InvalidRequest:
                continue
            except Exception:
                return True
        return False

    defaults = {each.name: each.default for each in fields(request) if each.default is not MISSING}
    try:
        return encode(request)
    except errors.InvalidRequest:
        raise
    except Exception as fault:
        for name in () if is_mistyped() else defaults:
            if is_mistyped(**{name: (value := getattr(request, name))}):
                raise errors.InvalidRequest(f"{name} cannot be {value!r}: {fault}") from None
        raise errors.InvalidRequest(f"an argument is not valid: {fault}") from fault
