"""storyboard.Dataset does what the commands do, in Python's terms."""

import inspect
import multiprocessing
import os
import pickle
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.csv
import pytest
from storyboard import (
    Account,
    BadInput,
    Client,
    Dataset,
    IngestWarning,
    InvalidRequest,
    NotFound,
    Query,
)

from bench import product

START = 1709251200  # 2024-03-01
OPTIONS = {
    "quantiles": "ms",
    "frequencies": "page",
    "time": "time",
    "segment": "1h",
    "by": "region",
}
FLAGS = "--quantiles=ms --frequencies=page --time=time --segment=1h --by=region"


def rows(first_day, days, factor=37):
    minutes = np.arange(1440 * first_day, 1440 * (first_day + days))
    return pa.table(
        {
            "time": START + 60 * minutes,
            "ms": minutes * factor % 1000,
            "page": [f"/p{i % 7 * i % 5}" for i in minutes],
            "region": [f"r{i % 3}" for i in minutes],
        }
    )


def saved(table, name="in.csv"):
    pyarrow.csv.write_csv(table, name)
    return name


@pytest.fixture
def dataset():
    return Dataset.ingest(rows(0, 4), "data", **OPTIONS)


def test_every_change_to_files_gives_the_bytes_of_its_command(storyboard):
    def check(command):
        storyboard(command)
        assert product.files_of(Path("data")) == product.files_of(Path("twin"))

    dataset = Dataset.ingest([Path(saved(rows(0, 4)))], "data", **OPTIONS)
    check(f"ingest in.csv -o twin {FLAGS}")
    assert dataset.append(saved(rows(4, 2)), new_only=True).rows == 2880
    check("ingest in.csv -o twin --append --new-only")
    dataset.replace(saved(rows(2, 1, 11)), start="2024-03-03", end=datetime(2024, 3, 4))
    check("ingest in.csv -o twin --replace=2024-03-03/2024-03-04")
    dataset.drop(before="2024-03-02")
    check("drop twin --before=2024-03-02")
    dataset.rollup(add=["region@1d", "@6h"])
    check("rollup twin --add=region@1d --add=@6h")
    report = dataset.downsample("2024-03-03", "1d")
    check("downsample twin --before=2024-03-03 --segment=1d")
    assert "Downsampled" in str(report)


def test_frames_are_appended_and_replaced_and_a_repeat_is_refused(dataset):
    dataset.append(rows(4, 1))
    with pytest.raises(Exception, match=r"already has the records of.*\n.*allow_duplicate=True"):
        dataset.append(rows(4, 1))
    dataset.replace(rows(1, 1, 0), start=START + 86400, end=START + 2 * 86400)
    live = pa.concat_tables([rows(0, 1), rows(1, 1, 0), rows(2, 3)])["ms"].to_numpy()
    answer = dataset.query(quantiles=0.9, step="day")
    for row, values in zip(answer.rows, live.reshape(5, 1440), strict=True):
        exact = np.quantile(values, 0.9, method="inverted_cdf")
        assert row.total == 1440
        assert row.results[0].lower <= exact <= row.results[0].upper


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("latency", {"quantiles": [0.5, 0.99], "step": "day", "group_by": "region"}),
        ("latency", {"ranks": 500, "start": "2024-03-02", "end": "2024-03-03", "step": "6h"}),
        ("latency", {"stats": True, "last": "2d", "end": "2024-03-05", "explain": True}),
        ("web/pages", {"top": 2, "where": {"region": ["r0", "r1"]}}),
        ("slices", {"quantiles": 0.5, "group_by": "page"}),
    ],
)
def test_answers_are_those_of_a_server(root, nodes, name, options):
    with Client(nodes.serve(root).address) as client:
        assert Dataset(root / name).query(**options) == client.ask(Query(name, **options))
        assert Dataset(root / name).describe().records == client.describe(name).records == 7200


