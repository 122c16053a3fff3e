"""Each line is counted once, whatever becomes of its file."""

import gzip
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import duckdb
import pytest

from bench import product

HEADER = "time,id\n"
OPTIONS = "--frequencies id --time time --segment 1h --size 4096"


def rows(first, end, name="r"):
    return "".join(f"{1709251200 + 60 * i},{name}{i}\n" for i in range(first, end))


def grow(path, text):
    with Path(path).open("a") as file:
        file.write(text)


def compress(path):
    Path(f"{path}.gz").write_bytes(gzip.compress(Path(path).read_bytes()))
    Path(path).unlink()


@pytest.fixture
def take(storyboard):
    """Appends what is new in the folder, and returns what that says."""
    Path("in").mkdir()
    return lambda *more, status=0: (
        storyboard(f"ingest in -o data --append --new-only {OPTIONS}", *more, status=status).stderr
    )


@pytest.fixture
def assert_has(logs):
    def check(*texts):
        assert logs.counts() == Counter(line.split(",")[1] for line in "".join(texts).splitlines())

    return check


def test_a_file_that_has_been_appended_is_refused_or_passed_over(storyboard, assert_has):
    for day in (1, 2, 3):
        Path(f"day{day}.csv").write_text(HEADER + rows(10 * day, 10 * day + 3))
    storyboard(f"ingest day1.csv day2.csv -o data --append {OPTIONS}")
    message = storyboard("ingest day2.csv day3.csv -o data --append", status=1).stderr
    assert "records of day2.csv" in message and "--new-only" in message
    assert (
        "Read 3 rows" in storyboard("ingest day2.csv day3.csv -o data --append --new-only").stderr
    )
    assert_has(rows(10, 13), rows(20, 23), rows(30, 33))

    grow("day3.csv", rows(33, 35))
    assert (
        "the start of day3.csv" in storyboard("ingest day3.csv -o data --append", status=1).stderr
    )
    storyboard("ingest day3.csv -o data --append --new-only")
    storyboard("ingest day1.csv -o data --append --allow-duplicate")
    assert_has(rows(10, 13) * 2, rows(20, 23), rows(30, 35))
    assert (
        "goes with --append"
        in storyboard(f"ingest day1.csv -o other --new-only {OPTIONS}", status=2).stderr
    )


def test_a_log_is_known_through_growth_renaming_and_compression(take, assert_has):
    take()
    Path("in/log").write_text(HEADER + rows(0, 3))
    take()
    before = product.files_of(Path("data"))
    assert "no new rows" in take()
    assert product.files_of(Path("data")) == before
    grow("in/log", rows(3, 500))
    Path("in/log").rename("in/log.1")
    Path("in/log").write_text(HEADER + rows(600, 602))
    assert "Read 499 rows" in take("--split-bytes=1KiB")
    grow("in/log.1", rows(500, 510))
    compress("in/log.1")
    assert "Read 10 rows" in take()
    subprocess.run(["gzip", "-dk", "in/log.1.gz"], check=True)
    assert "no new rows" in take()
    assert_has(rows(0, 510), rows(600, 602))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_row_is_taken_once_it_is_whole_wherever_it_was_cut(take, logs, encoding):
    whole = ('time,id\r\n1,"a\r\nb"\r\n2,é\r\n').encode(encoding)
    for length in range(len(whole) + 1):
        Path("in/log").write_bytes(whole[:length])
        take("--split-bytes=5")
    assert logs.counts() == {"a\r\nb": 1, "é": 1}


def test_an_unfinished_line_waits_unless_its_file_is_compressed(take, storyboard, assert_has):
    Path("in/log").write_text(HEADER + rows(0, 3)[:-1])
    for _ in range(2):
        assert "the last line of in/log has no line end yet" in take()
        assert_has(rows(0, 2))
    compress("in/log")
    take()
    assert_has(rows(0, 3))

    # Without the flag it is taken, and then its end is no further row.
    Path("in/other").write_text(HEADER + rows(9, 11)[:-1])
    storyboard("ingest in/other -o data --append")
    grow("in/other", "0\n" + rows(11, 12) + "x\n")
    assert "in/other, line 5" in take(status=1)
    take("--max-bad-rows=1")
    assert_has(rows(0, 3), rows(9, 12))


