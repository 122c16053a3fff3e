"""One exception for each kind of error in service.thrift."""

from typing import Any

from storyboard._idl.service.ttypes import ErrorKind


class StoryboardError(Exception):
    """A call failed. Kinds of error that have no class of their own are raised as this."""

    #: The options that the message mentions, as the command line names them: ("max-bad-rows",).
    options: tuple[str, ...] = ()


class InvalidRequest(StoryboardError, ValueError):
    """The request is wrong in itself, or does not fit the dataset."""


class NotFound(StoryboardError, LookupError):
    """There is no such dataset."""


class Unauthenticated(StoryboardError):
    """The token is missing or wrong."""


class DeadlineExceeded(StoryboardError, TimeoutError):
    """There was no answer in time."""


class TooLarge(StoryboardError):
    """The reply would be larger, or the query take more memory, than is allowed."""


class Unavailable(StoryboardError, ConnectionError):
    """The server or one of its peers cannot be reached, or its certificate is not trusted."""


class SchemaMismatch(StoryboardError):
    """Two servers hold parts of the dataset that cannot be added up."""


class Damaged(StoryboardError):
    """A file of the dataset is damaged."""


class BadInput(StoryboardError, ValueError):
    """A Dataset cannot ingest a file or a frame as it is."""


_BY_KIND: dict[int, type[StoryboardError]] = {
    ErrorKind.INVALID_REQUEST: InvalidRequest,
    ErrorKind.NOT_FOUND: NotFound,
    ErrorKind.UNAUTHENTICATED: Unauthenticated,
    ErrorKind.DEADLINE_EXCEEDED: DeadlineExceeded,
    ErrorKind.TOO_LARGE: TooLarge,
    ErrorKind.UNAVAILABLE: Unavailable,
    ErrorKind.SCHEMA_MISMATCH: SchemaMismatch,
    ErrorKind.DAMAGED: Damaged,
    ErrorKind.BAD_INPUT: BadInput,
}


def from_thrift(error: Any) -> StoryboardError:
    made = _BY_KIND.get(error.kind, StoryboardError)(error.message)
    made.options = tuple(part.option for part in error.parts or () if part.option)
    return made