def test_it_sees_other_writers_and_survives_a_change_of_directory(dataset, storyboard, monkeypatch):
    def total(each):
        return each.query(totals=True, measure="ms").rows[0].total

    assert total(dataset) == 4 * 1440
    storyboard(f"ingest {saved(rows(4, 1))} -o data --append")
    monkeypatch.chdir("/")
    assert total(dataset) == total(pickle.loads(pickle.dumps(dataset))) == 5 * 1440
    shutil.rmtree(dataset.path)
    with pytest.raises(NotFound, match="there is no dataset"):
        total(dataset)


def test_threads_append_and_query_at_once(dataset):
    def work(day):
        dataset.append(rows(day, 1))
        return dataset.query(top=1).rows[0].total

    with ThreadPoolExecutor(4) as pool:
        assert max(pool.map(work, range(4, 12))) == 12 * 1440


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_process_that_is_forked_during_a_job_does_not_keep_its_lock(dataset):
    context = multiprocessing.get_context("fork")
    done = context.Event()
    child = context.Process(target=done.wait, daemon=True)

    def batches():
        child.start()
        yield from rows(4, 1).to_batches()

    def refuse_to_wait(progress):
        assert "waiting" not in progress.text

    dataset.append(pa.RecordBatchReader.from_batches(rows(4, 1).schema, batches()))
    assert dataset.append(rows(5, 1), progress=refuse_to_wait).rows == 1440
    done.set()
    child.join()


def test_a_pipe_is_not_taken_for_an_empty_file(dataset):
    os.mkfifo("pipe")
    with pytest.raises(BadInput, match="pipe is a pipe or a device"):
        dataset.append("pipe")


@pytest.mark.parametrize("start", ["20240303", "2024-03-03T01:00+01:00", str(START + 2 * 86400)])
def test_times_may_be_texts(dataset, start):
    assert dataset.query(top=1, start=start).rows[0].total == 2 * 1440


def test_answers_go_to_pandas_arrow_and_duckdb(dataset):
    answer = dataset.query(
        quantiles=[0.5, 0.99], step="day", timezone="Asia/Tokyo", group_by="region"
    )
    table, frame = answer.to_arrow(), answer.to_pandas()
    assert table.to_pydict() == frame.to_dict("list")
    assert table["from"][0].as_py() == datetime(2024, 2, 29, 15, tzinfo=UTC)
    assert table["from"].type.tz == "Asia/Tokyo"
    assert duckdb.sql("select sum(total) from answer").fetchall() == [(2 * 4 * 1440,)]


@pytest.mark.parametrize("question", [{"top": 2}, {"ranks": 5}, {"stats": True, "measure": "ms"}])
def test_an_answer_without_records_has_the_same_arrow_types(dataset, question):
    full = dataset.query(group_by="region", **question).to_arrow()
    assert (
        dataset.query(group_by="region", where={"region": "no"}, **question).to_arrow().schema
        == full.schema
    )


def test_tables_show_users_text_as_text():
    table = pa.table({"<i>": ["<script>\x1b[2J"], "page": ["a&b"]})
    answer = Dataset.ingest(table, "data", frequencies="page", cube="<i>", budget=9).query(
        top=1, group_by="<i>"
    )
    assert "<th>&lt;i&gt;</th>" in answer._repr_html_()
    assert "<td>&lt;script&gt;\\x1b[2J</td>" in answer._repr_html_()
    assert [line.split()[0] for line in str(answer).splitlines()] == ["<i>", "<script>\\x1b[2J"]


def test_a_long_table_shows_its_ends(dataset):
    lines = str(dataset.query(quantiles=0.5, step=timedelta(hours=1))).splitlines()
    assert (len(lines), lines[-1]) == (63, "96 lines.")
    assert lines[-2].startswith("2024-03-04 23:00:00+00:00")


