import csv
import gzip
import io
import json
import os
import re
import resource
import shlex
import signal
import subprocess
import time
from pathlib import Path

import pytest

from bench import product

INGEST = "ingest in.csv -o data --time time --segment 1h"
ROWS = """time,ms,page,region
2024-03-01T00:10:00Z,10,/a,eu
2024-03-01T00:20:00Z,30,/b,eu
2024-03-01T01:10:00Z,20,/a,us
2024-03-01T01:20:00Z,,/a,us
"""


@pytest.fixture
def latency(storyboard):
    Path("in.csv").write_text(ROWS)
    return storyboard(f"{INGEST} --quantiles ms --by region")


def test_ingest_reports_on_standard_error_only(latency):
    assert latency.stdout == ""
    assert "Skipped 1 row with 'ms' missing" in latency.stderr
    assert re.search(r"Read 4 rows \(\d+ B\) from 1 file, 1 skipped, in [\d.]+ s", latency.stderr)


def test_json_has_the_documented_shape(storyboard, latency):
    out = storyboard("query data --quantile 0.5 --group-by region --where region=eu --format json")
    assert json.loads(out.stdout) == {
        "rows": [
            {
                "from": "2024-03-01T00:00:00Z",
                "to": "2024-03-01T02:00:00Z",
                "group": {"region": "eu"},
                "total": 2,
                "segments": 1,
                "confidence": 1.0,
                "min": 10,
                "max": 30,
                "mean": 20,
                "sum": 40,
                "results": [{"quantile": 0.5, "estimate": 10, "lower": 10, "upper": 10}],
            }
        ]
    }


def test_csv_has_a_line_for_each_window_even_an_empty_one(storyboard, latency):
    out = storyboard("query data --rank -5,15 --step 1h --to 2024-03-01T02:00:00.5Z --format csv")
    lines = list(csv.DictReader(io.StringIO(out.stdout)))
    assert [(line["value"], line["estimate"], line["mean"]) for line in lines] == [
        ("-5", "0", "20"),
        ("15", "1", "20"),
        ("-5", "0", "20"),
        ("15", "0", "20"),
        ("-5", "0", ""),
        ("15", "0", ""),
    ]


def test_table_and_info_and_verify(storyboard, latency):
    assert storyboard("query data --stats").stdout.splitlines() == [
        "2024-03-01T00:00:00Z to 2024-03-01T02:00:00Z",
        "total  min  max  mean  sum",
        "    3   10   30    20   60",
    ]
    assert "3; read 4 rows (1 missing, 0 bad)" in storyboard("info data").stdout
    facts = json.loads(storyboard("info data --format json").stdout)
    assert facts["bytes"] + facts["state_bytes"] == sum(
        file.stat().st_size for file in Path("data").iterdir()
    )
    assert "intact" in storyboard("verify data").stdout

    (run,) = Path("data").glob("run-*")
    run.write_bytes(run.read_bytes()[:-1])
    for command in ("verify data", "query data --stats"):
        failed = storyboard(command, status=1)
        assert f"{run} is damaged" in failed.stderr
        assert failed.stdout == ""


def test_times_without_an_offset_are_in_the_datasets_zone(storyboard):
    Path("in.csv").write_text("time,ms\n2024-07-01 12:30,1\n")
    storyboard(f"{INGEST} --quantiles ms --timezone Europe/Paris")
    (row,) = product.query(Path("data"), "--stats", "--from", "2024-07-01T12:00")
    assert (row["from"], row["total"]) == ("2024-07-01T10:00:00Z", 1)


