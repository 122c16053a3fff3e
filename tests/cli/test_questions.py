"""Questions and comparisons as a person types and reads them."""

import csv
import io
import json
import os
import pty
import subprocess
import time
from pathlib import Path

import pytest
from storyboard import Dataset

from bench import product

START = 1_709_301_600  # 2024-03-01T14:00:00Z
OPTIONS = "--time time --segment 5m --by route,status --quantiles ms --quantiles sent_bytes"


@pytest.fixture
def ask(storyboard):
    """In each of four segments, three routes have 100 records: 1 to 100 ms times 1, 2 and 30.
    From 14:10 on, /b takes a minute longer."""
    lines = (
        f"{START + 300 * segment},{route},{200 if i % 10 else 500},"
        f"{factor * i + 60_000 * (route == '/b' and segment > 1)},{1024 * i}\n"
        for segment in range(4)
        for route, factor in (("/a", 1), ("/b", 2), ("/c|*", 30))
        for i in range(1, 101)
    )
    Path("in.csv").write_text("time,route,status,ms,sent_bytes\n" + "".join(lines))
    storyboard(f"ingest in.csv -o web {OPTIONS} --unit ms=ms")

    def run(words, *more, **options):
        command, *rest = words.split()
        measure = [] if "--measure" in rest else ["--measure=ms"]
        return storyboard(command, "web", *rest, *measure, *more, **options)

    return run


def rows_of(done):
    return json.loads(done.stdout)["rows"]


def test_a_table_has_a_line_for_each_group_and_a_column_for_each_result(ask):
    table = ask("query --group-by route --quantile 0.5 --share 0.1s --sort p99 --limit 2").stdout
    assert table.splitlines()[1:] == [
        "By p99, highest first",
        "route  total     p50     p99  share ≤ 100 ms",
        "/b       400  200 ms  60.2 s          25.00%",
        "/c|*     400   1.5 s  2.97 s           3.00%",
    ]


def test_markdown_keeps_users_text_as_text(ask):
    table = ask("query --measure sent_bytes --sort sum --group-by route --format markdown").stdout
    assert table.splitlines()[3:7] == [
        "",
        "| route  | total |   min |     max |     mean |       sum |",
        "| ------ | ----: | ----: | ------: | -------: | --------: |",
        "| /a     |   400 | 1 KiB | 100 KiB | 50.5 KiB | 19.73 MiB |",
    ]
    assert "| /c\\|\\* |" in table
    assert (
        "| /c\\|\\* |"
        in Dataset("web").query(measure="ms", limit=3, group_by="route").to_markdown()
    )


def test_a_table_rounds_bounds_outwards(storyboard):
    lines = "".join(f"{START},{1000.123 + i * 0.731}\n" for i in range(3000))
    Path("in.csv").write_text("time,ms\n" + lines)
    storyboard("ingest in.csv -o d --quantiles ms --time time --segment 1h --size 8 --unit ms=ms")
    (result,) = rows_of(storyboard("query d --quantile 0.4 --format json"))[0]["results"]
    *_, lower, to, upper, unit = storyboard("query d --quantile 0.4").stdout.split()
    assert (to, unit) == ("to", "s")
    assert 0 <= result["lower"] - 1000 * float(lower) < 1
    assert 0 <= 1000 * float(upper) - result["upper"] < 1


@pytest.mark.parametrize(
    ("flags", "options", "last_columns"),
    [
        ("--quantile 0.5", {"quantiles": 0.5}, "mean,quantile,estimate,lower,upper,sum"),
        ("--stats", {"stats": True}, "min,max,mean,sum"),
        (
            "--quantile p50 --share 50 --rank 1s --histogram",
            {"quantiles": "p50", "shares": 50, "ranks": "1s", "histogram": True},
            "mean,quantile,value,estimate,lower,upper,sum,above,question",
        ),
    ],
)
def test_new_columns_of_csv_come_last_and_python_has_the_same(ask, flags, options, last_columns):
    text = ask(f"query {flags} --format csv").stdout
    assert text.splitlines()[0].endswith(last_columns)
    assert_same_lines(text, Dataset("web").query(measure="ms", **options).to_pandas())


