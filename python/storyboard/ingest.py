"""Makes the Thrift struct of a job."""

from collections.abc import Iterable
from datetime import date, timedelta
from os import fspath
from typing import Any

from storyboard import errors
from storyboard._idl.dataset import ttypes as dataset
from storyboard._idl.input import ttypes as inputs
from storyboard._idl.job import ttypes as job
from storyboard.job_options import (
    Alter,
    Downsample,
    Drop,
    Format,
    Grains,
    Ingest,
    Job,
    Merge,
    Retention,
    Rollup,
)
from storyboard.query import Duration, Time, duration, listed, to_filters, to_selection
from storyboard.results import Grain

__all__ = [
    "Alter",
    "Downsample",
    "Drop",
    "Format",
    "Grains",
    "Ingest",
    "Job",
    "Merge",
    "Rollup",
    "to_job",
]

_CUBE_OPTIONS = ("cube", "budget", "min_size", "method", "filter_probability", "workload")
_INTERVAL_OPTIONS = (
    "time",
    "timezone",
    "segment",
    "by",
    "size",
    "bytes_per_segment",
    "max_interval",
    "focus",
    "correction",
    "retain",
)
_MEASURE_OPTIONS = ("quantiles", "frequencies", "distinct")
_SHAPING_OPTIONS = (
    "log_format",
    "pattern",
    "record_start",
    "skip_unmatched",
    "wrapper",
    "records",
    "missing",
    "unit",
    "keep",
    "extract",
    "compute",
    "route",
)
_SCHEMA_OPTIONS = (
    *_MEASURE_OPTIONS,
    "weight",
    "relative_error",
    "seed",
    *_INTERVAL_OPTIONS,
    *_CUBE_OPTIONS,
    *_SHAPING_OPTIONS,
)


def _given(ingest: Ingest | Alter, options: Iterable[str]) -> list[str]:
    values = {name: getattr(ingest, name, None) for name in options}
    unset: tuple[object, ...] = (None, "", (), [], {})
    return [name for name, value in values.items() if value is not False and value not in unset]


def _choice(kind: Any, name: str | None) -> Any:
    if name is None:
        return None
    value = kind._NAMES_TO_VALUES.get(name.upper().replace("-", "_"))
    if value is None:
        raise errors.InvalidRequest(f"{name!r} is not a {kind.__name__}")
    return value


def _made(kind: Any, **fields: object) -> Any:
    """With Thrift's defaults in place of None."""
    return kind(**{name: value for name, value in fields.items() if value is not None})


def _time_text(moment: Time | timedelta) -> str:
    if isinstance(moment, timedelta):
        return f"{moment.total_seconds():.0f}s"
    return moment.isoformat() if isinstance(moment, date) else str(moment)


def _seconds(given: Duration, name: str = "segment") -> int:
    length = duration(name, given)
    if length.microseconds or not length:
        raise errors.InvalidRequest(f"{name} must be a whole number of seconds")
    return int(length.total_seconds())


def _retention(retain: Retention | None) -> Any:
    if retain is None or retain == "off":
        return retain and []
    steps: Iterable[tuple[Duration, Duration]] = (
        [part.rpartition(":")[::2] for part in retain.split(",")]
        if isinstance(retain, str)
        else retain.items()
    )

    def seconds(value: Duration, default: str) -> int:
        return 0 if value == default else _seconds(value, "retain")

    return [dataset.Retention(seconds(step, ""), seconds(age, "forever")) for step, age in steps]


def _relative_error(given: float | str | None) -> float | str | None:
    return 0.0 if given == "off" else given


def _grain(grain: object) -> Any:
    if isinstance(grain, Grain):
        return dataset.Grain(listed(grain.dimensions), _seconds(grain.segment))
    if not isinstance(grain, str) or "@" not in grain:
        raise errors.InvalidRequest(
            f"a rollup is a Grain or a text such as 'region@1h', not {grain!r}"
        )
    dimensions, _, segment = grain.rpartition("@")
    length = duration("a rollup's segment", segment)
    return dataset.Grain(dimensions.split(",") if dimensions else [], _seconds(length))


def _grains(grains: Grains) -> list[Any]:
    return list(map(_grain, listed(grains)))


