"""Datasets in this process, and clients for `storyboard serve` and `storyboard coordinator`."""

from storyboard.client import Client
from storyboard.comparison import Bounded, Change, Comparison
from storyboard.dataset import Dataset, IngestWarning
from storyboard.engine import Progress
from storyboard.errors import (
    BadInput,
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
from storyboard.ingest import Alter, Downsample, Drop, Ingest, Merge, Rollup
from storyboard.jobs import Account, JobClient, JobFailed, JobStatus, MeasureCounts, Report
from storyboard.query import Compare, Query
from storyboard.results import (
    Answer,
    CoarseView,
    DatasetInfo,
    Estimate,
    Grain,
    Listing,
    Missing,
    Row,
    ViewUse,
)

__all__ = [
    "Account",
    "Alter",
    "Answer",
    "BadInput",
    "Bounded",
    "Change",
    "Client",
    "CoarseView",
    "Compare",
    "Comparison",
    "Damaged",
    "Dataset",
    "DatasetInfo",
    "DeadlineExceeded",
    "Downsample",
    "Drop",
    "Estimate",
    "Grain",
    "Ingest",
    "IngestWarning",
    "InvalidRequest",
    "JobClient",
    "JobFailed",
    "JobStatus",
    "Listing",
    "MeasureCounts",
    "Merge",
    "Missing",
    "NotFound",
    "Progress",
    "Query",
    "Report",
    "Rollup",
    "Row",
    "SchemaMismatch",
    "StoryboardError",
    "TooLarge",
    "Unauthenticated",
    "Unavailable",
    "ViewUse",
]
