"""Every way to save the same rows gives the same dataset, or says which flag it needs."""

import gzip
import json
import os
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pyarrow as pa
import pytest

from bench import product

ROWS = [
    (
        datetime(2024, 3, 1, tzinfo=UTC) + timedelta(minutes=1999 * (i // 7)),
        (i * 7919 % 30000 - 2000) / 4,
        ["Zürich", "São Paulo", "€ zone"][i % 2 + i % 11 // 10],
    )
    for i in range(105)
]


def text(time="%Y-%m-%dT%H:%M:%SZ", number=str, row="{},{},{}\n", header="time,ms,city\n"):
    stamp = time if callable(time) else lambda moment: moment.strftime(time)
    return header + "".join(row.format(stamp(t), number(ms), city) for t, ms, city in ROWS)


def semicolons(number, **options):
    return text(number=number, row="{};{};{}\r\n", header="time;ms;city\r\n", **options)


def german(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


def records():
    return [{"time": t.isoformat(), "ms": ms, "city": city} for t, ms, city in ROWS]


def lines(objects):
    return "".join(json.dumps(each) + "\n" for each in objects)


def zstd(data):
    return pa.compress(data, "zstd", asbytes=True)


def serial(moment):
    return f"{moment.timestamp() / 86400 + 25569:.8f}"


CLEAN = text().encode()
FORMS = {
    "byte-order mark": "\ufeff" + text(),
    **{name: text().encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "CRLF": text().replace("\n", "\r\n"),
    "CR": text().replace("\n", "\r"),
    "tabs": text().replace(",", "\t"),
    "pipes": text().replace(",", "|"),
    "decimal commas": semicolons(lambda number: str(number).replace(".", ",")),
    "German": semicolons(german, time="%d.%m.%Y %H:%M"),
    "French": semicolons(lambda number: german(number).replace(".", "\u202f"), time="%d/%m/%Y %R"),
    "thousands": text(number=lambda number: f'"{number:,}"'),
    "padded": text(row=" {} ,  {} , {}  \n"),
    "header": text(header=" Time , MS ,CITY\n"),
    "blank rows": text(row="{},{},{}\n\n,,\n"),
    "files joined by cat": text(row="{},{},{}\n\ufefftime,ms,city\n"),
    "title": text(header="Latency report\nMarch 2024,,\n,,\ntime,ms,city\n"),
    "American": text("%-m/%-d/%Y %-I:%M %p"),
    "slashes": text("%Y/%m/%d %H:%M"),
    "month names": text('"%B %d, %Y %H:%M"'),
    "Apache": text("[%d/%b/%Y:%H:%M:%S %z]"),
    "digits": text("%Y%m%d%H%M%S"),
    **{
        f"epoch {unit}": text(lambda t, zeros=zeros: f"{t.timestamp():.0f}{zeros}")
        for unit, zeros in {"s": ".25", "ms": "250", "us": "000001.5", "ns": "999999999"}.items()
    },
    "gzip": gzip.compress(CLEAN),
    "gzip members": gzip.compress(CLEAN[:100]) + gzip.compress(CLEAN[100:]) + bytes(9),
    "zstd frames": zstd(CLEAN[:100]) + zstd(CLEAN[100:]),
    "gzipped UTF-16": gzip.compress(text().encode("utf-16")),
    "JSON Lines": lines(records()),
    "JSON Lines in zstd": zstd(lines(records()).replace("\n", "\r\n\n").encode()),
    "JSON array": json.dumps(records(), indent=2, ensure_ascii=False),
    "JSON objects": "".join(json.dumps(each, indent=1) for each in records()),
}
NEEDING_A_FLAG = {
    "--encoding windows-1252": text().encode("cp1252"),
    "--columns time,ms,city": text(header=""),
    "--time-format excel": text(serial),
    "--date-order dmy": text("%d/%m/%y %H:%M"),
    "--delimiter ^": text().replace(",", "^"),
}


def save(content, path="input"):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.fixture
def clean(read):
    files = read(save(CLEAN))
    (row,) = product.query(Path("data"), "--stats", "--where=city=Zürich")
    values = [ms for _, ms, city in ROWS if city == "Zürich"]
    assert (row["total"], row["max"]) == (len(values), max(values))
    return files


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_gives_the_clean_dataset(read, clean, form):
    assert read(save(FORMS[form]), "--split-bytes=300") == clean


@pytest.mark.parametrize("flag", NEEDING_A_FLAG)
def test_a_form_in_doubt_names_its_flag(read, clean, flag):
    path = save(NEEDING_A_FLAG[flag])
    assert flag.split()[0] in read(path, status=1)
    assert read(path, *flag.split()) == clean


@pytest.mark.parametrize(
    ("row", "flag", "outcomes"),
    [
        ("1;1.234;a", "--decimal", {"point": 1.234, "comma": 1234}),
        ("1\t1,234\ta", "--decimal", {"point": 1234, "comma": 1.234}),
        ("01/02/2024|1|a", "--date-order", {"dmy": "2024-02-01", "mdy": "2024-01-02"}),
    ],
)
def test_what_has_two_readings_is_never_guessed(read, row, flag, outcomes):
    delimiter = next(each for each in ";\t|" if each in row)
    path = save(delimiter.join(["time", "ms", "city"]) + f"\n{row}\n")
    assert all(part in read(path, status=1) for part in ("line 2", "could", flag))
    for choice, outcome in outcomes.items():
        read(path, flag, choice)
        (stats,) = product.query(Path("data"), "--stats")
        assert outcome in (stats["max"], stats["from"][:10])


def test_a_row_far_down_settles_the_order_of_dates(read):
    read(save("time,ms,city\n" + "01/02/2024,1,a\n" * 50_000 + "13/02/2024,1,a\n"))
    assert product.info(Path("data"))["from"].startswith("2024-02-01")


def test_standard_input_and_pipes(read, clean):
    with Path(save(gzip.compress(CLEAN))).open("rb") as stream:
        assert read("-", stdin=stream) == clean
    assert read("-", input=FORMS["JSON array"]) == clean
    reader, writer = os.pipe()
    os.write(writer, CLEAN)
    os.close(writer)
    assert read(f"/dev/fd/{reader}", pass_fds=[reader]) == clean
    os.close(reader)


def test_folders_patterns_and_files_of_mixed_formats(read, clean):
    for index, record in enumerate(records()):
        folder = f"logs/n={index % 3}/city={record.pop('city').replace(' ', '%20')}"
        if index % 2:
            save(lines([record]), f"{folder}/{index}.jsonl")
        else:
            save(f"ms,other,time\n{record['ms']},,{record['time']}\n", f"{folder}/{index}.csv")
    save("", "logs/_SUCCESS")
    save(b"\0\1", "logs/n=0/.part.crc")
    assert read("logs") == clean
    assert read("logs/**/*.csv", "logs/n=[0-2]/*/*.json?") == clean
    assert "no file matches logs/*.tsv" in read("logs/*.tsv", status=1)
    save("About these files\n", "logs/README")
    assert "logs/README has no column 'ms'" in read("logs", status=1)


def test_dotted_paths_nulls_and_fields_that_come_late(storyboard):
    objects = [{"t": 1, "http": {"ms": 1}, "skip": [{"geo": 1}]}] * 5000 + [
        {"http.ms": 2, "t": 1, "geo": {"city": {"name": 'a"\n'}}},
        {"t": 1, "http": {"ms": float("nan")}},
        {"t": 1, "http": None},
    ]
    options = "-o data --quantiles http.ms --time t --segment 1h --by geo.city.name"
    assert "Skipped 2 rows" in storyboard(f"ingest {save(lines(objects))} {options}").stderr
    rows = product.query(Path("data"), "--stats", "--group-by=geo.city.name")
    assert [(*row["group"].values(), row["total"]) for row in rows] == [("", 5000), ('a"\n', 1)]
