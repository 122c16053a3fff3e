"""Makes errors name Python's arguments."""

import re
from collections.abc import Callable
from dataclasses import MISSING, fields, replace
from typing import Any

from thrift.protocol.TCompactProtocol import TCompactProtocolAcceleratedFactory
from thrift.TSerialization import serialize

from storyboard import errors
from storyboard.ingest import Downsample, Ingest, Rollup
from storyboard.query import Query

_FIELDS = {each.name: each for kind in (Ingest, Query, Rollup, Downsample) for each in fields(kind)}
_RENAMED = {
    "quantile": "quantiles",
    "rank": "ranks",
    "count": "counts",
    "from": "start",
    "to": "end",
}
_NAMES = {*_FIELDS, "threads", "memory", "scratch"}

#: A user's text in quotes, which stays as it is; or a flag, and what may be its value.
_FLAG = re.compile(
    r"""(?<!\w)'[^'\n]*'
      | (?<![^\s(]) --(?P<flag>[a-z]+(?:-[a-z]+)*)
        (?:\ (?P<value>'[^'\n]*' | [^\s;]*[^\s;,.:)] ))?""",
    re.VERBOSE,
)
#: The values that messages suggest and that look like any other word.
_WORDS = {"backslash", "comma", "day", "dmy", "excel", "off", "point", "tails"}


def _python_value(name: str, value: str) -> str | None:
    """None if the word is no value, but the next of the sentence."""
    if re.fullmatch("[a-z']*[a-z]", value) and value not in _WORDS:
        return None
    if value.startswith("'") or value.isdecimal() or value == "N":
        return value
    if name == "unit":
        return repr(dict([value.rpartition("=")[::2]]))
    if name == "relative_error" and value.endswith("%"):
        return f"{float(value[:-1]) / 100:g}"
    return repr(value)


def _argument(match: re.Match[str]) -> str:
    flag, word = match["flag"] or "", match["value"]
    name = _RENAMED.get(flag, flag.replace("-", "_"))
    if name not in _NAMES:
        return match[0]
    is_switch = name in _FIELDS and _FIELDS[name].default is False
    is_word = not word or is_switch or word.startswith("--")
    if not is_word and (value := _python_value(name, word)):
        return f"{name}={value}"
    return name + "=True" * is_switch + (" " + with_arguments(word) if word else "")


def with_arguments(message: str) -> str:
    """The engine's messages are written for the command line: "pass --max-bad-rows N"."""
    return _FLAG.sub(_argument, message).replace(
        "measures, repeat the option", "columns, give a list"
    )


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