def assert_same_lines(text, frame):
    header, *lines = csv.reader(io.StringIO(text))
    assert header == list(frame.columns)
    for line, theirs in zip(lines, frame.itertuples(index=False), strict=True):
        for name, cell, value in zip(header, line, theirs, strict=True):
            if value is None or value != value:
                assert cell == ""
            elif isinstance(value, bool | str):
                assert cell == str(value).lower()
            elif name not in ("from", "to"):
                assert float(cell) == value


@pytest.mark.parametrize(
    "values", [[-5, 0, 7.3], [0, 0, 0, 1, 1e6], [1000, 1000.5], [7], [1e-200, 1e200], [0, 3]]
)
def test_a_histogram_takes_in_any_values(storyboard, values):
    Path("in.csv").write_text("k,v\n" + "".join(f"a,{value}\n" for value in values))
    storyboard("ingest in.csv -o d --quantiles v --cube k --budget 99")
    bins = rows_of(storyboard("query d --histogram --format json"))[0]["results"]
    assert len(bins) <= 34
    assert [each["above"] for each in bins] == [None] + [each["value"] for each in bins[:-1]]
    ranks = [sum(value <= each["value"] for value in values) for each in bins]
    assert [each["estimate"] for each in bins] == [
        b - a for a, b in zip([0, *ranks], ranks, strict=False)
    ]
    assert ranks[-1] == len(values)


def test_compare_names_the_group_that_got_slower(ask):
    command = "compare --quantile p99 --from 2024-03-01T14:10 --to 2024-03-01T14:20"
    assert [line.split() for line in ask(command).stdout.splitlines()[4:]] == [
        line.split()
        for line in (
            "(all)     600  600  2.91 s  60.19 s  +57.28 s  +200        yes",
            "route=/b  200  200  198 ms   60.2 s     +60 s  +200  100%  yes",
        )
    ]
    whole, blamed = rows_of(ask(f"{command} --format json"))
    assert (whole["group"], blamed["group"]) == ({}, {"route": "/b"})
    assert blamed["change"] == {"estimate": 200, "lower": 200, "upper": 200}
    same = "query --quantile p99 --group-by route --from 2024-03-01T14:10 --format json"
    assert blamed["after"] == rows_of(ask(same))[1]
    found = Dataset("web").compare(measure="ms", quantile="p99", start="2024-03-01T14:10")
    assert_same_lines(ask(f"{command} --format csv").stdout, found.to_pandas())

    recovery = rows_of(
        ask(
            "compare --stats --to 2024-03-01T14:10 --last 10m --format json",
            "--vs-from=2024-03-01T14:10",
        )
    )
    assert [(row["group"], row["change"]["estimate"]) for row in recovery] == [
        ({}, -12e6),
        ({"route": "/b"}, -12e6),
    ]
    assert "no records to compare with" in ask("compare --quantile p99 --last 20m").stderr


def incident(storyboard, lines, *question):
    """The groups that are blamed, for lines of a segment (0 or 1), a host, a value and an item."""
    text = "".join(
        f"{START + 300 * segment},{host},{ms},{url}\n" for segment, host, ms, url in lines
    )
    Path("in.csv").write_text("time,host,ms,url\n" + text)
    storyboard(
        "ingest in.csv -o d --overwrite --quantiles ms --frequencies url "
        "--time time --segment 5m --by host"
    )
    rows = rows_of(storyboard("compare d --last 5m --format json", *question))
    return [(row["group"], row.get("item")) for row in rows[1:] if row["significant"]]


USUAL = [(at, f"h{i % 4}", i % 997, f"/{i % 3}") for at in (0, 1) for i in range(8000)]


@pytest.mark.parametrize("question", ["--quantile=p90", "--stats"])
def test_ten_records_are_not_blamed_and_a_renamed_host_is_no_change(storyboard, question):
    few = [(0, "rare", 1, "/")] * 10 + [(1, "rare", 10**6, "/")] * 10
    assert incident(storyboard, USUAL + few, question) == []
    renamed = [(at, host + "-new" * at, ms, url) for at, host, ms, url in USUAL]
    assert incident(storyboard, renamed, question) == []
    slow = [(at, host, ms * (2 if host == "h1-new" else 1), url) for at, host, ms, url in renamed]
    assert incident(storyboard, slow, question) == [({"host": "h1-new"}, None)]