@pytest.mark.parametrize("copied", [1, 100, 300])
def test_a_copy_that_lacks_the_last_lines_adds_nothing(take, assert_has, copied):
    Path("in/log").write_text(HEADER + rows(0, 310))
    Path("in/log.1").write_text(HEADER + rows(0, copied))
    assert "Read 310 rows" in take()
    Path("in/log").write_text(HEADER + rows(400, 401))
    assert "taken for a copy" in take()
    compress("in/log.1")
    take()
    assert_has(rows(0, 310), rows(400, 401))


@pytest.mark.parametrize("together", [True, False])
@pytest.mark.parametrize("own", [5, 50])
def test_files_that_only_start_alike_are_different(take, assert_has, together, own):
    first, second = rows(0, 200) + rows(200, 220, "a"), rows(0, 200) + rows(200, 200 + own, "b")
    Path("in/a").write_text(HEADER + first)
    if not together:
        take()
    Path("in/b").write_text(HEADER + second)
    for _ in range(2):
        take()
        assert_has(first, second)


def test_the_same_records_or_text_may_be_new(storyboard):
    Path("a.csv").write_text("time,ms,host,request\n1.25,5,h,1\n")
    Path("b.csv").write_text("time,ms,host,request\n1.75,5,h,2\n")
    for name, kind in (("cube", "--cube host --budget 9"), ("times", "--time time --segment 1s")):
        storyboard(f"ingest a.csv -o {name} --append --quantiles ms {kind}")
        storyboard(f"ingest b.csv -o {name} --append", status=1)
        storyboard(f"ingest a.csv b.csv -o {name} --append --new-only")
        assert product.info(Path(name))["records"] == 2
    for region in ("eu", "us"):
        Path(f"in/region={region}").mkdir(parents=True)
        shutil.copy("a.csv", f"in/region={region}")
    storyboard("ingest in -o folders --append --new-only --quantiles ms --cube region --budget 9")
    assert product.info(Path("folders"))["records"] == 2


def test_json_and_parquet_files_are_known_whole(take, logs):
    duckdb.execute("copy (select 1 as time, 'p' as id) to 'in/a.parquet'")
    Path("in/b.json").write_text('[{"time": 1, "id": "j"}]')
    Path("in/c.json").write_text('{"Records": [{"time": 1, "id": "w"}]}')
    take()
    shutil.copy("in/a.parquet", "in/again.parquet")
    compress("in/b.json")
    grow("in/c.json", '{"Records": [{"time": 1, "id": "x"}]}')
    take()
    assert logs.counts() == {"p": 1, "j": 1, "w": 1, "x": 1}
    Path("in/b.json").write_text('[{"time": 1, "id": "j"}, {"time": 2, "id": "k"}]')
    assert "cannot go on inside a JSON array" in take(status=1)


def test_a_w3c_log_goes_on_with_its_last_fields(take, logs):
    Path("in/log").write_text("#Fields: time id\n1 a\n#Fields: id time\nb 2\n")
    take()
    grow("in/log", "c 3\n")
    take()
    assert logs.counts() == {"a": 1, "b": 1, "c": 1}


def test_dropped_records_come_back_only_without_the_flag(take, storyboard, assert_has):
    Path("in/a").write_text(HEADER + rows(0, 3))
    Path("in/b").write_text(HEADER + rows(120, 123))
    take()
    storyboard("drop data --before 2024-03-01T01:00")
    take()
    assert_has(rows(120, 123))
    storyboard("ingest in/b -o data --append", status=1)
    storyboard("ingest in/a -o data --append")
    assert_has(rows(0, 3), rows(120, 123))


def test_a_file_comes_again_once_its_days_are_emptied_though_not_those_between(storyboard):
    Path("a").write_text(HEADER + rows(0, 3) + rows(3000, 3003))
    Path("none").write_text(HEADER)
    storyboard(f"ingest a -o data --append {OPTIONS}")
    for day in ("01/2024-03-02", "03/2024-03-04"):
        storyboard("ingest a -o data --append", status=1)
        storyboard(f"ingest none -o data --replace 2024-03-{day}")
    storyboard("ingest a -o data --append")


def test_records_from_files_that_are_not_known_are_not_taken_again(take, storyboard, assert_has):
    Path("in/log").write_text(HEADER + rows(0, 3))
    storyboard(f"ingest in -o data {OPTIONS}")
    grow("in/log", rows(3, 5))
    assert "did not come by --append" in take(status=1)
    Path("in/log").write_text(HEADER + rows(60, 62))
    take()
    Path("in/other").write_text(HEADER + rows(0, 1, "other"))
    take(status=1)
    take("--allow-duplicate")
    assert_has(rows(0, 3), rows(60, 62), rows(0, 1, "other"))


