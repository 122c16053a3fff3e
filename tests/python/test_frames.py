"""A frame gives the bytes that the same records give in a file."""

import csv
import sqlite3
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from uuid import UUID
from zoneinfo import ZoneInfo

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from storyboard import BadInput, Dataset, InvalidRequest

from bench import product

pytestmark = pytest.mark.filterwarnings("ignore::storyboard.IngestWarning")

COUNT = 5000
PARIS = ZoneInfo("Europe/Paris")
#: Across a change of the clocks.
TIMES = [datetime(2024, 3, 30, tzinfo=UTC) + timedelta(seconds=41.25 * i) for i in range(COUNT)]
VALUES = [None if i % 13 == 0 else Decimal(i * 7919 % 20001 - 5000) / 100 for i in range(COUNT)]
FLOATS = [None if value is None else float(value) for value in VALUES]
WAITS = [None if i % 17 == 0 else timedelta(milliseconds=i * 104729 % 10**8) for i in range(COUNT)]
CITIES = [["Zürich", "a name of more than twelve bytes", None][i % 3] for i in range(COUNT)]
USUAL = {"time": pa.array(TIMES), "ms": pa.array(FLOATS), "city": pa.array(CITIES)}


def as_csv(**columns):
    columns = {"time": TIMES, "ms": VALUES, "city": CITIES} | columns
    with Path("in.csv").open("w") as file:
        csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return "in.csv"


def from_pandas():
    return pd.DataFrame(
        {"ms": pd.array(FLOATS, "Float64"), "wait": WAITS, "city": pd.Categorical(CITIES)},
        index=pd.DatetimeIndex(TIMES, name="time").tz_convert("Asia/Tokyo"),
    )


def from_polars():
    import polars as pl

    frame = pl.DataFrame({"time": TIMES, "ms": FLOATS, "wait": WAITS, "city": CITIES})
    return frame.with_columns(
        pl.col("time").dt.convert_time_zone("America/New_York"), pl.col("city").cast(pl.Categorical)
    )


def from_pyarrow():
    zoned = pa.array(TIMES, pa.timestamp("ns", "Asia/Kolkata"))
    columns = {"time": zoned, "wait": pa.array(WAITS), "city": USUAL["city"].dictionary_encode()}
    return pa.table(USUAL | columns)


def from_duckdb():
    connection = duckdb.connect()
    connection.register("given", pa.table(USUAL | {"wait": pa.array(WAITS)}))
    connection.execute(
        "create type place as enum (select distinct city from given where city > '')"
    )
    return connection.sql(
        "select time::timestamptz as time, ms::decimal(9, 2) as ms, wait::interval as wait, "
        "city::place as city from given"
    )


@pytest.mark.parametrize("memory", [None, "1MiB"])
@pytest.mark.parametrize(
    "make",
    [from_pandas, pytest.param(from_polars, marks=pytest.mark.slow), from_pyarrow, from_duckdb],
)
def test_zones_nulls_categories_and_durations_of_each_library(make, memory, storyboard):
    waits = [None if wait is None else f"{wait // timedelta(milliseconds=1)}ms" for wait in WAITS]
    measures = {"quantiles": ["ms", "wait"], "frequencies": "city", "unit": {"wait": "ms"}}
    flags = "--quantiles=ms --quantiles=wait --frequencies=city --unit=wait=ms"
    for shape, shape_flags in (
        ({"time": "time", "segment": "1h", "by": "city"}, "--time=time --segment=1h --by=city"),
        ({"cube": "city", "budget": 90}, "--cube=city --budget=90"),
    ):
        storyboard(f"ingest {as_csv(wait=waits)} -o file --overwrite {flags} {shape_flags}")
        Dataset.ingest(make(), "frame", overwrite=True, memory=memory, **measures, **shape)
        assert product.files_of(Path("frame")) == product.files_of(Path("file"))


def stream_of(table, rows):
    """Slices whose offsets are no multiple of eight, and which outgrow a memory of 1 MiB."""
    padded = table.append_column("unused", pa.array(["x" * 300] * len(table)))
    return pa.RecordBatchReader.from_batches(padded.schema, padded.to_batches(rows))


@pytest.mark.parametrize(
    "columns",
    [
        *({"time": pa.array(TIMES, pa.timestamp(unit, "UTC"))} for unit in ("ms", "us", "ns")),
        {"time": pa.array([int(each.timestamp()) for each in TIMES], pa.timestamp("s", "+02:00"))},
        {"time": pa.array([int(each.timestamp()) for each in TIMES], pa.uint32())},
        {"time": pa.array([each.timestamp() for each in TIMES])},
        {"time": pa.array(map(str, TIMES), pa.string_view())},
        {"time": pa.array(TIMES).dictionary_encode()},
        {"ms": pa.array(FLOATS, pa.float32())},
        {"ms": pa.array(np.array(FLOATS, float))},
        {"ms": pa.array(FLOATS).dictionary_encode(null_encoding="encode")},
        *(
            {"ms": pa.array(VALUES, kind(9, 2))}
            for kind in (pa.decimal32, pa.decimal64, pa.decimal128)
        ),
        {"ms": pa.array(VALUES, pa.decimal128(38, 20))},
        {"ms": pa.array(VALUES, pa.decimal256(70, 60))},
        *({"city": pa.array(CITIES, kind())} for kind in (pa.large_string, pa.string_view)),
        {"city": pa.array(CITIES).cast(pa.binary())},
        {"city": pa.array(CITIES).cast(pa.dictionary(pa.uint8(), pa.large_string()))},
        {"more": pa.array([[1]] * COUNT)},
    ],
)
def test_types_read_as_their_csv_does_from_memory_and_from_scratch(ingested, columns):
    table, expected = pa.table(USUAL | columns), ingested(as_csv())
    assert ingested(table) == expected
    assert ingested(stream_of(table, 2101), memory="1MiB") == expected


