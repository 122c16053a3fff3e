"""--relative-error, and datasets and servers that mix summaries with and without buckets."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from storyboard import Client

from bench import product

DATA = Path(__file__).parent.parent / "data"
OPTIONS = "--quantiles ms --time time --segment 1m"
FRACTIONS = (0.01, 0.5, 0.9, 0.99, 0.999)


def latencies(seed, minutes=20, each=3000):
    return np.round(np.random.default_rng(seed).lognormal(3, 1, (minutes, each)), 3)


def ingest(storyboard, dataset, values, options="", **more):
    lines = (f"{60 * minute},{value}\n" for minute, row in enumerate(values) for value in row)
    text = "time,ms\n" + "".join(lines)
    return storyboard(f"ingest - -o {dataset} {OPTIONS} {options}", input=text, **more)


def widest(rows, values):
    """Of the bounds, as a share of the true value, which they are checked to hold."""
    exact = np.quantile(values.reshape(len(rows), -1), FRACTIONS, axis=1, method="inverted_cdf").T
    lower, upper = (
        np.array([[result[name] for result in row["results"]] for row in rows])
        for name in ("lower", "upper")
    )
    assert ((lower <= exact) & (exact <= upper)).all()
    return ((upper - lower) / exact).max()


def by_minute(dataset, *options):
    return product.query(dataset, "--step=1m", f"--quantile={product.listed(FRACTIONS)}", *options)


@pytest.mark.parametrize(
    ("option", "stated"), [("", 0.045), ("2%", 0.011), ("0.1", 0.091), ("0.28%", 0.0028)]
)
def test_info_states_a_bound_that_every_step_keeps(storyboard, option, stated):
    values = latencies(1)
    ingest(storyboard, "data", values, option and f"--relative-error {option}")
    info = product.info(Path("data"))
    assert info["relative_error"] == info["relative_error_bound"] == stated
    assert f"off by at most {100 * stated:g}% of its value" in storyboard("info data").stdout
    assert stated / 4 < widest(by_minute("data"), values) <= stated


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--quantiles ms --relative-error 5", "from 0.28% to 50%, not 500%"),
        ("--quantiles ms --relative-error 0.1%", "from 0.28% to 50%, not 0.1%"),
        ("--quantiles ms --relative-error 0", "neither a share such as 2% nor 'off'"),
        ("--quantiles ms --relative-error nan", "neither a share"),
        ("--frequencies ms --relative-error 2%", "goes with --quantiles"),
    ],
)
def test_mistakes_are_named(storyboard, options, message):
    refused = storyboard(f"ingest - -o data --time t --segment 1m {options}", input="", status=2)
    assert message in refused.stderr


def test_off_writes_the_summaries_of_the_first_release(storyboard):
    options = "--quantiles value --time time --segment 1m --by host --size 6 --max-interval 16"
    storyboard(f"ingest {DATA}/records.csv -o data {options} --relative-error off")
    released = DATA / "format-1/quantiles"
    (state,), (run,), (ours,) = (
        released.glob("state-*"),
        released.glob("run-*"),
        Path("data").glob("run-*"),
    )
    assert Path("data", state.name).read_bytes() == state.read_bytes()

    def pages(path):
        data = path.read_bytes()
        return data[: -16 - int.from_bytes(data[-16:-8], "little")]

    # That release ends its pages with a ledger of one entry.
    assert pages(ours) == pages(run)[:-13]


def test_a_dataset_of_format_1_gains_buckets_only_when_asked(storyboard):
    dataset = Path(shutil.copytree(DATA / "format-1/quantiles", "data"))
    values, start = latencies(2, 2), 1_800_000_000

    def append(minute, options=""):
        lines = "".join(f"{start + 60 * minute},{value},a\n" for value in values[minute])
        storyboard(f"ingest - -o data --append {options}", input="time,value,host\n" + lines)
        info = product.info(dataset)
        rows = by_minute(dataset, f"--from={start + 60 * minute}")
        return info["format_version"], info["relative_error"], widest(rows, values[minute]) <= 0.045

    assert append(0) == (1, None, False)
    assert append(1, "--relative-error 5%") == (2, 0.045, True)
    assert product.info(dataset)["relative_error_bound"] is None
    storyboard(f"drop data --before {start + 60}")
    assert product.info(dataset)["relative_error_bound"] == 0.045
    storyboard("verify data")


@pytest.mark.parametrize(
    ("options", "bound"),
    [
        (("4.5%", "1.1%", "19%"), 0.19),
        (("off", "4.5%", "4.5%"), None),
        (("4.5%", "off", "1.1%"), None),
    ],
)
def test_peers_add_up_whatever_buckets_they_have(storyboard, nodes, options, bound):
    parts = [latencies(seed) for seed in range(3)]
    for index, (values, option) in enumerate(zip(parts, options, strict=True)):
        ingest(storyboard, f"{index}/data", values, f"--size 32 --relative-error {option}")
    peers = [f"--peer={nodes.serve(Path(root)).address}" for root in "12"]
    address = nodes.serve(Path("0"), *peers).address
    with Client(address) as client:
        assert client.describe("data").relative_error_bound == bound
    found = widest(by_minute("data", f"--server={address}"), np.hstack(parts))
    assert found <= bound if bound else found > 0.045


def test_a_server_answers_from_its_cache_as_the_command_does(storyboard, nodes):
    values = latencies(3, minutes=100, each=200)
    values[::3] = np.round(values[::3], -1) + 0.12345  # few values, which are stored exactly
    ingest(storyboard, "root/data", values)
    server = f"--server={nodes.serve(Path('root')).address}"
    for question in ("--quantile=0.1,0.5,0.99", "--rank=5,20,200"):
        for options in ([], ["--step=40m"], ["--accumulator-size=3000"]):
            local = product.query(Path("root/data"), question, *options)
            assert product.query(Path("data"), question, server, *options) == local


def test_bytes_per_segment_is_divided_between_entries_and_buckets(storyboard):
    values = latencies(4, minutes=100, each=2000)
    chosen = []
    for limit in (40, 120, 250, 700):
        ingest(storyboard, limit, values, f"--bytes-per-segment {limit}")
        info = product.info(Path(str(limit)))
        assert 0.9 * limit <= info["bytes"] / len(values) <= limit
        chosen.append(info["relative_error"] or 1)
        if info["relative_error"]:
            ingest(
                storyboard,
                "plain",
                values,
                f"--size {info['size']} --relative-error off --overwrite",
            )
            assert 0.45 < product.info(Path("plain"))["bytes"] / info["bytes"] < 0.8
    assert chosen == sorted(set(chosen), reverse=True)


def test_bytes_per_segment_keeps_buckets_that_were_asked_for(storyboard):
    values = latencies(5, minutes=50)
    ingest(storyboard, "data", values, "--bytes-per-segment 600 --relative-error 10%")
    assert product.info(Path("data"))["relative_error"] == 0.091
    refused = ingest(
        storyboard, "no", values, "--bytes-per-segment 90 --relative-error 1%", status=1
    )
    assert "A greater --relative-error takes less" in refused.stderr