def _cube(ingest: Ingest) -> Any:
    probabilities = listed(0.2 if ingest.filter_probability is None else ingest.filter_probability)
    if len(probabilities) == 1:
        probabilities *= len(listed(ingest.cube or ()))
    return _made(
        dataset.Cube,
        budget=ingest.budget,
        min_size=ingest.min_size,
        method=_choice(dataset.Method, ingest.method),
        filter_probabilities=[] if ingest.workload else probabilities,
        workload=[
            dataset.WorkloadQuery(weight, to_filters(query), listed(query.group_by))
            for query, weight in ingest.workload or ()
        ],
    )


def _measures(ingest: Ingest) -> list[Any]:
    measures = [
        job.MeasureColumn(_choice(dataset.Measure, kind), column)
        for kind in _given(ingest, _MEASURE_OPTIONS)
        for column in listed(getattr(ingest, kind))
    ]
    if not (measures or ingest.append or ingest.replace):
        raise errors.InvalidRequest("say what to summarise with quantiles, frequencies or distinct")
    return measures


def _shaping(ingest: Ingest | Alter) -> Any:
    described = _given(ingest, ("format", "log_format", "pattern"))
    if len(described) > 1:
        raise errors.InvalidRequest(f"{described[0]} and {described[1]} cannot be used together")
    if not _given(ingest, _SHAPING_OPTIONS):
        return None
    return dataset.Shaping(
        log_format=ingest.log_format,
        pattern=ingest.pattern,
        time_format=ingest.time_format if ingest.log_format or ingest.pattern else "",
        missing=listed(ingest.missing),
        units=dict(ingest.unit or {}),
        keep=listed(ingest.keep),
        extract=listed(ingest.extract),
        compute=listed(ingest.compute) or None,
        route=listed(ingest.route) or None,
        wrapper=ingest.wrapper,
        records=ingest.records or None,
        record_start=ingest.record_start or None,
        skip_unmatched=ingest.skip_unmatched or None,
    )


def _schema(ingest: Ingest, only: Any) -> Any:
    """`only` is the job's measure if a coordinator of any release can take the job."""
    of_cube, of_intervals = _given(ingest, _CUBE_OPTIONS), _given(ingest, _INTERVAL_OPTIONS)
    if of_cube and of_intervals:
        raise errors.InvalidRequest(
            f"{of_intervals[0]} is for interval datasets, and does not go with {of_cube[0]}"
        )
    if not (of_cube or ingest.append or ingest.replace or (ingest.time and ingest.segment)):
        raise errors.InvalidRequest(
            "give the column of times and the length of a segment, as in time='ts', segment='5m'; "
            "or make a cube with cube and budget"
        )
    return _made(
        dataset.Schema,
        measure=only and only.measure,
        column=only and only.column,
        weight_column=ingest.weight,
        dimensions=listed(ingest.cube or ingest.by or ()),
        seed=ingest.seed,
        relative_error=_relative_error(ingest.relative_error),
        cube=_cube(ingest) if of_cube else None,
        shaping=_shaping(ingest),
        time_column=ingest.time,
        timezone=ingest.timezone,
        segment_seconds=_seconds(ingest.segment) if ingest.segment else None,
        size=ingest.size,
        bytes_per_segment=ingest.bytes_per_segment,
        max_interval=ingest.max_interval,
        focus=_choice(dataset.Focus, ingest.focus),
        correction_permille=None if ingest.correction is None else round(1000 * ingest.correction),
        retention=_retention(ingest.retain),
    )


def _reading(ingest: Ingest) -> Any:
    return inputs.Reading(
        format=_choice(inputs.Format, ingest.format),
        compression=_choice(inputs.Compression, ingest.compression),
        encoding=ingest.encoding,
        delimiter=ingest.delimiter,
        no_header=ingest.no_header or bool(ingest.columns),
        columns=listed(ingest.columns),
        decimal=_choice(inputs.DecimalMark, ingest.decimal),
        time_format=ingest.time_format,
        date_order=_choice(inputs.DateOrder, ingest.date_order),
        escape=_choice(inputs.Escape, ingest.escape),
        ignore_table_log=ingest.ignore_table_log,
        year=ingest.year,
    )


