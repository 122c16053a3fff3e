"""Runs the main job through an installed Dataset, on the files in the directory that is named.

With "before" or "after", it imports pyarrow before the engine or after it has read Parquet.
"""

import importlib
import sys

directory, order = sys.argv[1:]
if order == "before":
    importlib.import_module("pyarrow.parquet")
    importlib.import_module("pyarrow.fs").ensure_s3_initialized()


def median_of(source):
    import storyboard

    options = {"quantiles": "ms", "time": "time", "segment": "1h", "overwrite": True}
    dataset = storyboard.Dataset.ingest(source, f"{directory}/data", **options)
    return dataset.query(quantiles=0.5).rows[0].results[0].estimate


medians = [median_of(f"{directory}/in.csv"), median_of(f"{directory}/in.parquet")]
if order != "never":
    import pyarrow.parquet as pq

    table = pq.read_table(f"{directory}/in.parquet")
    pq.write_table(table, f"{directory}/again.parquet")
    medians += [median_of(table), median_of(f"{directory}/again.parquet")]
print(*medians)
