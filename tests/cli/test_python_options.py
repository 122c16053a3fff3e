"""Holds the options of the Python package to those of the command line."""

import dataclasses
import json
import re
import socket
import subprocess
from datetime import timedelta

import pytest
from storyboard import Alter, Compare, Downsample, Drop, Grain, Ingest, Merge, Query, Rollup
from storyboard._idl.job_service import JobService
from storyboard.ingest import to_job
from thrift.protocol.TBinaryProtocol import TBinaryProtocol
from thrift.transport.TTransport import TMemoryBuffer

from bench import product

#: Options that are about the process or the connection, and so not part of a job or a query.
OF_THE_CALL = {"tls", "tls_ca", "token_file", "insecure", "memory"}
RUNNING = {"threads", "scratch", "split_bytes", "shard_bytes", "config", "quiet", "detach"}
#: Python has these as the method Dataset.follow().
FOLLOWING = {"follow", "every"}

INTERVALS = {"quantiles": "ms", "time": "t", "segment": timedelta(minutes=5)}
CUBE = {"frequencies": "url", "cube": ["a", "b"], "budget": 70}
JOBS = [
    INTERVALS | {"quantiles": ["ms", "size"], "frequencies": "url", "weight": "n", "seed": 4},
    INTERVALS | {"timezone": "Asia/Tokyo", "by": ["a", "b"], "size": 9, "max_interval": 7},
    INTERVALS | {"relative_error": 0.02, "distinct": "url"},
    {"append": True, "rollup": [Grain(["a", "b"], timedelta(hours=1)), Grain([], timedelta(1))]},
    {"append": True, "no_rollups": True},
    {"append": True, "relative_error": "off"},
    INTERVALS | {"bytes_per_segment": 99, "focus": "tails", "overwrite": True},
    {"append": True, "allow_duplicate": True, "correction": 1.5, "max_bad_rows": 3},
    INTERVALS | {"retain": "5m:30d,1h:1y,1d:forever", "dry_run": True},
    {"replace": ("2024-03-01", "2024-03-02"), "bad_rows": "bad.csv", "time_format": "%Y"},
    CUBE | {"min_size": 2, "method": "pps", "filter_probability": [0.5, 0.25]},
    CUBE | {"workload": [(Query("", where={"a": "x"}, group_by="b"), 3.0)]},
    CUBE | {"format": "jsonl", "compression": "gzip", "encoding": "latin1", "no_header": True},
    INTERVALS
    | {"delimiter": ";", "escape": "backslash", "decimal": "comma", "columns": ["t", "ms"]},
    INTERVALS
    | {"log_format": "$t $ms", "time_format": "%s", "missing": ["-1", "x"], "unit": {"ms": "ms"}},
    CUBE | {"pattern": "(?P<url>.*)", "keep": ["a=1", "b>2"], "extract": "a=url~x"},
    CUBE | {"compute": ["a=b - c"], "route": "r=url", "records": "a[]", "format": "ingress-nginx"},
    CUBE | {"record_start": "^#", "skip_unmatched": True, "wrapper": "cri", "year": 2020},
    INTERVALS | {"append": True, "new_only": True},
    INTERVALS | {"date_order": "dmy", "ignore_table_log": True},
]


def options_of(command):
    listed = re.findall(r"^  (?:-\w, )?--([a-z-]+)", product.run(command, "--help"), re.MULTILINE)
    return {name.replace("-", "_") for name in listed} - OF_THE_CALL


def fields_of(kind):
    return {field.name for field in dataclasses.fields(kind)}


def test_ingest_has_every_option_and_each_is_compared_below():
    options = options_of("ingest") - RUNNING - FOLLOWING - {"input", "output", "coordinator"}
    assert fields_of(Ingest) - {"inputs", "dataset"} == options
    assert {name for job in JOBS for name in job} == options


def test_query_and_compare_have_every_option():
    renamed = {
        "quantile": "quantiles",
        "share": "shares",
        "rank": "ranks",
        "count": "counts",
        "from": "start",
        "to": "end",
    }
    # Python has times and answers as objects, and no text to read or write.
    of_text = {"date_order", "time_format", "format"}
    options = options_of("query") - of_text - {"server", "timeout", "allow_partial"}
    assert fields_of(Query) - {"dataset"} == {renamed.get(name, name) for name in options}
    renamed = {"from": "start", "to": "end", "vs_from": "vs_start", "vs_to": "vs_end"}
    options = options_of("compare") - of_text - {"server", "timeout", "allow_partial"}
    assert fields_of(Compare) - {"dataset"} == {renamed.get(name, name) for name in options}