def _alteration(alter: Alter) -> Any:
    return job.Alteration(
        added_measures=[
            job.MeasureColumn(_choice(dataset.Measure, kind), column)
            for kind in _MEASURE_OPTIONS
            for column in listed(getattr(alter, f"add_{kind}"))
        ],
        removed_measures=listed(alter.remove_measure),
        added_dimensions=listed(alter.add_by),
        renamings=[
            job.Renaming(dimension, str(old), str(new))
            for dimension, names in (alter.rename or {}).items()
            for old, new in names.items()
        ],
        unset_options=[name.replace("_", "-") for name in listed(alter.unset)],
    )


def _job_without_input(change: Drop | Rollup | Downsample | Alter | Merge) -> Any:
    output = fspath(change.dataset)
    if isinstance(change, Drop):
        if change.before == "" or (change.before is None and change.where is None):
            raise errors.InvalidRequest("say what to remove with before or where")
        return job.Job(
            output=output,
            mode=job.WriteMode.DROP,
            times="" if change.before is None else _time_text(change.before),
            selection=None if change.where is None else to_selection(change.where),
            stated=[] if change.where is None else ["where"],
        )
    if isinstance(change, Alter):
        schema = _made(
            dataset.Schema,
            shaping=_shaping(change),
            retention=_retention(change.retain),
            relative_error=_relative_error(change.relative_error),
        )
        return job.Job(
            output=output, mode=job.WriteMode.ALTER, schema=schema, alteration=_alteration(change)
        )
    if isinstance(change, Merge):
        return job.Job(
            output=output,
            mode=job.WriteMode.MERGE,
            merged=[fspath(path) for path in listed(change.datasets)],
            allow_duplicate=change.allow_duplicate,
        )
    if isinstance(change, Downsample):
        return job.Job(
            output=output,
            mode=job.WriteMode.DOWNSAMPLE,
            times=_time_text(change.before),
            downsampling=job.Downsampling(_seconds(change.segment), change.size),
        )
    return job.Job(
        output=output,
        mode=job.WriteMode.ROLLUP,
        rollups=_grains(change.add),
        removed_rollups=[dataset.Grain([], 0)]
        if change.remove == "all"
        else _grains(change.remove),
    )


def to_job(ingest: Job) -> Any:
    made = _job_with_input(ingest) if isinstance(ingest, Ingest) else _job_without_input(ingest)
    if ingest.dry_run:
        made.dry_run = True
        made.stated = [*(made.stated or ()), "dry-run"]
    return made


def _job_with_input(ingest: Ingest) -> Any:
    if ingest.rollup is not None and ingest.no_rollups:
        raise errors.InvalidRequest("rollup and no_rollups cannot be used together")
    names_rollups = ingest.rollup is not None or ingest.no_rollups
    modes = [name for name in ("overwrite", "append", "replace") if getattr(ingest, name)]
    if len(modes) > 1:
        raise errors.InvalidRequest(f"{modes[0]} and {modes[1]} cannot be used together")
    if len(_given(ingest, ("size", "bytes_per_segment"))) > 1:
        raise errors.InvalidRequest("size and bytes_per_segment cannot be used together")
    unlimited = ingest.max_bad_rows is None and ingest.bad_rows
    measures = _measures(ingest)
    is_plain = len(measures) == 1 and not _given(ingest, ("new_only", "retain", *_SHAPING_OPTIONS))
    stated = _given(ingest, _SCHEMA_OPTIONS) + ["new_only"] * ingest.new_only
    return job.Job(
        schema=_schema(ingest, measures[0] if is_plain else None),
        measures=[] if is_plain else measures,
        inputs=[fspath(path) for path in listed(ingest.inputs)],
        output=fspath(ingest.dataset),
        rollups=_grains(ingest.rollup or ()) if names_rollups else None,
        mode=_choice(job.WriteMode, modes[0] if modes else "create"),
        reading=_reading(ingest),
        bad_rows_file=fspath(ingest.bad_rows),
        max_bad_rows=2**63 - 1 if unlimited else ingest.max_bad_rows or 0,
        stated=[name.replace("_", "-") for name in stated],
        times="/".join(map(_time_text, ingest.replace or ())),
        allow_duplicate=ingest.allow_duplicate,
        new_only=ingest.new_only,
    )
