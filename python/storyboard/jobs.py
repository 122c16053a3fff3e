"""The client of a cluster's coordinator."""

import time
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import UTC, datetime, timedelta
from os import PathLike, fspath
from typing import Any, Literal

from storyboard import errors
from storyboard._idl.dataset import ttypes as dataset
from storyboard._idl.job import ttypes as job
from storyboard._idl.job_service import JobService
from storyboard.connection import Connection
from storyboard.query import Query, listed, to_filters


@dataclass(frozen=True)
class Ingest:
    """A job, with the options of `storyboard ingest`. The inputs are paths from the coordinator's
    input root, and the dataset is a name under the reducer's root."""

    inputs: str | PathLike[str] | Iterable[str | PathLike[str]]
    dataset: str
    _: KW_ONLY
    quantiles: str | None = None
    frequencies: str | None = None
    weight: str = ""
    seed: int = 0
    overwrite: bool = False

    time: str = ""
    segment: timedelta = timedelta()
    by: str | Sequence[str] = ()
    size: int = 128
    max_interval: int = 1024
    focus: Literal["even", "tails"] = "even"
    correction: float = 1

    cube: str | Sequence[str] = ()
    budget: int = 0
    min_size: int = 1
    method: Literal["balanced", "pps"] = "balanced"
    filter_probability: float | Sequence[float] = 0.2
    #: Queries, of which only `where` and `group_by` matter, each with its weight.
    workload: Sequence[tuple[Query, float]] = ()

    delimiter: str = ""
    timezone: str = "UTC"
    time_format: str = ""
    max_bad_rows: int = 0


@dataclass(frozen=True)
class JobStatus:
    id: int
    dataset: str
    state: Literal["queued", "running", "committed", "failed", "cancelled"]
    submitted: datetime
    #: How far it is: the phase, and the share of that phase's tasks that are done.
    phase: str
    fraction: float
    #: What it cannot go on without, such as "a worker"; empty if nothing.
    waiting_for: str
    rows: int
    #: Known once it is committed.
    skipped_rows: int | None
    retries: int
    error: str

    @property
    def has_ended(self) -> bool:
        return self.state not in ("queued", "running")


class JobFailed(errors.StoryboardError):
    """A job that was waited for failed or was cancelled."""

    def __init__(self, status: JobStatus) -> None:
        super().__init__(status.error)
        self.status = status


def _choice(kind: Any, name: str) -> Any:
    if name.upper() not in kind._NAMES_TO_VALUES:
        raise errors.InvalidRequest(f"{name!r} is not a {kind.__name__.lower()}")
    return kind._NAMES_TO_VALUES[name.upper()]


def _cube(ingest: Ingest) -> Any:
    probabilities = listed(ingest.filter_probability)
    if len(probabilities) == 1:
        probabilities *= len(listed(ingest.cube))
    return dataset.Cube(
        budget=ingest.budget,
        min_size=ingest.min_size,
        method=_choice(dataset.Method, ingest.method),
        filter_probabilities=[] if ingest.workload else probabilities,
        workload=[
            dataset.WorkloadQuery(weight, to_filters(query), listed(query.group_by))
            for query, weight in ingest.workload
        ],
    )


def _job(ingest: Ingest) -> Any:
    if (ingest.quantiles is None) == (ingest.frequencies is None):
        raise errors.InvalidRequest("give exactly one of quantiles and frequencies")
    if ingest.cube and ingest.by:
        raise errors.InvalidRequest("by is for interval datasets, and does not go with cube")
    if ingest.segment.microseconds:
        raise errors.InvalidRequest("segment must be a whole number of seconds")
    schema = dataset.Schema(
        measure=_choice(dataset.Measure, "quantiles" if ingest.quantiles else "frequencies"),
        column=ingest.quantiles or ingest.frequencies,
        weight_column=ingest.weight,
        dimensions=listed(ingest.cube or ingest.by),
        seed=ingest.seed,
        cube=_cube(ingest) if ingest.cube else None,
        time_column=ingest.time,
        timezone=ingest.timezone,
        segment_seconds=int(ingest.segment.total_seconds()),
        size=ingest.size,
        max_interval=ingest.max_interval,
        focus=_choice(dataset.Focus, ingest.focus),
        correction_permille=round(1000 * ingest.correction),
    )
    return job.Job(
        schema=schema,
        inputs=[fspath(path) for path in listed(ingest.inputs)],
        output=ingest.dataset,
        mode=job.WriteMode.OVERWRITE if ingest.overwrite else job.WriteMode.CREATE,
        delimiter=ingest.delimiter,
        time_format=ingest.time_format,
        max_bad_rows=ingest.max_bad_rows,
    )


def _status(reply: Any) -> JobStatus:
    progress, rows = reply.progress, reply.report.scan.rows if reply.report else None
    return JobStatus(
        id=reply.id,
        dataset=reply.dataset,
        state=job.JobState._VALUES_TO_NAMES[reply.state].lower(),
        submitted=datetime.fromtimestamp(reply.submitted_ms / 1000, UTC),
        phase=progress.phase,
        fraction=progress.done / max(progress.total, 1),
        waiting_for=progress.waiting_for,
        rows=progress.rows,
        skipped_rows=rows.missing + rows.bad if rows else None,
        retries=reply.retries,
        error=reply.error,
    )


class JobClient(Connection):
    """A client of `storyboard coordinator`. Every failure is a StoryboardError."""

    def submit(self, ingest: Ingest, request_id: str | None = None) -> JobStatus:
        """Queues a job. Submitting again with the same `request_id` returns the first job."""
        return _status(
            self._call(JobService, "submit", _job(ingest), request_id or uuid.uuid4().hex)
        )

    def status(self, job_id: int) -> JobStatus:
        return _status(self._call(JobService, "status", job_id, 0))

    def wait(self, job_id: int, patience: float = 600) -> JobStatus:
        """Returns once the job is committed, and raises JobFailed if it ends otherwise. The
        coordinator may be away for up to `patience` seconds at a time."""
        last_reached = time.monotonic()
        while True:
            try:
                status = _status(self._call(JobService, "status", job_id, int(500 * self._timeout)))
            except (errors.Unavailable, errors.DeadlineExceeded):
                if time.monotonic() - last_reached > patience:
                    raise
                time.sleep(0.2)
                continue
            if status.state == "committed":
                return status
            if status.has_ended:
                raise JobFailed(status)
            last_reached = time.monotonic()

    def cancel(self, job_id: int) -> JobStatus:
        return _status(self._call(JobService, "cancel", job_id))

    def list_jobs(self) -> list[JobStatus]:
        return [_status(each) for each in self._call(JobService, "overview").jobs]
