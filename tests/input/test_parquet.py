import base64
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from uuid import UUID
from zoneinfo import ZoneInfo

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from bench import product

COUNT = 5000
TIMES = [datetime(1969, 12, 31, tzinfo=UTC) + timedelta(seconds=41 * i) for i in range(COUNT)]
VALUES = [None if i % 13 == 0 else Decimal(i * 7919 % 20001 - 5000) / 100 for i in range(COUNT)]
CITIES = [["Zürich", "a rather long name", None][i % 3] for i in range(COUNT)]
FLOATS = [None if value is None else float(value) for value in VALUES]
USUAL = {"time": pa.array(TIMES), "ms": pa.array(FLOATS), "city": pa.array(CITIES)}


def as_csv(columns):
    cells = (
        ("" if cell is None else str(cell) for cell in row) for row in zip(*columns, strict=True)
    )
    Path("in.csv").write_text("time,ms,city\n" + "".join(",".join(row) + "\n" for row in cells))
    return "in.csv"


def as_parquet(columns, **options):
    pq.write_table(pa.table(USUAL | columns), "in.parquet", **{"row_group_size": 2100} | options)
    return "in.parquet"


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        *(({"time": pa.array(TIMES, pa.timestamp(u, "Asia/Tokyo"))}, {}) for u in ("ms", "ns")),
        ({"time": pa.array([str(time) for time in TIMES])}, {"compression": "gzip"}),
        ({"time": pa.array([time.timestamp() for time in TIMES])}, {"compression": "zstd"}),
        ({"time": pa.array([int(time.timestamp()) for time in TIMES], pa.int32())}, {}),
        ({}, {"use_deprecated_int96_timestamps": True}),
        ({}, {"data_page_version": "2.0", "data_page_size": 500, "write_batch_size": 70}),
        ({"ms": pa.array(FLOATS, pa.float32())}, {"use_dictionary": False}),
        ({"ms": pa.array(VALUES, pa.decimal128(9, 2))}, {"store_decimal_as_integer": True}),
        ({"ms": pa.array(VALUES, pa.decimal256(60, 30))}, {}),
        ({"city": pa.array(CITIES).dictionary_encode(), "more": pa.array([[1]] * COUNT)}, {}),
    ],
)
def test_types_and_encodings_read_as_their_csv_does(read, columns, options):
    expected = read(as_csv([TIMES, VALUES, CITIES]))
    assert read(as_parquet(columns, **options), "--split-bytes=1KiB") == expected


@pytest.mark.parametrize("kind", [pa.string(), pa.int64()])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"use_dictionary": False},
        {"use_dictionary": ["ms"]},
        {"dictionary_pagesize_limit": 3000, "write_batch_size": 70},
        {"data_page_version": "2.0", "data_page_size": 500, "write_batch_size": 70},
    ],
)
def test_items_read_the_same_with_any_dictionaries(read, kind, options):
    # Each row group has other items first, and so gives the same codes to other items.
    items = [None if i % 11 == 0 else (i * 7919 % 601) ** (1 + i % 2 * 4) for i in range(COUNT)]
    measure = "--frequencies=ms"
    expected = read(as_csv([TIMES, items, CITIES]), measure=measure)
    path = as_parquet({"ms": pa.array(items).cast(kind)}, **options)
    assert read(path, measure=measure) == expected
    assert read(path, "--memory=1MiB", measure=measure) == expected


def test_each_row_with_a_bad_text_of_a_dictionary_is_bad(read):
    texts = pa.array(
        [[b"good", b"long and \xff", b"\xff", b"long and good"][i % 4] for i in range(COUNT)]
    )
    for column in ("ms", "city"):
        path = as_parquet({"ms": pa.array(["x"] * COUNT), column: texts}, row_group_size=COUNT)
        read(path, f"--max-bad-rows={COUNT}", measure="--frequencies=ms")
        assert product.info(Path("data"))["records"] == COUNT // 2


def test_a_narrow_float_is_its_shortest_decimal(read):
    bits = np.random.default_rng(1).integers(0x2F000000, 0x4B800000, COUNT, np.uint32)
    floats = bits.view(np.float32) * np.resize(np.float32([1, -1]), COUNT)
    floats[:60] = np.float32(2) ** np.arange(-36, 24, dtype=np.float32)
    cities = [str(i % 100) for i in range(COUNT)]  # so that every value is stored
    expected = read(as_csv([TIMES, floats, cities]))
    assert read(as_parquet({"ms": pa.array(floats), "city": pa.array(cities)})) == expected


def test_a_file_of_duckdb_and_its_partition_folders(read):
    expected = read(as_csv([TIMES, VALUES, CITIES]))
    select = "select time, ms::decimal(18, 3) as ms, city from 'in.csv'"
    duckdb.execute(f"copy ({select}) to 'in.parquet'")
    duckdb.execute(f"copy ({select}) to 'parts' (format parquet, partition_by city)")
    assert read("in.parquet") == expected
    assert read("parts") == expected


