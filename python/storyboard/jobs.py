"""The client of a cluster's coordinator."""

import time
import uuid
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Literal

from storyboard import errors
from storyboard._idl.job import ttypes as job
from storyboard._idl.job_service import JobService
from storyboard.connection import Connection
from storyboard.ingest import Job, to_job
from storyboard.results import kind_of


@dataclass(frozen=True)
class MeasureCounts:
    """What a job made of its rows for one measure."""

    measure: Literal["quantiles", "frequencies", "distinct"]
    column: str
    records: int
    missing_rows: int
    bad_rows: int


@dataclass(frozen=True)
class Account:
    """What became of each line of the input, or of each record in a JSON array or a table."""

    #: Rows that every measure took.
    taken: int = 0
    #: Rows that were not kept or matched, that lack a measure's value, and that could not be read.
    left_out: int = 0
    missing: int = 0
    bad: int = 0
    headers: int = 0
    blank: int = 0
    #: The second and later lines of rows that have several.
    continued: int = 0
    #: With `new_only`: lines that the dataset has had, and unfinished ones left for a later job.
    known: int = 0
    waiting: int = 0


@dataclass(frozen=True)
class Report:
    """What a job did. As a string, it is its `text`."""

    rows: int
    skipped_rows: int
    #: Of the dataset, without its prefix state.
    bytes: int
    #: What `storyboard ingest` would print.
    text: str
    account: Account = Account()
    #: The most that a measure has lost, also to retention, or that a downsampling has moved. After
    #: a dry run, that would.
    removed_records: int = 0

    def __str__(self) -> str:
        return self.text.rstrip()

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))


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
    #: For any measure. Known once it is committed.
    skipped_rows: int | None
    retries: int
    error: str
    #: Empty until it is committed.
    measures: list[MeasureCounts] = field(default_factory=list)
    #: Known once it is committed.
    account: Account | None = None

    @property
    def has_ended(self) -> bool:
        return self.state not in ("queued", "running")


class JobFailed(errors.StoryboardError):
    """A job that was waited for failed or was cancelled."""

    def __init__(self, status: JobStatus) -> None:
        super().__init__(status.error)
        self.status = status


def _counts(report: Any) -> MeasureCounts:
    schema, scan = report.schema, report.scan
    return MeasureCounts(
        kind_of(schema), schema.column, scan.weight, scan.rows.missing, scan.rows.bad
    )


def _skipped(rows: Any) -> int:
    return int(rows.missing + rows.bad + (rows.left_out or 0))


def _account(scan: Any) -> Account:
    rows = scan.rows
    others = scan.other_lines or job.OtherLines()  # an earlier release does not count them
    return Account(
        taken=rows.total - _skipped(rows),
        left_out=rows.left_out or 0,
        missing=rows.missing,
        bad=rows.bad,
        headers=others.headers,
        blank=others.blank,
        continued=others.continued,
        known=others.known,
        waiting=others.waiting,
    )


def report_from(reply: Any, text: str) -> Report:
    scan = reply.scan
    removed = [each.commit.removed_weight for each in reply.measures]
    removed += [view.weight for view in reply.base.removed_views] if reply.base else []
    expired = sum(each.records for each in reply.commit.due if not each.segment_seconds)
    return Report(
        scan.rows.total,
        _skipped(scan.rows),
        reply.commit.bytes,
        text,
        _account(scan),
        max(removed) + expired,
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
        skipped_rows=_skipped(rows) if rows else None,
        retries=reply.retries,
        error=reply.error,
        measures=list(map(_counts, reply.report.measures or [reply.report]))
        if reply.report
        else [],
        account=_account(reply.report.scan) if reply.report else None,
    )


class JobClient(Connection):
    """A client of `storyboard coordinator`. Every failure is a StoryboardError."""

    def submit(self, ingest: Job, request_id: str | None = None) -> JobStatus:
        """Queues a job. Submitting again with the same `request_id` returns the first job."""
        return _status(
            self._call(JobService, "submit", to_job(ingest), request_id or uuid.uuid4().hex)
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
