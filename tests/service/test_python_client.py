import filecmp
import io
import signal
import subprocess
from datetime import UTC, date, datetime, timedelta

import pandas as pd
import pytest
import storyboard
from storyboard import Client, Query

from bench import product


@pytest.fixture
def client(nodes, root):
    with Client(nodes.serve(root).address) as connected:
        yield connected


def test_datasets_are_listed_and_described(client):
    assert [info.name for info in client.list_datasets().datasets] == [
        "latency",
        "slices",
        "web/pages",
    ]
    info = client.describe("latency")
    assert (info.kind, info.segment, info.dimensions) == (
        "intervals",
        timedelta(hours=1),
        ["region"],
    )
    assert (info.start, info.end) == (
        datetime(2024, 3, 1, tzinfo=UTC),
        datetime(2024, 3, 6, tzinfo=UTC),
    )
    assert client.describe("slices").start is None


def test_times_with_and_without_a_zone(client):
    end = datetime(2024, 3, 3, 0, 0, 0, 1, tzinfo=UTC)
    (row,) = client.ask(Query("latency", quantiles=1, start=date(2024, 3, 2), end=end)).rows
    assert row.start == datetime(2024, 3, 1, 23, tzinfo=UTC)  # midnight in Paris
    assert (row.end.hour, row.total) == (1, 26 * 60)
    assert row.results == [storyboard.Estimate(1.0, 999.0, 999.0, 999.0)]


@pytest.mark.parametrize(
    ("query", "options"),
    [
        (
            Query("latency", quantiles=[0.5, 0.9], step=timedelta(days=2), group_by="region"),
            "--quantile 0.5,0.9 --step 2d --group-by region",
        ),
        (
            Query("web/pages", top=2, where={"region": ["r1", "r2"]}),
            "--top 2 --where region=r1 --where region=r2",
        ),
        (Query("web/pages", counts="/p1"), "--count /p1"),
        (Query("slices", ranks=500, where={"page": "/p1"}), "--rank 500 --where page=/p1"),
        (
            Query("slices", stats=True, group_by=["page", "region"]),
            "--stats --group-by page,region",
        ),
    ],
)
def test_frames_match_the_command_line(client, root, query, options):
    expected = pd.read_csv(
        io.StringIO(product.run("query", root / query.dataset, "--format=csv", *options.split()))
    )
    for name in {"from", "to"} & set(expected):
        expected[name] = pd.to_datetime(expected[name])
    pd.testing.assert_frame_equal(client.ask(query).to_pandas(), expected, check_dtype=False)


def test_errors_have_types_and_stay_in_their_place_in_a_batch(client):
    with pytest.raises(storyboard.InvalidRequest, match="one or more of"):
        client.ask(Query("latency"))
    with pytest.raises(storyboard.InvalidRequest) as raised:
        client.ask(Query("web/pages", top=0))
    assert raised.value.options == ("top",)
    with pytest.raises(storyboard.NotFound):
        client.describe("nothing")
    good, absent, wrong = client.ask_batch(
        [
            Query("slices", stats=True),
            Query("nothing", top=1, start=date(2024, 1, 1)),
            Query("latency", top=1),
        ]
    )
    assert good.rows[0].total == 7200
    assert (type(absent), type(wrong)) == (storyboard.NotFound, storyboard.InvalidRequest)


def test_timeouts_and_reconnection(nodes, root, free_address):
    address = free_address()
    with Client(address, timeout=1) as client:
        with pytest.raises(storyboard.Unavailable, match=address):
            client.list_datasets()
        for _ in range(2):
            server = nodes.serve(root, listen=address)
            assert client.describe("latency").name == "latency"
            server.stop()
        server = nodes.serve(root, listen=address)
        server.process.send_signal(signal.SIGSTOP)
        with pytest.raises(storyboard.DeadlineExceeded):
            client.describe("latency")
        server.process.send_signal(signal.SIGCONT)
        assert client.describe("slices").name == "slices"


def test_tokens_and_certificates(nodes, root, secrets, secured):
    address = nodes.serve(root, *secured()).address
    with Client(address, ca_file=secrets / "good.pem", token="open-sesame") as client:
        assert client.describe("latency").records == 7200
    with (
        Client(address, ca_file=secrets / "good.pem", token="x") as client,
        pytest.raises(storyboard.Unauthenticated),
    ):
        client.list_datasets()
    with pytest.raises(storyboard.Unavailable, match="certificate verify failed"):
        Client(address, ca_file=secrets / "other.pem").list_datasets()
    with pytest.raises(storyboard.InvalidRequest, match="unencrypted"):
        Client("elsewhere.invalid:9090", token="open-sesame")  # refused before any connection


def test_the_generated_code_is_up_to_date(tmp_path):
    subprocess.run([product.ROOT / "scripts/generate_python.sh", tmp_path], check=True)
    files = [path.relative_to(tmp_path) for path in tmp_path.rglob("*.py")]
    assert files
    assert filecmp.cmpfiles(tmp_path, product.ROOT / "python", files, shallow=False)[0] == files