def test_only_times_without_a_zone_are_in_the_datasets(read):
    paris = ZoneInfo("Europe/Paris")
    expected = read(as_csv([TIMES, VALUES, CITIES]), "--timezone=Europe/Paris")
    local = [time.astimezone(paris).replace(tzinfo=None) for time in TIMES]
    for times in (TIMES, local):
        assert read(as_parquet({"time": pa.array(times)}), "--timezone=Europe/Paris") == expected
    read(as_parquet({"time": pa.array([date(2024, 7, 1)] * COUNT)}), "--timezone=Europe/Paris")
    assert product.info(Path("data"))["from"] == "2024-06-30T22:00:00Z"


@pytest.mark.parametrize(
    ("value", "kind", "text"),
    [
        (2**64 - 1, pa.uint64(), "18446744073709551615"),
        (2**32 - 1, pa.uint32(), "4294967295"),
        (True, None, "true"),
        (100000.0, None, "100000"),
        (Decimal("-0.05"), pa.decimal128(20, 2), "-0.05"),
        (date(1969, 7, 20), None, "1969-07-20"),
        (datetime(1969, 7, 20, 20, 17, 40, 500000), None, "1969-07-20 20:17:40.5"),
        (UUID(int=2**127 + 10).bytes, pa.uuid(), str(UUID(int=2**127 + 10))),
    ],
)
def test_any_value_can_be_an_item_also_inside_a_struct(read, value, kind, text):
    inner = pa.StructArray.from_arrays([pa.array([value] * COUNT, kind)], ["b"])
    read(as_parquet({"a": inner}), measure="--frequencies=a.b")
    (row,) = product.query(Path("data"), "--top=2")
    assert [(result["item"], result["estimate"]) for result in row["results"]] == [(text, COUNT)]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"ms": pa.array([1] * 4999 + [2**53 + 1])}, "row 5000, column 'ms': '9007199254740993'"),
        ({"time": pa.array([*TIMES[1:], None])}, "row 5000, column 'time': '' is no time"),
        ({"time": pa.array([2**62] * COUNT, pa.timestamp("us"))}, "not in the years 0 to 9999"),
        ({"ms": pa.array([[1.0]] * COUNT)}, "the column 'ms' is a list or a map"),
    ],
)
def test_what_cannot_be_read_is_named(read, columns, message):
    assert message in read(as_parquet(columns), status=1)


def test_a_damaged_page_is_not_read(read):
    path = Path(as_parquet({}, write_page_checksum=True, compression="none"))
    data = bytearray(path.read_bytes())
    data[500] ^= 1
    path.write_bytes(data)
    assert "in.parquet cannot be read as Parquet" in read(path, status=1)


def test_a_duration_keeps_its_unit_inside_a_struct_and_beside_a_type_that_arrow_lacks(read):
    took = pa.array(
        [{"took": timedelta(seconds=1.5)}] * COUNT, pa.struct({"took": pa.duration("us")})
    )
    table = pa.table(USUAL | {"call": took, "wide": pa.array([1] * COUNT)})
    # As Polars describes its Int128: the last integer's width, after its sign, becomes 128 bits.
    schema = table.schema.serialize().to_pybytes()
    assert schema.count(b"\x01\x40\x00\x00\x00") == 1
    schema = schema.replace(b"\x01\x40\x00\x00\x00", b"\x01\x80\x00\x00\x00")
    with pytest.raises(pa.ArrowNotImplementedError):
        pa.ipc.read_schema(pa.py_buffer(schema))

    def write(described):
        with pq.ParquetWriter("in.parquet", table.schema, store_schema=False) as writer:
            writer.write_table(table)
            writer.add_key_value_metadata({"ARROW:schema": base64.b64encode(described)})
        return "in.parquet"

    for unit in ("ms", "s:ms"):
        read(write(schema), f"--unit=call.took={unit}", measure="--quantiles=call.took")
        assert product.query(Path("data"), "--stats")[0]["max"] == 1500
    for length in range(0, len(schema) - 24, 37):
        assert "Arrow schema is damaged" in read(write(schema[: length + 1]), status=1)


@pytest.mark.slow
def test_a_duration_of_polars_beside_its_int128(read):
    import polars as pl

    wide = pl.Series([1], dtype=pl.Int128)
    columns = {"time": TIMES[:1], "ms": [timedelta(seconds=1.5)], "city": ["a"], "wide": wide}
    pl.DataFrame(columns).write_parquet("in.parquet")
    read("in.parquet", "--unit=ms=ms")
    assert product.query(Path("data"), "--stats")[0]["max"] == 1500


def test_periods_are_refused(read):
    periods = pa.array(pd.period_range("2024", periods=COUNT, freq="h"))
    assert "holds periods" in read(as_parquet({"time": periods}), status=1)