def test_text_stays_text(storyboard):
    items = ["=cmd|' /C calc'!A0", "\x1b[2J", 'say "hi",\nthen go', "<b>é</b>"]
    with Path("in.csv").open("w", newline="") as file:
        csv.writer(file).writerows([["time", "page"], *([1, item] for item in items)])
    storyboard(f"{INGEST} --frequencies page")
    (row,) = product.query(Path("data"), "--top", 9)
    assert [result["item"] for result in row["results"]] == sorted(items)
    assert "\x1b" not in storyboard("query data --top 9").stdout
    lines = csv.DictReader(io.StringIO(storyboard("query data --top 9 --format csv").stdout))
    assert {line["item"] for line in lines} == {"'" + items[0], *items[1:]}
    (row,) = product.query(Path("data"), "--count", items[2])
    assert row["results"][0]["estimate"] == 1


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("", 2, "Usage: storyboard COMMAND"),
        ("qeury data", 2, "Did you mean 'query'?"),
        ("query data --quantiles 0.5", 2, "Did you mean '--quantile'?"),
        ("query data", 2, "ask for one or more of"),
        ("query data --quantile 99", 2, "0.99 for p99"),
        ("query data --quantile 0.5 --top 3", 2, "asks one measure"),
        ("query data --top 3", 2, "holds quantiles of 'ms'"),
        ("query data --stats --group-by regoin", 2, "Did you mean 'region'?"),
        ("query data --stats --where region", 2, "not a condition such as region=eu"),
        ("query data --stats --from tuesday", 2, "--from: 'tuesday' is not a time"),
        ("query data --stats --from 2024-03-02 --to 2024-03-01", 2, "is after"),
        ("query data --stats --step 90m", 2, "multiple of the dataset's segment, 1h"),
        ("query nothing --stats", 1, "no dataset at nothing"),
        ("info in.csv", 1, "is a file"),
        (f"{INGEST} --quantiles ms", 1, "--overwrite"),
        (f"{INGEST} --quantiles sm --overwrite", 1, "Did you mean 'ms'?"),
        (f"{INGEST} --quantiles page --overwrite", 1, "in.csv, line 2, column 'page'"),
        (f"{INGEST} --quantiles ms --overwrite gone.csv", 1, "gone.csv: No such file"),
        (f"{INGEST} --quantiles ms --size 0", 2, "--size: '0' is not a whole number from 1"),
        (f"{INGEST} --quantiles ms --memory lots", 2, "--memory: 'lots' is not a size"),
        (f"{INGEST} --quantiles ms --segment 5m", 2, "--segment is given more than once"),
        (f"{INGEST} --frequencies page --focus tails", 2, "goes with --quantiles"),
        (f"{INGEST} --quantiles ms --time-format %Y-%j", 2, "cannot have '%j'"),
        (INGEST, 2, "--frequencies COL or --distinct COL"),
    ],
)
def test_mistakes_are_explained(storyboard, latency, command, status, message):
    failed = storyboard(command, status=status)
    assert message in failed.stderr
    assert failed.stdout == ""
    assert "intact" in storyboard("verify data").stdout


def test_arguments_win_over_a_config_file(storyboard, latency):
    Path("job.conf").write_text("# hourly\nquantiles = ms\nsize = 7\nseed = 3\noverwrite = true\n")
    storyboard(f"{INGEST} --config job.conf --size 9")
    facts = product.info(Path("data"))
    assert (facts["size"], facts["seed"]) == (9, 3)
    Path("job.conf").write_text("sise = 7\n")
    assert "in job.conf" in storyboard(f"{INGEST} --config job.conf", status=2).stderr


def test_the_examples_in_the_help_run(storyboard):
    Path("logs").mkdir()
    Path("requests.csv").write_text(ROWS)
    Path("logs/1.tsv").write_text("ts\turl\tregion\n1709251200\t/a\teu\n")
    Path("counts.csv").write_text("day,sku,units\n2024-03-01,A7,12\n")
    Path("today.jsonl.gz").write_bytes(
        gzip.compress(b'{"time": "2024-03-02", "ms": 5, "region": "eu"}\n')
    )
    Path("access.log1").write_text('::1 - - [01/Mar/2024:10:00:00 +0000] "GET / HTTP/1.1" 200 1\n')
    Path("app.log").write_text("2024-03-01 /a took 1s\n")
    ran = 0
    for day in (1, 2, 3):
        Path("host.csv").write_text(f"time,ms\n2024-03-0{day},1\n")
        storyboard(f"ingest host.csv -o host{day} --quantiles ms --time time --segment 1d")
    for command in ("peek", "ingest", "alter", "merge", "drop", "query", "info", "verify"):
        for line in storyboard(f"{command} --help").stdout.split("Examples:\n")[1].splitlines():
            storyboard(*shlex.split(line.replace("*", "1"))[1:])
            ran += 1
    assert ran >= 9


def write_many_rows(count):
    Path("in.csv").write_text(
        "time,ms\n" + "".join(f"{10**9 + i * 99},{i % 977}\n" for i in range(count))
    )


def test_a_file_size_limit_fails_the_job_and_keeps_the_dataset(storyboard, latency):
    before = {file: file.read_bytes() for file in Path("data").iterdir()}
    write_many_rows(50_000)
    failed = storyboard(
        f"{INGEST} --quantiles ms --overwrite",
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
    )
    assert "cannot write data/" in failed.stderr
    assert {file: file.read_bytes() for file in Path("data").iterdir()} == before


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_nothing_behind(storyboard, sent):
    write_many_rows(200_000)
    Path("scratch").mkdir()
    options = f"{INGEST} --quantiles ms --memory 8MiB --scratch scratch".split()
    command = product.command(*options, *["in.csv"] * 2000)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while len(list(Path(f"/proc/{process.pid}/task").iterdir())) < 2:
            time.sleep(0.01)
        process.send_signal(sent)
        assert "interrupted; nothing was written" in process.communicate()[1]
    assert process.returncode == -sent
    assert sorted(os.fspath(path) for path in Path().rglob("*")) == ["in.csv", "scratch"]


def test_thousands_of_options_in_any_spelling(storyboard, root):
    words = [
        word for i in range(3, 3000) for word in ("--where", f"region=r{i}", "--where=region=x")
    ]
    done = storyboard(
        "query --totals --format=json", *words, "--where", "region=r1", "--", root / "latency"
    )
    assert json.loads(done.stdout)["rows"][0]["total"] == 2400