def test_skipped_rows_are_a_warning_at_the_callers_line():
    table = rows(0, 1).set_column(1, "ms", pa.array([None, *range(1439)]))
    with pytest.warns(IngestWarning, match="Skipped 1 row with 'ms' missing") as caught:
        report = Dataset.ingest(table, "data", **OPTIONS).report
    assert caught[0].filename == __file__
    assert (report.rows, report.skipped_rows) == (1440, 1)
    assert report.account == Account(taken=1439, missing=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"overwrite": False}, "add to it with append=True, or start anew with overwrite=True"),
        ({"size": 0}, "size must be from 1"),
        ({"size": "big"}, "size cannot be 'big'"),
        ({"segment": 300}, "segment must be a timedelta or a text such as '5m'; not 300"),
        ({"time": None}, "as in time='ts', segment='5m'"),
        ({"timezone": UTC}, "timezone cannot be datetime.timezone.utc"),
        ({"frequencies": None, "size": "9", "seed": "x"}, "seed cannot be 'x'"),
        ({"frequencies": None, "unit": "ms"}, "unit cannot be 'ms'"),
        ({"by": "region,page"}, "For several columns, name each by itself"),
        ({"quantiles": "KeyboardInterrupt"}, "has no column 'KeyboardInterrupt'"),
        ({"memory": "lots"}, "memory: 'lots' is not a size"),
        ({"threads": 0}, "threads must be from 1"),
        ({"keep": "--size 5"}, "keep: '--size 5' is not a condition"),
        ({"quantiles": "region"}, "skip bad rows with max_bad_rows=N or bad_rows='FILE'."),
        ({"frequencies": None, "correction": 2}, "correction goes with frequencies"),
        ({"unit": {"page": "s"}}, "unit: 'page' is not a column of quantiles or keep."),
    ],
)
def test_a_jobs_errors_name_arguments(dataset, options, message):
    with pytest.raises(Exception, match=re.escape(message)):
        Dataset.ingest(rows(0, 1), "data", **OPTIONS | {"overwrite": True} | options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"top": 0}, "top must be at least 1"),
        ({"top": "many"}, "top cannot be 'many'"),
        ({"top": 1, "where": "region"}, "'region' is not a condition"),
        ({"top": 1, "step": "90m"}, "step must be a multiple"),
        ({"top": 1, "step": "hour"}, "or one of day, week"),
        ({"top": 1, "start": "yesterday"}, "start and end take times such as"),
        ({"top": 1, "start": START, "last": "1d"}, "last and start cannot be used together"),
        ({"top": 1, "measure": "ms"}, "histogram=True, or choose with measure from"),
    ],
)
def test_a_querys_errors_name_arguments(dataset, options, message):
    with pytest.raises(InvalidRequest, match=re.escape(message)):
        dataset.query(**options)


def test_advice_is_spelt_as_python():
    Path("in.csv").write_text("time,ms\n1709251200,5ms\n1709251201,7\n")
    with pytest.raises(BadInput, match=re.escape("as in unit={'COL': 'ms'}")) as raised:
        Dataset.ingest("in.csv", "data", quantiles="ms", time="time", segment="1h")
    assert "unit" in raised.value.options


def test_a_mistyped_argument_gets_a_suggestion(dataset):
    with pytest.raises(TypeError, match=r"query\(\).*'quantile'. Did you mean 'quantiles'"):
        dataset.query(quantile=0.5)
    assert {"source", "segment", "memory"} <= set(inspect.signature(Dataset.ingest).parameters)


def test_the_client_alone_says_what_dataset_needs():
    script = "import storyboard; storyboard.Dataset('data')"
    done = subprocess.run(
        [sys.executable, "-B", "-c", script],
        cwd=product.ROOT / "python",
        capture_output=True,
        text=True,
    )
    assert "Dataset needs the wheel storyboard_engine" in done.stderr


def test_a_type_checker_knows_the_arguments_and_the_results(monkeypatch):
    from mypy import api

    Path("use.py").write_text(
        "from storyboard import Dataset\n"
        "data = Dataset.ingest('a.csv', 'data', quantiles='ms', segment='5m', memory='1GiB')\n"
        "total: int = data.query(top=3).rows[0].total + data.drop('2024-03-01').rows\n"
        "data.query(top='3')\n"
        "data.append('a.csv', sise=3)\n"
        "data.replace(7, start=0, end=1)\n"
    )
    monkeypatch.setenv("MYPYPATH", str(product.ROOT / "python"))
    printed, _, _ = api.run(["--follow-imports=silent", "--no-site-packages", "use.py"])
    assert re.findall(r"^use.py:(\d+): error", printed, re.MULTILINE) == ["4", "5", "6"]