@pytest.mark.parametrize(
    ("values", "kind", "texts"),
    [
        ([True, False], None, ["true", "false"]),
        ([1, 0], pa.bool8(), ["true", "false"]),
        ([-128, 127], pa.int8(), None),
        ([65535, 1], pa.uint16(), None),
        ([2**64 - 1, 1], pa.uint64(), None),
        ([np.float16(0.5), np.float16(-2048)], pa.float16(), ["0.5", "-2048"]),
        ([date(1969, 1, 2), date(2024, 2, 29)], pa.date32(), None),
        ([date(1969, 1, 2), date(2024, 2, 29)], pa.date64(), None),
        ([time(1, 2, 3), time(23, 59, 59)], pa.time32("s"), None),
        ([time(1, 2, 3, 123456), time(0)], pa.time64("ns"), None),
        ([Decimal(-(10**37)), Decimal(256**9)], pa.decimal128(38, 0), None),
        ([b"ab", b"cd"], pa.binary(2), ["ab", "cd"]),
        ([UUID(int=7), UUID(int=2**127)], pa.uuid(), None),
        ([None, None], pa.null(), None),
    ],
)
def test_any_type_names_a_series_as_its_csv_does(ingested, values, kind, texts):
    def spread(some):
        return [[*some, None][i % 3] for i in range(COUNT)]

    table = pa.table(USUAL | {"city": pa.array(spread(values), kind)})
    assert ingested(stream_of(table, 1001)) == ingested(as_csv(city=spread(texts or values)))


def test_a_time_without_a_zone_is_on_the_datasets_clocks(ingested):
    local = [each.astimezone(PARIS).replace(tzinfo=None) for each in TIMES]
    table = pa.table(USUAL | {"time": pa.array(local)})
    assert ingested(table, timezone="Europe/Paris") == ingested(as_csv(), timezone="Europe/Paris")


def test_the_fields_of_a_sliced_struct_with_nulls(ingested):
    hidden = [i % 5 == 0 for i in range(COUNT)]
    fields = [pa.array([1.0, *FLOATS]).slice(1)]
    nested = pa.StructArray.from_arrays(fields, ["ms"], mask=pa.array(hidden))
    shown = [None if is_hidden else value for is_hidden, value in zip(hidden, VALUES, strict=True)]
    expected = ingested(as_csv(**{"http.ms": shown}), quantiles="http.ms")
    assert (
        ingested(stream_of(pa.table(USUAL | {"http": nested}), 333), quantiles="http.ms")
        == expected
    )


def test_rows_are_shaped_and_a_time_is_joined_from_two_columns(ingested):
    parts = {"day": [each.date() for each in TIMES], "clock": [each.time() for each in TIMES]}
    options = {"time": "day,clock", "keep": "ms>0", "extract": "initial=city~^.", "by": "initial"}
    table = pa.table(USUAL | parts)
    assert ingested(stream_of(table, 700), memory="1MiB", **options) == ingested(
        as_csv(**parts), **options
    )


def test_a_stream_is_read_on_the_callers_thread_as_sqlite_demands(ingested):
    database = sqlite3.connect(":memory:")
    database.execute("create table t (time, ms, city)")
    rows = zip(map(str, TIMES), FLOATS, CITIES, strict=True)
    database.executemany("insert into t values (?, ?, ?)", rows)
    schema = pa.schema({"time": pa.string(), "ms": pa.float64(), "city": pa.string()})
    chunks = pd.read_sql("select * from t", database, chunksize=999)
    batches = (pa.RecordBatch.from_pandas(chunk, schema) for chunk in chunks)
    assert ingested(pa.RecordBatchReader.from_batches(schema, batches)) == ingested(as_csv())
    database.close()


