"""A client for `storyboard serve`."""

from storyboard.client import Client
from storyboard.errors import (
    Damaged,
    DeadlineExceeded,
    InvalidRequest,
    NotFound,
    SchemaMismatch,
    StoryboardError,
    TooLarge,
    Unauthenticated,
    Unavailable,
)
from storyboard.query import Query
from storyboard.results import Answer, DatasetInfo, Estimate, Listing, Missing, Row

__all__ = [
    "Answer",
    "Client",
    "Damaged",
    "DatasetInfo",
    "DeadlineExceeded",
    "Estimate",
    "InvalidRequest",
    "Listing",
    "Missing",
    "NotFound",
    "Query",
    "Row",
    "SchemaMismatch",
    "StoryboardError",
    "TooLarge",
    "Unauthenticated",
    "Unavailable",
]