def test_bad_rows_of_earlier_jobs_stay_in_their_file(take):
    Path("in/log").write_text(HEADER)
    for step, bad in enumerate(("x\n", "", "y\n")):
        grow("in/log", rows(step, step + 1) + bad)
        take("--bad-rows=bad.csv")
    lines = Path("bad.csv").read_text().splitlines()
    assert [(line.split(",")[1], line[-1]) for line in lines[1:]] == [("3", "x"), ("6", "y")]


def test_known_files_take_few_bytes_and_are_not_read_again(take):
    for hour in range(2000):
        Path(f"in/{hour}.gz").write_bytes(
            gzip.compress((HEADER + rows(60 * hour, 60 * hour + 70)).encode())
        )
    Path("in/large").write_text(HEADER + rows(0, 1, "large") * 400_000)
    take()
    assert product.info(Path("data"))["state_bytes"] < 64 * 2001
    grow("in/large", rows(0, 1, "last"))
    # The shell's counts take in those of the children that it has waited for.
    command = product.command(
        "ingest", "in", "-o", "data", "--append", "--new-only", "--no-rollups"
    )
    counts = subprocess.check_output(
        ["sh", "-c", '"$@"; cat /proc/$$/io', "-", *command], text=True
    )
    assert int(counts.split()[1]) < Path("in/large").stat().st_size / 2
    assert product.info(Path("data"))["records"] == 2000 * 70 + 400_001


def test_a_damaged_list_of_files_is_reported(take, storyboard):
    Path("in/log").write_text(HEADER + rows(0, 3))
    take()
    (state,) = Path("data").glob("state-*")
    damaged = bytearray(state.read_bytes())
    damaged[20] ^= 1
    state.write_bytes(damaged)
    assert state.name in storyboard("verify data", status=1).stderr
    assert state.name in take(status=1)


def test_the_files_of_a_replace_are_known_too(take, storyboard, assert_has):
    Path("in/log").write_text(HEADER + rows(0, 5))
    take()
    Path("in/log").write_text(HEADER + rows(0, 2) + rows(2, 3, "mended") + rows(3, 10))
    storyboard("ingest in -o data --replace 2024-03-01/2024-03-02")
    grow("in/log", rows(10, 12))
    take()
    assert_has(rows(0, 2), rows(2, 3, "mended"), rows(3, 12))


def test_a_file_is_known_in_another_encoding(take, assert_has):
    Path("in/log").write_text("time,id,unused\n")
    for step, options in enumerate(([], ["--encoding=latin1"], [], ["--encoding=latin1"])):
        with Path("in/log").open("a", encoding="latin1") as log:
            log.write(rows(step, step + 1).replace("\n", ",é\n"))
        take(*options)
    assert_has(rows(0, 4))


@pytest.mark.parametrize("flags", ["", "--new-only"])
def test_a_shorter_file_with_as_many_rows_is_no_copy(storyboard, assert_has, flags):
    for name in ("longer", "short"):
        Path("log").write_text(HEADER + rows(0, 4) + rows(4, 5, name))
        storyboard(f"ingest log -o data --append {OPTIONS} {flags}")
    assert_has(rows(0, 4) * 2, rows(4, 5, "longer"), rows(4, 5, "short"))


def test_a_few_lines_of_prose_hold_up_nothing(take, logs):
    Path("in/log.1").write_text("time=1 id=a\n")
    take()
    Path("in/log").write_text("Starting up\n")
    assert "Skipped 1 bad row" in take("--bad-rows=bad.csv")
    grow("in/log", "panic\n" * 100)
    assert "every row is bad" in take("--bad-rows=bad.csv", status=1)
    grow("in/log", "time=2 id=b\n")
    take("--bad-rows=bad.csv")
    assert logs.counts() == {"a": 1, "b": 1}


def test_a_cube_says_that_it_does_not_know_its_first_files(storyboard):
    Path("a").write_text("ms,host\n1,h\n")
    storyboard("ingest a -o data --quantiles ms --cube host --budget 9")
    command = "ingest a -o data --append --new-only"
    assert "make it anew" in storyboard(command, status=1).stderr
    grow("a", "2,h\n")
    assert "may count twice" in storyboard(command).stderr


