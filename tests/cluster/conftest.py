from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from bench import product, s3_store, servers, workloads

#: Small tasks, so that every stage has many and a fault lands in the middle of it.
PIECES = ("--split-bytes=256KiB", "--shard-bytes=128KiB")
HOURLY = ("--time=time", "--segment=1h", "--size=32")
CUBE = ("--cube=a,b,c", "--budget=6000")
MEASURES = ("--quantiles=value", "--quantiles=d", "--frequencies=item", "--distinct=item")
KINDS = {
    "quantiles": ("--quantiles=value", *HOURLY),
    "frequencies": ("--frequencies=item", *HOURLY, "--by=a"),
    "balanced": ("--quantiles=value", *CUBE),
    "pps": ("--frequencies=item", *CUBE, "--method=pps"),
    "fitted": ("--frequencies=item", *HOURLY[:2], "--bytes-per-segment=200"),
    "several": (*MEASURES, *HOURLY[:2], "--bytes-per-segment=200"),
    "rollups": (*MEASURES, *HOURLY, "--by=a", "--rollup=a@4h", "--rollup=@2h", "--rollup=@1d"),
    "several-cells": (*MEASURES, *CUBE),
}


class Jobs:
    """An input, and the dataset of each kind that one process makes of it."""

    def __init__(self, directory):
        self.root = directory / "input"
        source = workloads.write_csv(
            self.root / "in.csv", [workloads.generate("events", records=600_000)]
        )
        self.kinds = list(KINDS)
        self._expected = {
            kind: product.files_of(product.ingest(source, directory / kind, *options))
            for kind, options in KINDS.items()
        }

    def arguments(self, kind):
        return ("ingest", "in.csv", "-o", kind, *KINDS[kind], *PIECES)

    def check(self, root, kind):
        assert product.files_of(Path(root, kind)) == self._expected[kind]


@pytest.fixture(scope="session")
def jobs(tmp_path_factory):
    return Jobs(tmp_path_factory.mktemp("jobs"))


@pytest.fixture
def cluster(nodes, tmp_path, jobs):
    return servers.Cluster(nodes, tmp_path, jobs.root)


class Lake:
    """Over 1,000 objects with awkward keys, and the dataset of the same files on a disk."""

    url = f"s3://{s3_store.BUCKET}/lake é+1"
    options = ("--quantiles=value", "--frequencies=item", *HOURLY, "--by=site")
    records = 600_000 + 1100

    def __init__(self, directory, store, large):
        self.large_bytes = len(large)
        files = {"site=São Paulo+1/large.csv": large}
        for i in range(1100):
            row = f"time,value,item\n{1700000000 + 60 * i},{i},{i % 7}\n"
            files[f"site=à {i % 3}/n={i // 2}/a+b = {i}.csv"] = row.encode()
        for name, content in files.items():
            (directory / "in" / name).parent.mkdir(parents=True, exist_ok=True)
            (directory / "in" / name).write_bytes(content)
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(lambda name: store.put(f"{self.url}/{name}", files[name]), files))
        local = product.ingest(directory / "in", directory / "local", *self.options)
        self.expected = product.files_of(local)


@pytest.fixture(scope="session")
def lake(tmp_path_factory, store, jobs):
    return Lake(tmp_path_factory.mktemp("lake"), store, (jobs.root / "in.csv").read_bytes())