def test_two_slow_groups_are_both_blamed_and_a_general_slowdown_on_none(storyboard):
    two = [
        (at, host, ms + at * {"h1": 600, "h2": 300}.get(host, 0), url)
        for at, host, ms, url in USUAL
    ]
    assert [group["host"] for group, _ in incident(storyboard, two, "--quantile=p90")] == [
        "h1",
        "h2",
    ]
    everywhere = [(at, host, ms + 300 * at, url) for at, host, ms, url in USUAL]
    assert incident(storyboard, everywhere, "--quantile=p90") == []
    assert "no single group" in storyboard("compare d --quantile p90 --last 5m").stderr


def test_a_slow_group_that_only_got_busier_adds_no_time_and_a_note_says_so(storyboard):
    busier = [(at, "slow", 5000 + i % 50, "/") for at in (0, 1) for i in range(100 + 1900 * at)]
    assert incident(storyboard, USUAL + busier, "--stats") == []
    assert "--quantile finds them" in storyboard("compare d --stats --last 5m").stderr
    assert "do not add up" in storyboard("compare d --stats --last 5m --group-by host").stderr
    assert incident(storyboard, USUAL + busier, "--quantile=p90") == [({"host": "slow"}, None)]


def test_compare_says_which_conditions_each_side_has(ask):
    table = ask("compare --stats --last 5m --where route=/a --vs-where status>=500").stdout
    assert [line.split(", ")[1] for line in table.splitlines()[:2]] == ["status>=500", "route=/a"]


def test_groups_are_sorted_over_all_that_their_windows_cover(ask):
    # From 14:10 on /b is slow, and before that /c is the slowest.
    words = "query --group-by route --sort min --limit 1 --from 2024-03-01T14:15 --step 5m"
    for window, route in (("10m", "/b"), ("15m", "/c|*")):
        (row,) = rows_of(ask(f"{words} --window {window} --format json"))
        assert row["group"] == {"route": route}


def test_compare_finds_the_item_that_surged_and_where(storyboard):
    surge = [(1, "h2", 5, "/login")] * 900
    # Three items are more frequent on both sides.
    blamed = incident(storyboard, USUAL + surge, "--top=1")
    assert blamed == [({}, "/login"), ({"host": "h2"}, "/login")]
    text = storyboard("compare d --last 5m --top 4 --format csv").stdout
    assert_same_lines(text, Dataset("d").compare(top=4, last="5m").to_pandas())


@pytest.mark.parametrize(
    ("conditions", "total", "note"),
    [
        (["route=/x"], 0, "no record has the value '/x' in 'route'; the nearest are '/a', '/b'"),
        (["status=5xx"], 0, "the nearest are '500', '200'. For a regular expression, write ~"),
        (["route=/a,/b"], 0, "repeat --where"),
        (["route=/a", "route=/x"], 400, "the value '/x'"),
        (["route=~a"], 0, "the value '~a'"),
        (["status==500"], 0, "the value '=500'"),
        (["status>500"], 0, "no record meets 'status>500'"),
        (["route!=/a"], 800, None),
        (["route = /a", "route=/b", "status!~^2"], 80, None),
        (["route=/a", "route!=/a"], 0, None),
    ],
)
def test_a_condition_that_no_record_meets_gets_a_note(ask, conditions, total, note):
    flags = [f"--where={each}" for each in conditions]
    answer = json.loads(ask("query --totals --format json", *flags).stdout)
    assert answer["rows"][0]["total"] == total
    assert [note in each for each in answer.get("notes", [])] == [True] * bool(note)


def test_dimensions_may_have_signs_in_their_names_and_durations_for_values(storyboard):
    Path("in.csv").write_text("a!,a,v\nx,x,1\nx,250ms,2\ny,1.5s,4\n")
    storyboard("ingest in.csv -o d --quantiles v --cube a!,a --budget 99")
    for condition, expected in {"a!=x": 3, "a<>x": 6, "a>1s": 4, "a<=0.25s": 2, "a>1": 0}.items():
        answer = storyboard(f"query d --stats --format json --where {condition}")
        assert rows_of(answer)[0]["sum"] == expected


