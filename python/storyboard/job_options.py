"""Jobs, as Python spells them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import timedelta
from os import PathLike
from typing import Literal

from storyboard.query import Duration, Query, Time, Where
from storyboard.results import Grain

Format = Literal[
    "csv",
    "jsonl",
    "json",
    "parquet",
    "combined",
    "w3c",
    "ltsv",
    "logfmt",
    "alb",
    "elb",
    "nlb",
    "s3",
    "haproxy",
    "ingress-nginx",
    "envoy",
    "istio",
    "text",
]
#: One or several. As a text, dimensions and a segment: "region,status@1h" or "@1d".
Grains = Grain | str | Sequence[Grain | str]
#: As `--retain` takes it, "5m:30d,1h:1y", or as {"5m": "30d", "1h": "1y"}; or "off".
Retention = str | Mapping[Duration, Duration]


@dataclass(frozen=True, kw_only=True)
class _Shaping:
    """The options that shape rows into records, which a dataset keeps."""

    log_format: str = ""
    pattern: str = ""
    record_start: str = ""
    skip_unmatched: bool = False
    wrapper: Literal["docker", "cri", "kubectl", "syslog", "journal", "time", "none"] | None = None
    #: The nested arrays of JSON that have them: "data[].spans[]".
    records: str = ""
    #: These five take one text or several.
    missing: str | Sequence[str] = ()
    keep: str | Sequence[str] = ()
    extract: str | Sequence[str] = ()
    compute: str | Sequence[str] = ()
    route: str | Sequence[str] = ()
    #: By column: {"took": "ms"}.
    unit: Mapping[str, str] | None = None


@dataclass(frozen=True)
class Ingest(_Shaping):
    """A job, with the options of `storyboard ingest` and their defaults. To append or replace,
    leave out those that the dataset has.

    On a cluster, the inputs are paths from the coordinator's input root, and the dataset is a name
    under the reducer's root.
    """

    inputs: str | PathLike[str] | Iterable[str | PathLike[str]]
    dataset: str | PathLike[str]
    _: KW_ONLY
    #: One column or several. Each becomes a measure of the dataset.
    quantiles: str | Sequence[str] | None = None
    frequencies: str | Sequence[str] | None = None
    distinct: str | Sequence[str] | None = None
    weight: str | None = None
    #: As a share: 0.02 for 2%.
    relative_error: float | Literal["off"] | None = None
    seed: int | None = None

    overwrite: bool = False
    append: bool = False
    new_only: bool = False
    allow_duplicate: bool = False
    replace: tuple[Time, Time] | None = None
    dry_run: bool = False

    #: A column, or those of a date and a time of day as "date,time".
    time: str | None = None
    timezone: str | None = None
    segment: Duration | None = None
    by: str | Sequence[str] | None = None
    size: int | None = None
    bytes_per_segment: int | None = None
    max_interval: int | None = None
    focus: Literal["even", "tails"] | None = None
    correction: float | None = None
    retain: Retention | None = None

    #: The rollups to keep, and no others. By default, a large dataset chooses its own.
    rollup: Grains | None = None
    no_rollups: bool = False

    cube: str | Sequence[str] | None = None
    budget: int | None = None
    min_size: int | None = None
    method: Literal["balanced", "pps"] | None = None
    filter_probability: float | Sequence[float] | None = None
    #: Queries, of which only `where` and `group_by` matter, each with its weight.
    workload: Sequence[tuple[Query, float]] | None = None

    format: Format | None = None
    compression: Literal["none", "gzip", "zstd", "xz", "bzip2"] | None = None
    encoding: str = ""
    delimiter: str = ""
    escape: Literal["double", "backslash"] | None = None
    decimal: Literal["point", "comma"] | None = None
    columns: Sequence[str] = ()
    no_header: bool = False
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    time_format: str = ""
    year: int | None = None
    ignore_table_log: bool = False
    max_bad_rows: int | None = None
    bad_rows: str | PathLike[str] = ""


@dataclass(frozen=True)
class Drop:
    """The job of `storyboard drop`."""

    dataset: str | PathLike[str]
    #: A time, or an age such as "30d".
    before: Time | timedelta | None = None
    _: KW_ONLY
    where: Where | None = None
    dry_run: bool = False


@dataclass(frozen=True)
class Rollup:
    """The job of `storyboard rollup`. With nothing to add or remove, the dataset chooses."""

    dataset: str | PathLike[str]
    _: KW_ONLY
    add: Grains = ()
    #: Or "all".
    remove: Grains = ()
    dry_run: bool = False


@dataclass(frozen=True)
class Downsample:
    """The job of `storyboard downsample`."""

    dataset: str | PathLike[str]
    before: Time | timedelta
    segment: Duration
    size: int | None = None
    _: KW_ONLY
    dry_run: bool = False


@dataclass(frozen=True)
class Alter(_Shaping):
    """The job of `storyboard alter`."""

    dataset: str | PathLike[str]
    _: KW_ONLY
    #: These six take one name or several.
    add_quantiles: str | Sequence[str] = ()
    add_frequencies: str | Sequence[str] = ()
    add_distinct: str | Sequence[str] = ()
    remove_measure: str | Sequence[str] = ()
    add_by: str | Sequence[str] = ()
    unset: str | Sequence[str] = ()
    #: By dimension, the new name of each value: {"region": {"eu": "europe"}}.
    rename: Mapping[str, Mapping[str, str]] | None = None
    retain: Retention | None = None
    relative_error: float | Literal["off"] | None = None
    time_format: str = ""
    dry_run: bool = False


@dataclass(frozen=True)
class Merge:
    """The job of `storyboard merge`. The output `dataset` is new, or one of the `datasets`."""

    datasets: Iterable[str | PathLike[str]]
    dataset: str | PathLike[str]
    _: KW_ONLY
    allow_duplicate: bool = False
    dry_run: bool = False


Job = Ingest | Drop | Rollup | Downsample | Alter | Merge
