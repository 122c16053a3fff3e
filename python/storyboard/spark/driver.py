"""The driver: it asks `storyboard engine drive` for each wave of tasks, and makes it a Spark job.
Only descriptions and results pass through it."""

import json
import os
import shutil
import subprocess
import sys
import uuid
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from os import PathLike
from pathlib import Path
from typing import Any

from pyspark import StorageLevel, cloudpickle
from pyspark.sql import SparkSession
from thrift.protocol.TCompactProtocol import TCompactProtocolFactory
from thrift.TSerialization import serialize

from storyboard import errors
from storyboard.frames import find_columns
from storyboard.ingest import Ingest, to_job
from storyboard.jobs import Account
from storyboard.jobs import Report as Report
from storyboard.spark import executor

cloudpickle.register_pickle_by_value(executor)


def _driver_binary() -> str:
    return os.environ.get("STORYBOARD", "storyboard")


class _Driver:
    """The process that holds the task graph. See cli/engine/drive.cc for what it says."""

    def __init__(self, stack: ExitStack, arguments: Sequence[str]) -> None:
        command = [_driver_binary(), "engine", "drive", *arguments]
        pipe = subprocess.PIPE
        try:
            process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe)
        except OSError as error:
            raise errors.StoryboardError(
                f"cannot run {command[0]}: {error.strerror}; install it, or name it in $STORYBOARD"
            ) from None
        assert process.stdin and process.stdout and process.stderr
        self._process, self._input = process, process.stdin
        self._output, self._errors = process.stdout, process.stderr
        stack.callback(self._close)

    def _close(self) -> None:
        self._process.kill()
        with suppress(BrokenPipeError), self._process:
            pass

    def send(self, message: bytes) -> None:
        with suppress(BrokenPipeError):  # The next receive() says why.
            executor.write_parcel(self._input, (executor.MESSAGE, 0, 0, message))
            self._input.flush()

    def receive(self) -> bytes:
        if parcel := executor.read_parcel(self._output):
            return parcel[3]
        text = self._errors.read().decode(errors="replace").strip().removeprefix("storyboard: ")
        kind = errors.InvalidRequest if self._process.wait() == 2 else errors.StoryboardError
        raise kind(text.split("\nSee 'storyboard")[0])


def _outputs(
    context: Any, binary: str, groups: list[bytes], sources: list[Any], routes: executor.Routes
) -> Any:
    """An RDD with a partition for each group."""
    if not sources:
        return context.parallelize(groups, len(groups)).flatMap(
            lambda group: executor.run_group(binary, group, ())
        )
    shared_groups, shared_routes = context.broadcast(groups), context.broadcast(routes)
    return (
        context.union(sources)
        .flatMap(lambda parcel: executor.route(shared_routes.value, parcel))
        .partitionBy(len(groups), lambda group: group)
        .mapPartitionsWithIndex(
            lambda index, routed: executor.run_group(
                binary, shared_groups.value[index], (parcel for _, parcel in routed)
            )
        )
    )


def _run_waves(stack: ExitStack, spark: Any, driver: _Driver) -> Report:
    context = spark.sparkContext
    binary = spark.conf.get("spark.storyboard.executorBinary", None) or _driver_binary()
    stack.callback(context.setJobDescription, context.getLocalProperty("spark.job.description"))
    held: list[tuple[Any, set[int]]] = []  # the outputs of each wave, and whose are still needed
    while "text" not in (wave := json.loads(driver.receive())):
        for outputs, tasks in held:
            tasks.difference_update(wave["released"])
            if not tasks:
                outputs.unpersist()
        routes: executor.Routes = defaultdict(list)
        for task, output, start, stop, group in wave["routes"]:
            routes[task, output].append((start, stop, group))
        producers = {task for task, _ in routes}
        sources = [outputs for outputs, tasks in held if tasks & producers]
        groups = [driver.receive() for _ in wave["groups"]]

        outputs = _outputs(context, binary, groups, sources, routes).persist(StorageLevel.DISK_ONLY)
        stack.callback(outputs.unpersist)
        held.append((outputs, {task for group in wave["groups"] for task in group}))
        context.setJobDescription(f"storyboard {wave['stage']}")
        for result in outputs.filter(lambda parcel: parcel[0] == executor.MESSAGE).collect():
            driver.send(result[3])
    return Report(**wave | {"account": Account(**wave["account"])})


