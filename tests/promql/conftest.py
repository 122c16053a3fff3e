import numpy as np
import pytest

from bench import product, servers, workloads
from bench.peers import prometheus

START = 1709251200
MINUTES = 360


class Traffic:
    """Six hours of records. Each series has some in every minute, but the region "rare" only in
    every tenth. `ms` has so few values that summaries are exact, and `kb` has many."""

    start = START
    end = START + 60 * MINUTES
    ms_values = (0, 3, 8, 20, 45, 110, 300, 750, 2000)

    def __init__(self):
        rng = np.random.default_rng(1)
        keys = [
            (region, route, status)
            for region in ("eu", "us", "ap-south")
            for route in ("/a", "/a.b", "")
            for status in ("200", "500")
        ] + [("rare", "/a", "200")]
        cells = np.arange(MINUTES * len(keys))
        minute, key = np.divmod(cells, len(keys))
        counts = 4 + rng.poisson(2 + 3 * (key * 7 % 19))
        counts[(key == len(keys) - 1) & (minute % 10 != 0)] = 0
        minute, key = np.repeat(minute, counts), np.repeat(key, counts)
        place = np.arange(len(key)) - np.repeat(np.cumsum(counts) - counts, counts)
        methods = np.where(place < 3, place, rng.choice(3, len(key), p=[0.7, 0.2, 0.1]))
        self.columns = {
            "time": START + 60 * minute + rng.integers(0, 60, len(key)),
            **dict(zip(("region", "route", "status"), np.array(keys)[key].T, strict=True)),
            "ms": np.array(self.ms_values)[rng.binomial(8, 0.2 + key / 50)],
            "kb": np.round(rng.lognormal(3 + key / 10, 1), 3),
            "method": np.array(["GET", "POST", "PUT"])[methods],
            "user": np.char.add("u", (rng.zipf(1.3, len(key)) % 5000).astype(str)),
        }
        self.keys = keys

    def where(self, begin, end, **values):
        chosen = (self.columns["time"] >= begin) & (self.columns["time"] < end)
        for name, value in values.items():
            chosen &= self.columns[name] == value
        return chosen

    def ingest(self, dataset, chosen=slice(None), *options):
        part = {name: values[chosen] for name, values in self.columns.items()}
        source = workloads.write_csv(dataset.parent.with_suffix(".csv"), [part])
        measures = (
            "--quantiles=ms",
            "--quantiles=kb",
            "--frequencies=method",
            "--frequencies=user",
        )
        series = ("--time=time", "--segment=1m", "--by=region,route,status")
        return product.ingest(source, dataset, *measures, *series, "--size=16", *options)


@pytest.fixture(scope="session")
def traffic():
    return Traffic()


@pytest.fixture(scope="session")
def web(tmp_path_factory, traffic):
    return traffic.ingest(tmp_path_factory.mktemp("promql") / "root/web")


@pytest.fixture(scope="module")
def api(web):
    with servers.nodes() as started:
        yield prometheus.api_of(started.serve(web.parent, "--http=127.0.0.1:0"))


@pytest.fixture
def serve(nodes):
    return lambda root, *options: prometheus.api_of(
        nodes.serve(root, "--http=127.0.0.1:0", *options)
    )
