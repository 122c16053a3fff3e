"""alter, drop --where, merge and retention, as a user meets them."""

import itertools
import json
import shutil
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import zstandard
from storyboard import Dataset, InvalidRequest, StoryboardError

from bench import product

START, DAY = 1709251200, 86_400
SERIES = "--quantiles ms --time time --segment 5m --by customer --size 8"
CUBE = "--quantiles ms --cube customer,region --budget 60"
CUSTOMERS = ("globex", "initech", "acme-corporation")


def rows(day, count=3000, salt=0):
    times = (START + day * DAY + i * DAY // count for i in range(count))
    return [
        (at, (i * 7919 + day + salt) % 9973 / 8, who, f"r{i % 2}", f"/{who}/{i % 5}")
        for i, (at, who) in enumerate(zip(times, itertools.cycle(CUSTOMERS)))
    ]


def write(name, records):
    Path(name).parent.mkdir(exist_ok=True, parents=True)
    lines = (",".join(map(str, record)) + "\n" for record in records)
    Path(name).write_text("time,ms,customer,region,path\n" + "".join(lines))
    return name


def totals(dimension, *options, dataset="data"):
    answer = product.query(Path(dataset), "--totals", f"--group-by={dimension}", *options)
    return {row["group"][dimension]: row["total"] for row in answer}


def records(dataset="data"):
    return product.info(Path(dataset))["records"]


def unpacked(dataset):
    """All bytes of its files, and of each zstd frame in them."""
    for content in product.files_of(Path(dataset)).values():
        yield content
        for frame in content.split(zstandard.FRAME_HEADER)[1:]:
            yield (
                zstandard.ZstdDecompressor()
                .decompressobj()
                .decompress(zstandard.FRAME_HEADER + frame)
            )


@pytest.mark.parametrize("kind", [SERIES, CUBE])
def test_one_file_of_an_ingest_is_not_appended_again(storyboard, kind):
    for name, day in (("a", 0), ("b", 1), ("c", 1)):
        write(name, rows(day, salt=ord(name) / 1000))
    storyboard(f"ingest a b -o data {kind}")
    for step in ("", "alter data --add-by path --add-frequencies path"):
        if step:
            storyboard(step)
        for name in "ab":
            refused = storyboard(f"ingest {name} -o data --append", status=1)
            assert f"already has the records of {name}," in refused.stderr
    storyboard("ingest c -o data --append")
    storyboard("ingest a -o data --append --allow-duplicate")
    assert records() == 12_000


@pytest.mark.parametrize(
    "change",
    [
        "alter data --extract customer=customer~.",
        "alter data --add-quantiles time --remove-measure ms",
        "drop data --where customer=globex",
    ],
)
def test_an_append_warns_once_a_change_has_outdated_those_records(storyboard, change):
    storyboard(f"ingest {write('a', rows(0))} {write('b', rows(1))} -o data {SERIES}")
    storyboard(change)
    write("last", [(START + 2 * DAY - 1, 1, "initech", "r0", "/")])
    write("next", rows(1, 9, salt=0.1) + rows(2))
    for name in ("a", "last", "next"):
        said = storyboard(f"ingest {name} -o data --append -q").stderr
        assert ("it now counts twice" in said) == (name == "a")


def test_a_drop_tells_of_the_records_from_before_its_dimension(storyboard):
    storyboard(f"ingest {write('0', rows(0))} -o data {SERIES}")
    storyboard("alter data --add-by region")
    storyboard(f"ingest {write('1', rows(1))} -o data --append")
    assert "which meets" in storyboard("drop data --where region!=r0 --dry-run").stderr
    assert "does not meet" in storyboard("drop data --where region!=r0 --where region!=").stderr
    assert totals("region") == {"": 3000, "r0": 1500}
    assert "No record meets" in storyboard("drop data --where region=r1").stderr
    storyboard("drop data --where region=")
    assert totals("region") == {"r0": 1500}


def test_another_host_with_much_the_same_records_is_appended(storyboard):
    for name, step in (("a", 3), ("b", 4)):
        write(name, [(START + i // 9, i % step, "x", "r", "/") for i in range(9000)])
    storyboard(f"ingest a -o data {SERIES}")
    storyboard("ingest b -o data --append")
    assert records() == 18_000


def test_what_is_added_says_since_when_it_is_known(storyboard):
    storyboard(f"ingest {write('0', rows(0))} -o data {SERIES}")
    files = set(product.files_of(Path("data")))
    said = storyboard("alter data --add-frequencies path --add-by region").stderr
    assert "Added the dimension 'region', known from 2024-03-02T00:00:00Z" in said
    assert len(files - set(product.files_of(Path("data")))) == 1  # the intake, and no run
    assert (
        "its own --by applies"
        in storyboard(f"ingest {write('1', rows(1))} -o data --append {SERIES}").stderr
    )
    assert (
        "is now with --by customer,region"
        in storyboard("ingest 1 -o data --append --by path", status=2).stderr
    )
    assert totals("region", "--measure=ms") == {"": 3000, "r0": 1500, "r1": 1500}

    facts = product.info(Path("data"))
    assert facts["dimensions_since"] == {"region": "2024-03-02T00:00:00Z"}
    assert [each["since"] for each in facts["measures"]] == [None, "2024-03-02T00:00:00Z"]
    assert "'path', known since 2024-03-02" in storyboard("info data").stdout
    for question, notes in {
        "--top 1 --from 2024-03-01": ["'path'"],
        "--top 1 --from 2024-03-02 --group-by region": [],
        "--top 1 --from 2024-03-02 --step 1h --window 2h": ["'path'"],
        "--stats --where region=r0": ["'region'"],
        "--stats --group-by customer": [],
    }.items():
        answer = json.loads(storyboard(f"query data --format json {question}").stdout)
        assert [each.split(" is known only")[0] for each in answer.get("notes", [])] == notes

    storyboard("ingest 0 -o data --replace 2024-03-01/2024-03-02")
    assert storyboard("query data --top 1 --from 2024-03-01 --group-by region").stderr == ""


def test_a_query_that_had_one_measure_keeps_it(storyboard):
    storyboard(f"ingest {write('0', rows(0))} -o data {SERIES}")
    before = storyboard("query data --quantile 0.5").stdout
    storyboard("alter data --add-quantiles time")
    assert storyboard("query data --quantile 0.5").stdout == before


def test_shaping_changes_for_later_rows_and_an_old_command_does_not_undo_it(storyboard):
    first = "-o data --append --quantiles ms --time time --segment 5m --by route"
    first += " --extract route=path~^/. --extract x=path~."
    storyboard(f"ingest {write('0', rows(0))} {first} --keep region=r0")
    storyboard("alter data --route route=path --unset keep")
    storyboard(f"ingest {write('1', rows(1))} {first} --keep region=r0")
    assert totals("route") == {"/g": 500, "/i": 500, "/a": 500} | {
        f"/{each}/:id": 1000 for each in CUSTOMERS
    }
    assert product.info(Path("data"))["extract"] == ["x=path~."]


def test_files_are_still_known_once_a_column_of_their_paths_is_a_dimension(storyboard):
    log = write("logs/host=a/log", rows(0))
    write("logs/host=a/old", rows(-1))
    storyboard(f"ingest logs -o data --append --new-only {SERIES}")
    storyboard("alter data --add-by host")
    write(log, rows(0) + rows(1))
    for host in "bc":
        write(f"logs/host={host}/log", rows(2))
    for _ in range(2):
        storyboard("ingest logs -o data --append --new-only")
    assert totals("host") == {"": 6000, "a": 3000, "b": 3000, "c": 3000}


@pytest.mark.parametrize(
    "kind",
    [
        f"{SERIES} --frequencies path --rollup @1h --rollup customer@1h",
        f"{CUBE} --frequencies path",
        f"{CUBE} --frequencies path --method pps",
    ],
)
def test_an_erased_customer_is_in_no_file(storyboard, kind):
    for day in range(3):
        storyboard(f"ingest {write(f'in/{day}', rows(day, 9000))} -o data --append {kind}")
    if "--time" in kind:
        storyboard("downsample data --before 2024-03-02 --segment 1h")
        write("in/3", [(START + 3 * DAY - 1, 1, CUSTOMERS[2], "r0", "/acme-corporation")])
        storyboard("ingest in/3 -o data --append")
        assert product.info(Path("data"))["fresh_records"] == 1
    assert any(b"acme-corporation" in each for each in unpacked("data"))
    storyboard("alter data --keep customer!=acme-corporation")
    storyboard("drop data --where customer~^acme")
    storyboard("alter data --unset keep")
    assert not any(b"acme" in each for each in unpacked("data"))
    assert all(each["records"] == 18_000 for each in product.info(Path("data")).get("rollups", []))
    storyboard("ingest in -o data --append --new-only")
    for measure in ("ms", "path"):
        assert totals("customer", f"--measure={measure}") == {"globex": 9000, "initech": 9000}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("drop data --where customer=globex --where customer=initech", "Would drop 4,000 records"),
        ("drop data --where customer=globex --before 1d", "Would drop 1,000 records"),
        ("drop data --before 36h", "Would drop 1,500 records before 2024-03-01T12:00:00Z"),
        ("downsample data --before 1d --segment 1h", "Would downsample 3,000 records"),
        ("alter data --retain 5m:12h,1h:1d", "would drop 3,000 records"),
        ("alter data --retain 5m:12h,1h:1d", "would downsample 1,500 records"),
        ("alter data --add-quantiles time --remove-measure ms", "'ms', with 6,000 records"),
        ("alter data --rename customer:globex=initech", "Would rename 2,000 records"),
        ("ingest 1 -o data --replace 2024-03-02/2024-03-03", "Would replace 3,000 records"),
        (f"ingest 1 -o data --overwrite {SERIES}", "Would remove 6,000 records"),
        (f"ingest 1 -o new {SERIES}", "Would write new"),
    ],
)
def test_a_dry_run_counts_and_changes_nothing(storyboard, command, message):
    storyboard(f"ingest {write('0', rows(0))} {write('1', rows(1))} -o data {SERIES}")
    before = product.files_of(Path("data"))
    assert message in storyboard(f"{command} --dry-run").stderr
    assert product.files_of(Path("data")) == before
    assert sorted(path.name for path in Path().iterdir()) == ["0", "1", "data"]


def test_retention_levels_off_and_forgets_the_files_that_are_gone(storyboard):
    command = f"ingest logs -o data --append --new-only {SERIES} --retain 5m:2d,1h:5d"
    sizes = []
    for day in range(30):
        write(f"logs/{day}", rows(day, 300))
        Path(f"logs/{day - 8}").unlink(missing_ok=True)
        assert "Read 300 rows" in storyboard(command).stderr
        facts = product.info(Path("data"))
        tiers = [(each["segment_seconds"], each["records"]) for each in facts["tiers"]]
        assert facts["records"] == 300 * min(day + 1, 5)
        assert tiers == [(3600, 300 * min(day - 1, 3))] * (day > 1)
        sizes.append(facts["state_bytes"])
    assert max(sizes[20:]) < 1.05 * max(sizes[10:15])
    assert (
        "'storyboard alter' changes it" in storyboard(command.replace("5d", "9d"), status=2).stderr
    )
    storyboard("alter data --retain off")
    write("logs/30", rows(30, 300))
    storyboard(command)
    assert (records(), product.info(Path("data"))["retain"]) == (1800, None)


@pytest.mark.parametrize("ago", [1, 3000])
@pytest.mark.parametrize("years", [1, 5, 70])
def test_a_row_dated_years_ahead_erases_nothing(storyboard, ago, years):
    today = (int(time.time()) - START) // DAY
    write("in", [row for day in range(-3, 0) for row in rows(today - ago + day, 100)])
    storyboard(f"ingest in -o data {SERIES} --retain 5m:7d,1h:30d")
    storyboard(f"ingest {write('stray', rows(today - ago + 365 * years, 1))} -o data --append")
    storyboard("drop data --before 7d")
    assert (records(), product.info(Path("data"))["tiers"]) == (301, [])


@pytest.mark.parametrize("kind", [SERIES, CUBE])
def test_a_merge_knows_the_inputs_of_all_and_counts_none_twice(storyboard, kind):
    for day, name in enumerate("abcd"):
        write(name, rows(day, salt=day / 100))
    storyboard(f"ingest a b -o ab {kind}")
    storyboard(f"ingest b -o b-alone {kind}")
    storyboard(f"ingest c -o c-listed --append {kind}")
    write("grown", rows(2, salt=0.02) + rows(5, salt=0.5))
    storyboard(f"ingest grown -o c-grown --append {kind}")
    storyboard("merge ab c-listed -o data")
    for first, second in (
        ("ab", "ab"),
        ("ab", "b-alone"),
        ("data", "c-listed"),
        ("data", "c-grown"),
    ):
        assert "the same input" in storyboard(f"merge {first} {second} -o no", status=1).stderr
    for name in "abc":
        assert "already has" in storyboard(f"ingest {name} -o data --append", status=1).stderr
    storyboard("ingest grown -o data --append --new-only")
    storyboard(f"ingest d -o d-alone {kind}")
    assert "name it among" in storyboard("merge ab d-alone -o data", status=1).stderr
    storyboard("merge d-alone ./data/ -o data")
    storyboard("merge data b-alone -o data --allow-duplicate")
    assert totals("customer") == dict.fromkeys(CUSTOMERS, 6000)
    assert product.info(Path("data"))["rows"] == 18_000
    assert not Path("no").exists()


@pytest.mark.parametrize("kind", [SERIES, f"{SERIES} --rollup @1h", CUBE])
def test_a_merge_answers_as_two_peers_do(storyboard, nodes, kind):
    for host, size in (("a", "8"), ("b", "5")):
        write("in", rows(0, 20_000, salt=ord(host) / 1000))
        storyboard(f"ingest in -o {host}/data {kind.replace('size 8', 'size ' + size)}")
    storyboard("merge a/data b/data -o data")
    server = nodes.serve(
        Path("a").absolute(), f"--peer={nodes.serve(Path('b').absolute()).address}"
    )
    for question in ("--quantile=0.1,0.99", "--rank=300"):
        for scope in ((), ("--group-by=customer",)):
            asked = (Path("data"), question, *scope)
            assert product.query(*asked) == product.query(*asked, f"--server={server.address}")


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("alter data", 2, "say what to change"),
        ("alter data --add-by customer", 2, "has the dimension 'customer' already"),
        ("alter data --add-quantiles ms", 2, "has quantiles of 'ms' already"),
        ("alter data --remove-measure ms", 2, "needs a measure"),
        ("alter data --remove-measure sm", 2, "'sm' is none of the dataset's"),
        ("alter data --rename custom:a=b", 2, "Did you mean 'customer'?"),
        ("alter data --rename customer:nobody=b", 2, "no record has 'nobody'"),
        ("alter data --rename customer=b", 2, "DIM:OLD=NEW"),
        ("alter data --unset size", 2, "not an option that shapes rows"),
        ("alter data --retain 1h:30d", 2, "start with the dataset's own segments, as in 5m:30d"),
        ("alter data --retain 5m:30d,7m:1y", 2, "a multiple of the one before"),
        ("alter data --retain 5m:30d,1h:7d", 2, "longer than the one before"),
        ("alter data --retain 6m", 2, "m is for minutes"),
        ("alter data --retain 5m:soon", 2, "'5m:soon' is not STEP:AGE"),
        ("alter cube --retain 30d", 2, "a cube has no times"),
        ("drop data --where path=/a", 2, "no dimension 'path'"),
        ("drop cube --where region=r0 --before 1d", 2, "a cube has no times"),
        ("merge data -o new", 2, "at least two"),
        ("merge data cube -o new", 1, "data has the kind intervals, but cube has cube"),
        ("merge cube copy -o new --allow-duplicate", 1, "the very samples"),
    ],
)
def test_mistakes_are_explained_and_change_nothing(storyboard, command, status, message):
    storyboard(f"ingest {write('0', rows(0, 300))} -o data {SERIES}")
    storyboard(f"ingest 0 -o cube {CUBE} --method pps")
    shutil.copytree("cube", "copy")
    before = product.files_of(Path("data"))
    assert message in storyboard(command, status=status).stderr
    assert product.files_of(Path("data")) == before


