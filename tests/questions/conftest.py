"""The same records in every kind of view, behind one server."""

import numpy as np
import pandas as pd
import pytest
from storyboard import Client, Dataset

from bench import servers

START = 1_709_251_200  # 2024-03-01 in UTC
SECONDS = 3 * 86_400
DIMENSIONS = ["route", "zone", "status"]
MEASURES = {"quantiles": "ms", "frequencies": "user", "unit": {"ms": "ms"}}
INTERVALS = MEASURES | {"time": "time", "segment": "5m", "by": DIMENSIONS, "size": 8}


@pytest.fixture(scope="package")
def records():
    """Enough for queries to take rollups. On the last day, one route is slow in one zone."""
    rng = np.random.default_rng(5)
    count = 420_000
    route = np.minimum(rng.geometric(0.2, count) - 1, 13)
    frame = pd.DataFrame(
        {
            "time": START + np.sort(rng.integers(0, SECONDS, count)),
            "route": pd.Categorical.from_codes(route, [f"/r{i}" for i in range(14)]),
            "zone": pd.Categorical(rng.choice(["east", "west", ""], count, p=[0.6, 0.3, 0.1])),
            "status": pd.Categorical(rng.choice(["200", "404", "500", "-"], count)),
            # Routes come in pairs that are equally slow, so that some orders stay open.
            "ms": rng.lognormal(3 + route // 2 * 0.1, 0.7),
            "user": pd.Categorical(np.char.add("u", (rng.zipf(1.3, count) % 9000).astype(str))),
        }
    )
    is_slow = (frame.time >= START + 2 * 86_400) & (frame.route == "/r3") & (frame.zone == "west")
    # Quarters add up without rounding.
    frame["ms"] = np.round(np.where(is_slow, 4, 1) * frame.ms * 4) / 4
    return frame


@pytest.fixture(scope="package")
def server(records, tmp_path_factory):
    near, middle, far = (tmp_path_factory.mktemp("root") for _ in range(3))
    rollups = ["route@1h", "zone,status@1h", "@1h", "route@1d"]
    Dataset.ingest(records, near / "rollups", **INTERVALS, rollup=rollups)
    Dataset.ingest(records, near / "tiers", **INTERVALS, no_rollups=True).downsample(
        START + 86_400, "1h", size=16
    )
    # Late records start second chains in the same blocks, and the last ones stay fresh.
    late = Dataset.ingest(records[::2], near / "finest", **INTERVALS, relative_error="off")
    late.rollup(remove="all")
    late.append(records[1:-600:2])
    late.append(records[-599::2])
    # The first part is large enough to take its rollups.
    part = np.maximum(records.index % 8 - 5, 0)
    for number, root in enumerate((near, middle, far)):
        Dataset.ingest(records[part == number], root / "peers", **INTERVALS, rollup=rollups)
    cube = records.assign(day=((records.time - START) // 86_400).astype(str))
    Dataset.ingest(cube, near / "cube", **MEASURES, cube=[*DIMENSIONS, "day"], budget=20_000)
    with servers.nodes() as nodes:
        behind = nodes.serve(middle, f"--peer={nodes.serve(far).address}")
        yield nodes.serve(near, f"--peer={behind.address}", "--http=127.0.0.1:0")


@pytest.fixture(scope="package")
def client(server):
    with Client(server.address) as connected:
        yield connected