def _staging(stack: ExitStack, spark: Any, output: str) -> Path:
    """A directory that the executors can read, which does not exist yet."""
    parent = spark.conf.get("spark.storyboard.stagingDir", None)
    if not parent and output.startswith("s3://"):
        raise errors.InvalidRequest(
            "a DataFrame or standard input needs a directory that all executors share. Name one "
            "in spark.storyboard.stagingDir; or write the rows to S3 as Parquet, and ingest those."
        )
    staging = Path(parent or Path(output).parent) / f".storyboard-staging-{uuid.uuid4().hex}"
    stack.callback(shutil.rmtree, staging, ignore_errors=True)
    return staging.absolute()


#: Given the job's columns and inputs and a way to get such a directory, returns other inputs.
_Stage = Callable[[list[str], list[str], Callable[[], Path]], list[str]]


def _run(spark: Any, arguments: Sequence[str], job: bytes | None, stage: _Stage) -> Report:
    if type(spark).__module__.startswith("pyspark.sql.connect"):
        raise errors.InvalidRequest(
            "Spark Connect cannot run the tasks of an ingest. Run this with spark-submit and "
            "without --remote; or write the DataFrame as Parquet, and ingest those files."
        )
    with ExitStack() as stack:
        driver = _Driver(stack, arguments)
        driver.send(b"%d" % spark.sparkContext.defaultParallelism)
        if job is not None:
            driver.send(job)
        needs = json.loads(driver.receive())
        inputs = stage(
            needs["columns"], needs["inputs"], lambda: _staging(stack, spark, needs["output"])
        )
        driver.send(b"".join(os.fsencode(path) + b"\0" for path in inputs))
        return _run_waves(stack, spark, driver)


def _stage_frame(frame: Any, columns: list[str], staging: Path) -> list[str]:
    """As Parquet, written by the executors. A retry then reads the same rows from any frame."""
    found, missing = find_columns(frame.columns, columns)
    if missing:
        raise errors.InvalidRequest(
            f"the DataFrame has no column {missing[0]!r}; it has {frame.columns}"
        )
    kept = [frame.columns[at] for at in found]
    frame.select(*("`{}`".format(name.replace("`", "``")) for name in kept)).write.parquet(
        f"file://{staging}"
    )
    return [str(staging)]


def ingest(
    source: Any, dataset: str | PathLike[str], *, spark: Any = None, **options: Any
) -> Report:
    """Ingests a DataFrame, or one or more paths, with the options of `storyboard.Ingest`.

    Paths and the dataset are in S3, or on a file system that the driver and the executors share.
    Raises a StoryboardError if the options or the input are wrong, and Spark's own error if a task
    keeps failing.
    """
    is_frame = hasattr(source, "sparkSession")
    session = source.sparkSession if is_frame else spark or SparkSession.builder.getOrCreate()
    if is_frame and options.get("new_only"):
        raise errors.InvalidRequest("new_only knows files, and so does not go with a DataFrame")
    job = to_job(Ingest("DataFrame" if is_frame else source, dataset, **options))

    def stage(columns: list[str], _inputs: list[str], staging: Callable[[], Path]) -> list[str]:
        return _stage_frame(source, columns, staging()) if is_frame else []

    return _run(session, (), serialize(job, TCompactProtocolFactory()), stage)


def _stage_standard_input(
    _columns: list[str], inputs: list[str], staging: Callable[[], Path]
) -> list[str]:
    if "-" not in inputs:
        return []
    directory = staging()
    directory.mkdir(parents=True)
    with (directory / "standard-input").open("wb") as copy:
        shutil.copyfileobj(sys.stdin.buffer, copy)
    return [copy.name if path == "-" else path for path in inputs]


def main(arguments: Sequence[str]) -> int:
    """Takes the arguments of `storyboard ingest`, and returns its exit status."""
    # Before the seconds that a session takes to start.
    checked = subprocess.run(
        [_driver_binary(), "engine", "check", *arguments],
        stdout=subprocess.PIPE,
        text=True,
        check=False,
    )
    if checked.returncode != 0 or checked.stdout.startswith("Usage"):
        print(checked.stdout, end="")
        return checked.returncode
    spark = SparkSession.builder.appName("storyboard ingest").getOrCreate()
    try:
        print(_run(spark, arguments, None, _stage_standard_input).text, end="", file=sys.stderr)
    except errors.StoryboardError as error:
        print(f"storyboard: {error}", file=sys.stderr)
        return 2 if isinstance(error, errors.InvalidRequest) else 1
    finally:
        spark.stop()
    return 0
