import gzip

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest

from bench import product, s3_store, servers

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("given", "numbers"),
    [
        ("logs", [1, 2, 3, 4]),
        ("logs/", [1, 2, 3, 4]),
        ("logs/a 1.csv", [1]),
        ("logs/a*", [1, 2]),
        ("logs/*/*.csv", [3]),
        ("logs/day=*/", [3, 4]),
        ("logs/**/*.gz", [2, 4]),
        ("log?/[cd]ay=é", [3, 4]),
    ],
)
def test_objects_prefixes_and_patterns(storyboard, store, place, batches, given, numbers):
    names = ["a 1.csv", "a+%41.csv.gz", "day=é/b#?&.csv", "day=é/x/c.gz", "_temp/d.csv", "../logs2"]
    for number, name in enumerate(names, 1):
        text = batches.text(number)
        url = f"{place}/logs/{name}".replace("logs/../", "")
        store.put(url, gzip.compress(text) if name.endswith("gz") else text)
    store.put(f"{place}/logs/_SUCCESS", b"")
    store.put(f"{place}/logs/an empty.csv", b"")
    storyboard("ingest", f"{place}/{given}", "-o", "data", *batches.options)
    assert batches.counts("data") == dict.fromkeys(numbers, 10)


def test_what_is_not_there_and_what_is_a_table(storyboard, store, place, batches):
    store.put(f"{place}/table/day=1/part.csv", batches.text(1))
    store.put(f"{place}/table/_delta_log/0.json", b"{}")
    for given, message in {
        "none": f"{place}/none: there is no such object",
        "table/*.gz": "no file matches",
        "none/": "holds no files",
        "table/day=1": "a Delta Lake table",
    }.items():
        done = storyboard("ingest", f"{place}/{given}", "-o", "data", *batches.options, status=1)
        assert message in done.stderr


def test_only_new_objects_and_lines_are_taken(storyboard, store, place, batches):
    ingest = ("ingest", f"{place}/logs/", "-o", f"{place}/data", "--append", "--new-only")
    store.put(f"{place}/logs/1.csv", batches.text(1))
    storyboard(*ingest, *batches.options)
    store.put(f"{place}/logs/1.csv", batches.text(1) + batches.text(2).split(b"\n", 1)[1])
    store.put(f"{place}/logs/3.csv.gz", gzip.compress(batches.text(3)))
    storyboard(*ingest)
    before = store.files_of(f"{place}/data")
    storyboard(*ingest)
    assert store.files_of(f"{place}/data") == before
    assert batches.counts(f"{place}/data") == {1: 10, 2: 10, 3: 10}
    assert "batch" in storyboard("peek", f"{place}/logs").stdout


def test_parquet_fetches_only_its_columns_and_each_once(storyboard, store, proxy, place, tmp_path):
    rng = np.random.default_rng(1)
    rows = 1_000_000
    table = pa.table(
        {"time": 1700000000 + np.arange(rows) // 10}
        | {name: rng.random(rows) for name in ("a", "value", "b", "c")}
    )
    pyarrow.parquet.write_table(table, "in.parquet", row_group_size=100_000)
    store.put(f"{place}/in.parquet", (tmp_path / "in.parquet").read_bytes())
    options = ("--quantiles=value", "--time=time", "--segment=1h")
    storyboard("ingest", f"{place}/in.parquet", "-o", "data", *options)
    local = product.ingest("in.parquet", tmp_path / "local", *options)
    assert product.files_of(tmp_path / "data") == product.files_of(local)

    footer = pyarrow.parquet.read_metadata("in.parquet")
    needed = sum(
        footer.row_group(group).column(column).total_compressed_size
        for group in range(footer.num_row_groups)
        for column in (0, 2)
    )
    first_look = 3 << 20  # A whole column, or one fetched twice, would be 10 MB.
    assert needed < sum(request.reply_bytes for request in proxy.requests) < needed + first_look


def long_text(batches, number):
    header, lines = batches.text(number).split(b"\n", 1)
    return header + b"\n" + lines * 30_000


def test_an_object_that_is_replaced_is_never_mixed(storyboard, store, proxy, place, batches):
    source = f"{place}/in.csv"

    def replace_once(request):
        if request.headers.get("range", "").startswith("bytes=131072-") and versions:
            store.put(source, versions.pop())
        return request.forward()

    proxy.meddle = replace_once
    ingest = ("ingest", source, "-o", "data", "--threads=1", *batches.options)
    store.put(source, long_text(batches, 1))
    versions = [long_text(batches, 2)]
    assert f"{source} was replaced" in storyboard(*ingest, status=1).stderr
    versions = [long_text(batches, 3)]
    storyboard(*ingest, "--append", "--new-only")
    assert batches.counts("data") == {3: 300_000}


def test_broken_connections_and_throttling_are_outlasted(storyboard, store, proxy, place, batches):
    store.put(f"{place}/logs/in.csv", long_text(batches, 1))
    tries = {}

    def fail_thrice(request):
        key = (request.target, request.headers.get("range"))
        tries[key] = tries.get(key, 0) + 1
        if tries[key] < 3:
            return [s3_store.error(503, "SlowDown"), None][tries[key] - 1]
        reply = request.forward()
        reply.cut_at = len(reply.body) // 2 if tries[key] == 3 else None
        return reply

    proxy.meddle = fail_thrice
    storyboard("ingest", f"{place}/logs", "-o", "data", *batches.options)
    assert batches.counts("data") == {1: 300_000}
    assert min(tries.values()) >= 4


def test_a_listing_that_breaks_off_is_not_taken_for_all(storyboard, store, proxy, place, batches):
    store.put(f"{place}/logs/in.csv", batches.text(1))

    def truncate(request):
        reply = request.forward()
        reply.body = reply.body.replace(b"<IsTruncated>false", b"<IsTruncated>true")
        return reply

    proxy.meddle = truncate
    done = storyboard("ingest", f"{place}/logs", "-o", "data", *batches.options, status=1)
    assert "the listing breaks off" in done.stderr


def test_a_followed_prefix_outlasts_an_outage_and_is_not_read_again(
    nodes, store, proxy, place, batches, monkeypatch
):
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "1")
    arguments = ("ingest", f"{place}/logs/", "-o", f"{place}/data", "--follow", "--every=100ms")
    store.put(f"{place}/logs/1.csv", batches.text(1))
    follower = nodes.start(*arguments, *batches.options)
    servers.wait_until(lambda: "Wrote" in follower.log.read_text())
    proxy.meddle = lambda _: None
    store.put(f"{place}/logs/2.csv.gz", gzip.compress(batches.text(2)))
    servers.wait_until(lambda: "will be tried again" in follower.log.read_text())
    proxy.requests.clear()
    proxy.meddle = s3_store.Request.forward
    servers.wait_until(lambda: "is current again" in follower.log.read_text())
    assert batches.counts(f"{place}/data") == {1: 10, 2: 10}
    assert follower.stop() == 0
    assert not [each for each in proxy.requests if each.path.endswith("1.csv")]