def test_a_long_stream_is_held_only_up_to_the_memory_limit_and_then_released(ingested):
    before, held = pa.total_allocated_bytes(), []

    def batches():
        for _ in range(100):
            held.append(pa.total_allocated_bytes() - before)
            yield pa.record_batch(USUAL | {"unused": pa.repeat("x" * 200, COUNT)})

    schema = next(batches()).schema
    ingested(pa.RecordBatchReader.from_batches(schema, batches()), memory="16MiB")
    assert Dataset("data").describe().records == 100 * (COUNT - VALUES.count(None))
    assert 1 << 20 < max(held) < 8 << 20
    assert pa.total_allocated_bytes() == before


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"ms": pa.array([[1]] * COUNT)}, "the frame: the column 'ms' is a list or a map"),
        ({"ms": pa.compute.run_end_encode(USUAL["ms"])}, "'ms' has the Arrow format '\\+r'"),
        ({"ms": pa.array([1.0] * 4000 + [np.inf] * 1000)}, "the frame, row 4001, column 'ms'"),
        ({"time": pa.array([*TIMES[:-1], None])}, "row 5000, column 'time'"),
        ({"time": pa.array(pd.period_range("2024", periods=COUNT, freq="h"))}, "to_timestamp"),
        (
            {
                "ms": pa.array(
                    [(i // 4500, 0, 0) for i in range(COUNT)], pa.month_day_nano_interval()
                )
            },
            "row 4501, column 'ms': an interval of months has no fixed length",
        ),
    ],
)
@pytest.mark.parametrize("memory", [None, "1MiB"])
def test_what_cannot_be_read_is_named_with_its_place(ingested, columns, message, memory):
    with pytest.raises(BadInput, match=message):
        ingested(stream_of(pa.table(USUAL | columns), 2101), memory=memory)
    assert not Path("data").exists()


def test_bad_rows_can_be_skipped_and_listed(ingested):
    table = pa.table(USUAL | {"ms": pa.array(["1", "oops"] + ["2"] * (COUNT - 2))})
    ingested(table, bad_rows="bad.csv")
    (row,) = csv.DictReader(Path("bad.csv").read_text().splitlines())
    assert (row["file"], row["line"], row["column"]) == ("the frame", "2", "ms")


def test_a_stream_that_fails_half_way_changes_nothing(ingested):
    def batches():
        yield pa.record_batch(USUAL)
        raise ConnectionError("the database went away")

    before = ingested(as_csv())
    with pytest.raises(BadInput, match="the database went away"):
        Dataset("data").append(pa.RecordBatchReader.from_batches(pa.table(USUAL).schema, batches()))
    assert product.files_of(Path("data")) == before


def test_what_is_no_table_or_lacks_a_column(ingested):
    with pytest.raises(
        BadInput, match=r"the frame has no column 'msec'.*\nIt has 'time', 'ms', 'city'"
    ):
        ingested(pa.table(USUAL), quantiles="msec")
    with pytest.raises(BadInput, match="single column"):
        ingested(pa.chunked_array([[1]]))
    with pytest.raises(TypeError, match="__arrow_c_stream__"):
        ingested({"ms": [1]})
    with pytest.raises(InvalidRequest, match="new_only=True knows files"):
        Dataset.ingest(pa.table(USUAL), "data", append=True, new_only=True)


def test_a_used_up_stream_does_not_empty_a_dataset(ingested):
    stream = stream_of(pa.table(USUAL), 1000)
    before = ingested(stream)
    with pytest.raises(BadInput, match="the frame has no rows"):
        ingested(stream)
    assert Dataset("data").append(stream).rows == 0
    assert product.files_of(Path("data")) == before


def test_pandas_columns_that_the_job_does_not_read_are_not_converted(ingested):
    frame = from_pandas().assign(junk=[1, "a", {}, 2.5] * (COUNT // 4))
    frame.insert(0, "wait", 0, allow_duplicates=True)
    frame[7] = 0
    assert ingested(frame) == ingested(as_csv())
    with pytest.raises(BadInput, match=r"no column 'citty'. Did you mean 'city'"):
        ingested(frame, by="citty")
    with pytest.raises(BadInput, match="the frame could not be read"):
        ingested(frame, by="junk")


def test_a_pandas_frame_of_several_batches_whose_objects_start_with_nulls(ingested):
    numbers = np.arange(300_000)
    cities = pd.Series([None] * 290_000 + ["Oslo"] * 10_000, dtype=object)
    frame = pd.DataFrame({"time": 1709251200 + numbers, "ms": numbers % 997, "city": cities})
    frame.to_csv("in.csv")
    assert ingested(frame) == ingested("in.csv")


def test_a_wrong_column_or_option_does_not_cost_the_stream(ingested):
    stream = stream_of(pa.table(USUAL), 1000)
    for wrong in ({"quantiles": "msec"}, {"memory": "lots"}):
        with pytest.raises(ValueError, match=r"msec|lots"):
            ingested(stream, **wrong)
    assert ingested(stream) == ingested(as_csv())


def test_where_takes_the_values_that_a_frame_has():
    frame = pd.DataFrame({"ms": 1, "ok": [True, False, True, None], "code": [200, None, 404, 200]})
    dataset = Dataset.ingest(frame, "data", quantiles="ms", cube=["ok", "code"], budget=9)
    for column in ("ok", "code"):
        for value, count in frame[column].value_counts(dropna=False).items():
            assert dataset.query(totals=True, where={column: value}).rows[0].total == count