def test_last_says_that_the_data_is_old_and_now_is_the_clocks(storyboard):
    now = int(time.time())
    Path("old.csv").write_text(f"time,ms\n{now - 3 * 3600 - 120},1\n")
    storyboard("ingest old.csv -o d --quantiles ms --time time --segment 1m")
    note = storyboard("query d --stats --last 5m").stderr
    assert "3 hours ago" in note
    assert "--from now-5m" in note
    for words in ("--from now-5m", "--last 5m --to now"):
        assert "before the range" in storyboard(f"query d --stats {words}").stderr
    Path("new.csv").write_text(f"time,ms\n{now - 1},2\n")
    storyboard("ingest new.csv -o d --append")
    assert storyboard("query d --stats --last 5m").stderr == ""
    assert (
        rows_of(storyboard("query d --stats --from now-1h --to now --format json"))[0]["sum"] == 2
    )
    assert Dataset("d").query(stats=True, start="now-4h", end="now-1h").rows[0].sum == 1


def test_a_time_without_a_date_is_told_a_form_that_works(ask):
    message = ask("query --stats --from 05:27", status=2).stderr
    assert "--time" not in message
    assert ask("query --stats", "--from=" + message.split("'")[3]).stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("query --stats --where route", "is not a condition such as"),
        ("query --stats --where status>x", "compare numbers or durations"),
        ("query --stats --where route~(", "not a regular expression"),
        ("query --stats --where rute!=a", "Did you mean 'route'?"),
        ("query --stats " + "--where route!=a " * 65, "at most 64 conditions"),
        ("query --sort p99", "add --group-by"),
        ("query --sort p101 --group-by route", "a quantile such as p99"),
        ("query --sort share --group-by route", "needs --share"),
        ("query --share 1KiB", "cannot be turned into milliseconds"),
        ("query --share fast", "is not a number"),
        ("query --measure sent_bytes --rank 3ms", "knows none for 'sent_bytes'"),
        ("query --stats --window 1h", "needs --step"),
        ("query --stats --step 5m --window 7m", "multiple of the dataset's segment"),
        ("query --stats --from now-soon", "of the form now-1h"),
        ("query --share 1s --top 3", "asks one measure"),
        ("query --quantile p999", "a percentile such as p99.9"),
        ("compare --top 3", "compare them with --quantile or --stats"),
        ("compare", "say what to compare"),
        ("compare --quantile 0.5,0.9", "one quantile"),
        ("compare --stats --vs-from 2024-03-02 --vs-to 2024-03-01", "--vs-from is after --vs-to"),
    ],
)
def test_a_wrong_question_is_refused_with_its_cause(ask, words, message):
    assert message in ask(words, status=2).stderr


def drop_in_terminal(reply, *options, name="drop"):
    ours, theirs = pty.openpty()
    os.write(ours, reply)
    command = product.command(name, "web", *options)
    status = subprocess.run(command, stdin=theirs, stderr=theirs, timeout=60).returncode
    shown = os.read(ours, 4096).decode()
    os.close(ours)
    os.close(theirs)
    return status, "Go on?" in shown, Dataset("web").describe().records


def test_a_terminal_is_asked_before_all_records_are_dropped(ask):
    assert drop_in_terminal(b"\n", "--before=2042-03-01") == (1, True, 1200)
    assert drop_in_terminal(b"\n", "--before=2024-03-01T14:15") == (0, False, 300)
    assert drop_in_terminal(b"y\n", "--before=2042-03-01") == (0, True, 0)


def test_a_terminal_is_asked_before_series_or_a_new_retention_drop_any(ask):
    assert drop_in_terminal(b"\n", "--where=route!=none") == (1, True, 1200)
    assert drop_in_terminal(b"\n", "--retain=1y", name="alter") == (0, False, 1200)
    assert drop_in_terminal(b"\n", "--retain=10m", name="alter") == (1, True, 1200)
    assert drop_in_terminal(b"y\n", "--retain=10m", name="alter") == (0, True, 600)


def test_a_script_drops_all_records_unasked(ask, storyboard):
    storyboard("drop web --before 2042-03-01", stdin=subprocess.DEVNULL)
    assert Dataset("web").describe().records == 0