@pytest.mark.parametrize(
    ("text", "taken"),
    [
        ('{"time":17', 0),
        ('{"tags":[]', 0),
        ('{"time":1,"id":"a"}', 0),
        ('[{"time":1,"id":"a"},{"tags":[1]', 0),
        ('{"Records":[{"time":1,"id":"a"}', 0),
        ('{"time":1,"id":"a"}{"time":2,"id":"b"}{"ti', 2),
        ("time,i", 0),
    ],
)
def test_a_file_that_is_not_finished_waits_with_a_note_and_holds_up_nothing(take, text, taken):
    Path("in/app.log").write_text(text)
    Path("in/other").write_text(HEADER + rows(0, 3))
    said = take()
    assert "in/app.log" in said and "waits for the next job" in said and "1 waiting" in said
    assert product.info(Path("data"))["records"] == 3 + taken


def test_objects_without_line_ends_are_taken_as_they_become_whole(take, logs):
    whole = "".join(f'{{"time":{i},"id":"r{i}"}}' for i in range(4))
    for length in range(0, len(whole) + 1, 3):
        Path("in/log").write_text(whole[:length])
        take()
    Path("in/log").write_text(whole)
    take()
    assert logs.counts() == {f"r{i}": 1 for i in range(4)}


@pytest.mark.parametrize("shared", [1, 100])
@pytest.mark.parametrize("between", [[], ["a"], ["b"]])
def test_two_files_that_go_on_from_one_both_count_whole(take, assert_has, shared, between):
    Path("in/a").write_text(HEADER + rows(0, shared))
    take()
    texts = {name: rows(0, shared) + rows(500, 501, name) for name in "ab"}
    for names in (between, "ab"):
        for name in names:
            Path(f"in/{name}").write_text(HEADER + texts[name])
        take()
    assert_has(*texts.values())


def test_the_rest_of_a_line_that_was_taken_unfinished_is_noted(take, storyboard):
    Path("in/log").write_text(HEADER + rows(0, 2)[:-1])
    storyboard(f"ingest in -o data --append {OPTIONS}")
    grow("in/log", "7\n")
    assert "line 3 of in/log was taken before it was finished" in take()


def test_pipes_that_overlap_give_each_line_once_or_say_that_they_may_not(storyboard, assert_has):
    def pipe(first, end):
        command = f"ingest - -o data --append --new-only {OPTIONS}"
        return storyboard(command, input=HEADER + rows(first, end)).stderr

    assert "overlap" not in pipe(0, 2000)
    said = pipe(1499, 3500)
    assert "the first 501 lines of standard input overlap" in said
    assert "1,500 taken, 1 header, 501 known already" in said
    assert "overlap" not in pipe(3500, 3600)
    assert_has(rows(0, 3600))
    assert "the first 10 lines of standard input may overlap" in pipe(3590, 3700)
    assert "If it overlaps an earlier input" in pipe(500, 700)
    assert "overlap" not in pipe(5000, 5300)
    assert "Lines that are in both count twice" in pipe(4900, 5400)


def test_a_copy_that_ends_inside_a_character_is_a_copy(take, assert_has):
    text = (HEADER + rows(0, 3)).encode("utf-16")
    Path("in/a").write_bytes(text)
    Path("in/b").write_bytes(text[:-3])
    take()
    assert_has(rows(0, 3))


def test_a_file_that_has_lost_its_first_lines_is_new_with_a_note(take, assert_has):
    Path("in/log").write_text(HEADER + rows(0, 600))
    take()
    Path("in/log").write_text(HEADER + rows(200, 700))
    assert "the first 400 lines of in/log overlap" in take()
    assert_has(rows(0, 600), rows(200, 700))


@pytest.mark.parametrize("compressed", [False, True])
def test_many_files_that_start_alike_with_copies_and_growth(take, assert_has, compressed):
    texts = [rows(0, 70) + rows(70, 71 + i % 4, f"f{i}-") for i in range(20)]

    def save(name, text):
        Path(name).write_text(HEADER + text)
        if compressed:
            compress(name)

    for i, text in enumerate(texts[:12]):
        save(f"in/{i}.csv", text)
    save("in/copy.csv", "".join(texts[3].splitlines(keepends=True)[:-1]))
    take()
    assert_has(*texts[:12])
    texts[5] += rows(80, 85, "more")
    for i in (5, *range(12, 20)):
        save(f"in/{i}.csv", texts[i])
    save("in/later copy.csv", "".join(texts[7].splitlines(keepends=True)[:-2]))
    take()
    assert_has(*texts)
