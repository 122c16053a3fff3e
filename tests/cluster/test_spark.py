import os
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import pytest
from storyboard import Grain, StoryboardError

from bench import product, s3_store

pytestmark = pytest.mark.slow

SETTINGS = {
    "spark.master": "local-cluster[2,1,1024]",
    "spark.driver.host": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.log.level": "ERROR",
    "spark.scheduler.minRegisteredResourcesRatio": "1",
    "spark.cores.max": "2",
    # Far less than the records take, so they cannot pass through the driver.
    "spark.driver.maxResultSize": "1m",
}
ENVIRONMENT = {
    "STORYBOARD": str(product.BINARY),
    "SPARK_LOCAL_IP": "127.0.0.1",
    "SPARK_SCALA_VERSION": "2.13",
    "PYSPARK_PYTHON": sys.executable,
}
#: Of the runs that it stands in for, the first and every fifth do their work and then die.
FLAKY = """#!/bin/sh
count=0
until mkdir "{marks}/$count" 2>/dev/null; do count=$((count + 1)); done
echo "$SPARK_LOCAL_DIRS" >"{marks}/$count/executor"
"{binary}" "$@" || exit
[ $((count % 5)) != 0 ] || kill -9 $$
"""
#: Runs each group twice at once, as Spark does when it speculates or loses track of an executor.
DOUBLED = """#!/bin/sh
work=$(mktemp -d -p "{work}")
cat >"$work/in"
"{binary}" "$@" <"$work/in" >"$work/first" & "{binary}" "$@" <"$work/in" >"$work/second" || exit
wait $! && cmp "$work/first" "$work/second" >&2 && cat "$work/first"
"""
HOURLY = {"quantiles": "value", "time": "time", "segment": timedelta(hours=1), "size": 32}


@pytest.fixture(scope="module")
def spark(store):
    from pyspark.sql import SparkSession

    with pytest.MonkeyPatch.context() as patch:
        for name, value in (ENVIRONMENT | s3_store.environment(store.address)).items():
            patch.setenv(name, value)
        with SparkSession.builder.config(map=SETTINGS).getOrCreate() as session:
            yield session


@pytest.fixture
def ingest(spark):
    from storyboard.spark import ingest

    yield ingest
    spark.conf.unset("spark.storyboard.executorBinary")
    spark.conf.unset("spark.storyboard.stagingDir")


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("quantiles", HOURLY),
        (
            "rollups",
            {
                **HOURLY,
                "quantiles": ["value", "d"],
                "frequencies": "item",
                "distinct": "item",
                "by": "a",
                "rollup": [
                    Grain(["a"], timedelta(hours=4)),
                    Grain([], timedelta(hours=2)),
                    Grain([], timedelta(days=1)),
                ],
            },
        ),
        (
            "fitted",
            {
                "frequencies": "item",
                "time": "time",
                "segment": timedelta(hours=1),
                "bytes_per_segment": 200,
            },
        ),
        ("balanced", {"quantiles": "value", "cube": ["a", "b", "c"], "budget": 6000}),
        (
            "several-cells",
            {
                "quantiles": ["value", "d"],
                "frequencies": "item",
                "distinct": "item",
                "cube": ["a", "b", "c"],
                "budget": 6000,
            },
        ),
    ],
)
def test_two_executors_give_the_bytes_of_one_process_though_tasks_fail(
    spark, ingest, jobs, tmp_path, kind, options
):
    flaky, marks = tmp_path / "flaky", tmp_path / "marks"
    marks.mkdir()
    flaky.write_text(FLAKY.format(marks=marks, binary=product.BINARY))
    flaky.chmod(0o755)
    spark.conf.set("spark.storyboard.executorBinary", str(flaky))
    assert ingest(jobs.root / "in.csv", tmp_path / kind, **options).rows == 600_000
    jobs.check(tmp_path, kind)
    assert len({file.read_text() for file in marks.glob("*/executor")}) == 2


def test_attempts_that_overlap_both_succeed(spark, ingest, jobs, tmp_path):
    doubled = tmp_path / "doubled"
    doubled.write_text(DOUBLED.format(work=tmp_path, binary=product.BINARY))
    doubled.chmod(0o755)
    spark.conf.set("spark.storyboard.executorBinary", str(doubled))
    ingest(jobs.root / "in.csv", tmp_path / "quantiles", **HOURLY)
    jobs.check(tmp_path, "quantiles")
    assert all(
        work.joinpath("first").read_bytes() == work.joinpath("second").read_bytes()
        for work in tmp_path.glob("tmp.*")
    )


def test_files_as_spark_writes_them(spark, ingest, tmp_path):
    items = ['say "hi"', '5"', "a\\", 'b\\,"', "C:\\x"]
    frame = spark.createDataFrame([(1700000000, item) for item in items], "time long, item string")
    options = {"frequencies": "item", "time": "time", "segment": timedelta(hours=1)}
    frame.coalesce(1).write.csv(str(tmp_path / "csv"), header=True)
    ingest(tmp_path / "csv", tmp_path / "items", **options)
    (row,) = product.query(tmp_path / "items", "--top=9")
    assert sorted(result["item"] for result in row["results"]) == sorted(items)

    stream = spark.readStream.schema(frame.schema).csv(str(tmp_path / "csv"), header=True)
    writer = stream.writeStream.option("checkpointLocation", str(tmp_path / "checkpoint"))
    writer.trigger(availableNow=True).start(str(tmp_path / "stream")).awaitTermination()
    with pytest.raises(StoryboardError, match="the output of a Spark stream"):
        ingest(tmp_path / "stream", tmp_path / "refused", **options)
    assert ingest(spark.read.load(str(tmp_path / "stream")), tmp_path / "live", **options).rows == 5

    took = frame.selectExpr("time", "interval 2 seconds as value")
    ingest(took, tmp_path / "took", **HOURLY)
    assert "'value' in microseconds" in product.run("info", tmp_path / "took")