def arguments(name, value, directory):
    flag = "--" + name.replace("_", "-")
    if name == "workload":
        lines = (
            json.dumps({"where": query.where, "group_by": query.group_by, "weight": weight})
            for query, weight in value
        )
        (directory / name).write_text("\n".join(lines))
        value = directory / name
    if name == "replace":
        value = "/".join(value)
    if name == "unit":
        value = list(map("=".join, value.items()))
    values = value if isinstance(value, list) else [value]
    return [flag] if value is True else [f"{flag}={text_of(each)}" for each in values]


def text_of(value):
    if isinstance(value, Grain):
        return f"{','.join(value.dimensions)}@{text_of(value.segment)}"
    return f"{value.total_seconds():.0f}s" if isinstance(value, timedelta) else value


def submitted_by(*words):
    """The job that the command sends to its coordinator."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(20)
        address = f"--coordinator=127.0.0.1:{listener.getsockname()[1]}"
        with subprocess.Popen(product.command(*words, address)) as process:
            try:
                connection, _ = listener.accept()
                with connection, connection.makefile("rb") as stream:
                    frame = stream.read(int.from_bytes(stream.read(4), "big"))
            finally:
                process.kill()
    protocol = TBinaryProtocol(TMemoryBuffer(frame))
    assert protocol.readMessageBegin()[0] == "submit"
    call = JobService.submit_args()
    call.read(protocol)
    return call.job


def settings(value, name=""):
    """All that a struct sets to something, by path."""
    if name == ".rollups":
        return {name: value}  # an empty list says something
    if not hasattr(value, "thrift_spec"):
        return {name: sorted(value) if name == ".stated" else value} if value else {}
    return {
        path: each
        for field in value.__slots__
        if field != "tuning"
        for path, each in settings(getattr(value, field), f"{name}.{field}").items()
    }


@pytest.mark.parametrize("options", JOBS)
def test_both_make_the_same_job_of_the_same_options(options, tmp_path):
    words = [word for name, value in options.items() for word in arguments(name, value, tmp_path)]
    theirs = submitted_by("ingest", "in.csv", "-o", "data", *words)
    assert settings(to_job(Ingest("in.csv", "data", **options))) == settings(theirs)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (Rollup, {}),
        (Rollup, {"add": [Grain(["a"], timedelta(hours=1))], "remove": Grain([], timedelta(1))}),
        (Rollup, {"remove": "all"}),
        (Downsample, {"before": "2024-03-01", "segment": timedelta(1), "size": 16}),
        (Drop, {"before": timedelta(30), "where": ["a!=x", "b>2"], "dry_run": True}),
    ],
)
def test_both_make_the_same_jobs_without_input(kind, options, tmp_path):
    words = [word for name, value in options.items() for word in arguments(name, value, tmp_path)]
    theirs = submitted_by(kind.__name__.lower(), "data", *words)
    theirs.schema = None  # which such a job does not use
    assert settings(to_job(kind("data", **options))) == settings(theirs)


def test_both_alter_and_merge_alike(tmp_path):
    assert fields_of(Alter) - {"dataset"} == options_of("alter") - RUNNING - {"coordinator", "yes"}
    options = {"add_quantiles": ["a", "b"], "add_frequencies": "c", "remove_measure": "d"}
    options |= {"add_distinct": "g"}
    options |= {"add_by": ["e", "f"], "unset": "keep", "retain": "30d", "relative_error": 0.02}
    options |= {"pattern": "(?P<a>.*)", "time_format": "%s", "route": "r=a", "dry_run": True}
    words = [word for name, value in options.items() for word in arguments(name, value, tmp_path)]
    theirs = submitted_by("alter", "data", "--rename=e:a=b=c", *words)
    ours = to_job(Alter("data", rename={"e": {"a=b": "c"}}, **options))
    assert settings(ours) == settings(theirs)
    theirs = submitted_by("merge", "a", "b", "-o", "data", "--allow-duplicate")
    theirs.schema = None
    assert settings(to_job(Merge(["a", "b"], "data", allow_duplicate=True))) == settings(theirs)


def test_a_workload_keeps_the_spelling_that_stored_cubes_have():
    workload = [(Query("", where={"a": True, "b": 200.0}), 1.0)]
    job = to_job(Ingest("in.csv", "data", workload=workload, **CUBE))
    assert list(job.schema.cube.workload[0].filters.values()) == [["True"], ["200.0"]]