def test_from_python(storyboard):
    options = {"quantiles": "ms", "time": "time", "segment": "5m", "by": "customer"}
    first = Dataset.ingest(write("0", rows(0)), "first", retain={"5m": "1d", "1h": "1y"}, **options)
    dataset = Dataset.merge(
        [first, Dataset.ingest(write("1", rows(1)), "b", **options).path], "data"
    )
    assert "Retention downsamples 3,000 records" in str(dataset.report)
    dataset.alter(
        add_by="region", add_frequencies="path", rename={"customer": {"globex": "initech"}}
    )
    assert dataset.drop(where={"customer": "initech"}, dry_run=True).removed_records == 4000
    assert dataset.drop(timedelta(days=1), where="customer~acme").removed_records == 1000
    found = dataset.query(totals=True, measure="ms", group_by="customer").rows
    assert {row.group["customer"]: row.total for row in found} == {
        "initech": 4000,
        CUSTOMERS[2]: 1000,
    }
    facts, since = dataset.describe(), datetime(2024, 3, 3, tzinfo=UTC)
    assert (facts.dimensions_since, facts.measures[1].since) == ({"region": since}, since)
    assert facts.retain == {timedelta(minutes=5): timedelta(1), timedelta(hours=1): timedelta(365)}
    with pytest.raises(InvalidRequest, match="before or where"):
        dataset.drop()
    with pytest.raises(InvalidRequest, match="needs a condition"):
        dataset.drop(where={})
    with pytest.raises(StoryboardError, match="pass allow_duplicate=True"):
        Dataset.merge([first, first], "twice")
