import csv
import gzip
import json
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from bench import product

HEADER = b"time,ms,city\n"
GOOD = b'{"time": 1, "ms": 1, "city": "a"}'
PACKED = gzip.compress(HEADER + b"".join(b"1,%d,a\n" % i for i in range(50_000)))
REFUSED = {
    "cut short": PACKED[:-20],
    "incorrect data check": PACKED[:-8] + bytes(4) + PACKED[-4:],
    "as zstd: it is cut short": pa.compress(HEADER * 9, "zstd", asbytes=True)[:-2],
    "line 2: the row is longer than the limit": gzip.compress(HEADER + b"1" * 50_000_000, 1),
    "longer than the limit of 65,536 bytes": HEADER + b"1,1," + b"x" * 65_537,
    "limit of 50,000 columns": HEADER[:-1] + b",x" * 50_000,
    "line 2: the record is nested deeper": GOOD + b'\n{"a":' + b"[" * 100_000,
    "record 2: the record is longer": b"[" + GOOD + b',{"a":"' + b"x" * 17_000_000,
    "record 2: the JSON is cut short": b"[" + GOOD + b",",
    "record 2: the record is not a JSON object": b"[" + GOOD + b",5]",
    "line 2: the record is not valid JSON": GOOD + b"\n" + GOOD + GOOD,
    "line 3: the record is not valid JSON": GOOD + b"\n\n" + GOOD[:-9],
    "column 'ms': it is an array": GOOD + b'\n{"time": 1, "ms": [1]}',
    "column 'ms': the field is there twice": GOOD + b'\n{"time": 1, "ms": 1, "ms": 2}',
    "a 64-bit float cannot hold": GOOD.replace(b'ms": 1', b'ms": 9007199254740993'),
    "no column 'ms'. Did you mean 'sm'?": GOOD.replace(b"ms", b"sm"),
    "cannot be read as Parquet": b"PAR1\x15\x00 and no footer",
    "is a zip archive or a spreadsheet": b"PK\x03\x04",
}


@pytest.mark.parametrize("message", REFUSED)
def test_the_cause_is_named_and_nothing_is_written(read, message):
    Path("input").write_bytes(REFUSED[message])
    failure = read("input", status=1)
    assert message in failure
    assert failure.startswith("storyboard: input")
    assert not Path("data").exists()


def test_bad_rows_of_every_format_go_to_a_file(read):
    rows = ["1,1,a", '1,=2,"x""\ny"', "noon,3,a", "1,4"] * 30
    Path("a.csv").write_bytes(HEADER + "\r\n".join(rows).encode())
    Path("b.jsonl").write_bytes(GOOD + b"\n@oops\n")
    pq.write_table(pa.table({"time": [1, 1], "ms": [1, float("inf")], "city": ["a", "b"]}), "c.pq")
    read("a.csv", "b.jsonl", "c.pq", "--bad-rows=bad.csv", "--split-bytes=100")
    assert product.info(Path("data"))["records"] == 32

    with Path("bad.csv").open(newline="") as file:
        *of_csv, of_json, of_parquet = csv.DictReader(file)
    assert [(int(bad["line"]), bad["column"], bad["row"]) for bad in of_csv] == [
        (5 * group + line, column, rows[index])
        for group in range(30)
        for index, line, column in ((1, 3, "ms"), (2, 5, "time"), (3, 6, "city"))
    ]
    assert of_csv[0]["reason"] == "the value '=2' is not a number"
    assert (of_json["file"], of_json["line"], of_json["row"]) == ("b.jsonl", "2", "'@oops")
    assert json.loads(of_parquet["row"]) == {"ms": "inf", "time": "1", "city": "b"}


def test_the_file_of_bad_rows_replaces_only_its_like(read):
    Path("in.csv").write_bytes(HEADER + b"1,1,a\n1,x,a\n")
    assert "is not a file of bad rows" in read("in.csv", "--bad-rows=in.csv", status=1)
    assert read("in.csv", "--bad-rows=bad.csv") == read("in.csv", "--bad-rows=bad.csv")
    assert "every row is bad" in read("in.csv", "--bad-rows=bad.csv", "--time-format=%F", status=1)


def test_a_split_larger_than_memory_gives_the_same_dataset(read):
    rows = "".join(f"{i * 7919 % 99_999},item number {i % 9001},c{i % 5}\n" for i in range(150_000))
    Path("in.csv").write_text("time,ms,city\n" + rows)
    Path("in.gz").write_bytes(gzip.compress(Path("in.csv").read_bytes(), 1))
    for measure in ("--frequencies=ms", "--quantiles=time"):
        assert read("in.gz", "--memory=1MiB", measure=measure) == read("in.csv", measure=measure)


@pytest.mark.slow
def test_too_many_series_are_refused_before_the_file_is_read_to_its_end(read):
    with Path("in.csv").open("w") as file:
        file.write("time,ms,city\n")
        file.writelines(f"1,1,{i}\n" for i in range(13_000_000))
        file.write("1,never reached,a\n")
    assert "more series than the limit of 10,000,000" in read("in.csv", "--memory=64MiB", status=1)


def test_compressed_zeros_are_refused_past_their_limit(storyboard):
    Path("in.gz").write_bytes(gzip.compress(bytes(2**20)) * 1100)
    failed = storyboard("ingest in.gz -o data --quantiles a --time t --segment 1m", status=1)
    assert "in.gz starts with more than 1.0 GiB of zero bytes" in failed.stderr
