"""Delta and Iceberg tables give their live rows, though their files hold more."""

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from storyboard import BadInput

pytestmark = pytest.mark.slow

NUMBERS = np.arange(6000)
ROWS = pa.table(
    {
        "time": pa.array(1_700_000_000_000_000 + 10**7 * NUMBERS, pa.timestamp("us", "UTC")),
        "ms": NUMBERS * 37 % 1000,
        "city": np.array(["Oslo", "Rome", "Lima"])[NUMBERS % 3],
    }
)
DELETED = "city = 'Rome' and ms >= 500"


@pytest.fixture
def check(ingested):
    def compare(stream, folder):
        duckdb.from_arrow(ROWS).filter(f"not ({DELETED})").write_csv("live.csv")
        assert ingested(stream) == ingested("live.csv")
        ((stored,),) = duckdb.sql(f"select count(*) from '{folder}/**/*.parquet'").fetchall()
        assert stored > len(ROWS)
        with pytest.raises(BadInput, match=r"Dataset\.ingest.*ignore_table_log=True"):
            ingested(f"{folder}/**/*.parquet")

    return compare


def test_delta(check):
    from deltalake import DeltaTable, write_deltalake

    for half in (ROWS[:3000], ROWS[3000:]):
        write_deltalake("table", half, mode="append", partition_by=["city"])
    DeltaTable("table").delete(DELETED)
    check(DeltaTable("table").scan(columns=["time", "ms", "city"]), "table")


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_iceberg(check, tmp_path):
    from pyiceberg.catalog.sql import SqlCatalog

    catalog = SqlCatalog("local", uri="sqlite:///catalog", warehouse=f"file://{tmp_path}/house")
    catalog.create_namespace("web")
    table = catalog.create_table("web.requests", ROWS.schema)
    for half in (ROWS[:3000], ROWS[3000:]):
        table.append(half)
    table.delete(DELETED)
    check(table.scan(selected_fields=("time", "ms", "city")).to_arrow_batch_reader(), "house")