def test_spark_connect_is_refused_with_what_to_do(tmp_path):
    from storyboard.spark import ingest

    # Its real session needs gRPC and a server, and is known by its module.
    session = type("SparkSession", (), {"__module__": "pyspark.sql.connect.session"})()
    with pytest.raises(StoryboardError, match=r"Spark Connect cannot .* spark-submit"):
        ingest("in.csv", tmp_path / "data", spark=session, **HOURLY)


def test_a_data_frame_and_an_append_that_is_repeated(spark, ingest, jobs, tmp_path):
    frame = spark.read.csv(str(jobs.root / "in.csv"), header=True).selectExpr(
        "timestamp_seconds(bigint(time)) as Time", "double(value) as value", "array(a) as other"
    )
    dataset = tmp_path / "quantiles"
    ingest(frame, dataset, **HOURLY)
    jobs.check(tmp_path, "quantiles")

    late = tmp_path / "late.csv"
    late.write_text("time,value\n1700000000,1\n")
    expected = product.ingest(
        jobs.root / "in.csv", tmp_path / "local", *jobs.arguments("quantiles")[4:]
    )
    product.run("ingest", late, "-o", expected, "--append", "--rollup=@1d")
    daily = Grain([], timedelta(days=1))
    assert "Appended 1 segment" in ingest(late, dataset, append=True, rollup=daily).text
    assert product.files_of(dataset) == product.files_of(expected)
    with pytest.raises(StoryboardError, match="already has the records"):
        ingest(late, dataset, append=True)
    with pytest.raises(StoryboardError, match="has no column 'value'"):
        ingest(frame.drop("value"), dataset, append=True)
    assert list(tmp_path.glob(".*")) == []


def test_from_s3_to_s3(spark, ingest, store, proxy, place, lake, tmp_path):
    options = HOURLY | {"frequencies": "item", "by": ["site"]}
    assert ingest(lake.url, place, **options).rows == lake.records
    assert store.files_of(place) == lake.expected
    # Only the driver goes through the proxy, since the executors were started before it.
    large = [each.reply_bytes for each in proxy.requests if each.path.endswith("large.csv")]
    assert 0 < sum(large) < lake.large_bytes / 10

    frame = spark.sql("select 1700000000 as time, 1.5 as value, 'x' as item, 'late' as site")
    with pytest.raises(StoryboardError, match=r"spark\.storyboard\.stagingDir"):
        ingest(frame, place, append=True)
    spark.conf.set("spark.storyboard.stagingDir", str(tmp_path))
    ingest(frame, place, append=True)
    assert product.info(place)["records"] == lake.records + 1
    assert list(tmp_path.iterdir()) == []


def test_the_new_lines_of_a_log(ingest, tmp_path):
    log = tmp_path / "log"
    options = {"log_format": "$time $value", "keep": "value>=5", "append": True, "new_only": True}
    for lines in (1000, 3000):
        log.write_text("".join(f"{1700000000 + i} {i % 10}\n" for i in range(lines)) + "17")
        report = ingest(log, tmp_path / "data", **HOURLY, **options)
    assert (report.rows, report.skipped_rows) == (2000, 1000)
    assert report.account.taken == 1000
    assert product.info(tmp_path / "data")["records"] == 1500


def test_an_ingest_applies_the_retention(ingest, tmp_path):
    log, options = tmp_path / "log", {"log_format": "$time $value", "retain": "1h:2h,2h:6h"}
    log.write_text("".join(f"{1699999200 + i} {i % 999}\n" for i in range(36_000)))
    assert "Retention drops 14,400" in ingest(log, tmp_path / "data", **HOURLY, **options).text
    facts = product.info(tmp_path / "data")
    assert (facts["records"], facts["tiers"][0]["records"]) == (21_600, 14_400)


def test_wrapped_lines_and_made_columns(ingest, tmp_path):
    lines = (f"Mar  1 10:00:00 h app[1]: path=/a/{n} start=1 end={n}\n" for n in range(1, 100))
    (tmp_path / "syslog").write_text("".join(lines))
    made = {"compute": "value=end - start", "route": "route=path", "by": ["route", "host"]}
    ingest(tmp_path / "syslog", tmp_path / "data", year=2024, **made, **HOURLY)
    (row,) = product.query(tmp_path / "data", "--stats", "--group-by=route,host")
    assert (row["group"], row["mean"]) == ({"route": "/a/:id", "host": "h"}, 49)
    assert row["from"] == "2024-03-01T10:00:00Z"


def test_spark_submit_with_the_binary_in_an_archive(jobs, packages, tmp_path):
    (archive,) = packages.glob("*.tar.gz")
    settings = SETTINGS | {"spark.storyboard.executorBinary": "sb/bin/storyboard"}
    command = [
        Path(sys.executable).with_name("spark-submit"),
        *(f"--conf={name}={value}" for name, value in settings.items()),
        f"--archives={archive}#sb",
        product.ROOT / "deploy/spark/ingest.py",
    ]
    environment = os.environ | ENVIRONMENT | {"PYTHONPATH": str(product.ROOT / "python")}
    (tmp_path / "in.csv").symlink_to(jobs.root / "in.csv")
    for status, message in ((0, "Read 600,000 rows"), (1, "already holds a dataset")):
        done = subprocess.run(
            [*command, *jobs.arguments("frequencies")[1:]],
            cwd=tmp_path,
            env=environment,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        assert (done.returncode, message in done.stdout) == (status, True), done.stdout
    jobs.check(tmp_path, "frequencies")
