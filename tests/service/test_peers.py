import json
import shutil
import signal
from pathlib import Path

import pytest

from bench import product


@pytest.fixture
def copies(storyboard, root):
    """Three roots that each hold the same 7,200 records."""
    return [Path(shutil.copytree(root, name)) for name in "abc"]


def total(storyboard, server, options=""):
    out = storyboard(f"query latency --stats --format json --server {server.address} {options}")
    return json.loads(out.stdout)["rows"][0]["total"]


def test_cycles_and_repeated_peers_count_once(storyboard, nodes, copies, free_address):
    addresses = [free_address() for _ in copies]
    alias = addresses[1].replace("127.0.0.1", "localhost")
    peers = [f"--peer={address}" for address in (*addresses, alias)]
    mesh = [
        nodes.serve(copy, *peers, listen=address)
        for copy, address in zip(copies, addresses, strict=True)
    ]
    assert [total(storyboard, server) for server in mesh] == [3 * 7200] * 3

    Path("empty").mkdir()
    outside = nodes.serve(Path("empty"), peers[0])
    assert total(storyboard, outside) == 3 * 7200
    listing = json.loads(storyboard(f"list --format json --server {outside.address}").stdout)
    assert {each["name"]: each["records"] for each in listing["datasets"]} == dict.fromkeys(
        ("latency", "slices", "web/pages"), 3 * 7200
    )


@pytest.mark.parametrize("trouble", [signal.SIGKILL, signal.SIGSTOP])
def test_a_peer_that_is_down_fails_the_query_by_name_or_is_listed(
    storyboard, nodes, copies, trouble
):
    far = nodes.serve(copies[2])
    near = nodes.serve(copies[1], f"--peer={far.address}")
    reducer = nodes.serve(copies[0], f"--peer={near.address}", "--timeout=3s")
    assert total(storyboard, reducer) == 3 * 7200
    far.process.send_signal(trouble)

    ask = f"query latency --stats --format json --server {reducer.address}"
    name = f"{far.address} via {near.address}"
    assert f"peer {name}" in storyboard(ask, status=1).stderr
    partial = storyboard(f"{ask} --allow-partial")
    assert f"Left out {name}" in partial.stderr
    answer = json.loads(partial.stdout)
    assert (answer["rows"][0]["total"], answer["missing"][0]["name"]) == (2 * 7200, name)


def test_parts_that_cannot_be_added_are_refused(storyboard, nodes, copies, root):
    peer = nodes.serve(copies[1])
    reducer = nodes.serve(copies[0], f"--peer={peer.address}")
    same = ("--quantiles=ms", "--time=time", "--by=region", "--timezone=Europe/Paris")
    product.ingest(root / "../in.csv", copies[1] / "latency", *same, "--segment=1h", "--size=30")
    assert total(storyboard, reducer) == 2 * 7200

    product.ingest(root / "../in.csv", copies[1] / "latency", *same, "--segment=2h")
    failed = storyboard(
        f"query latency --stats --allow-partial --server {reducer.address}", status=1
    )
    assert f"peer {peer.address}: its part of the dataset has segments of 2h" in failed.stderr


def test_peers_use_tls_and_the_token(storyboard, nodes, copies, secrets, secured):
    trust = f"--tls-ca={secrets}/good.pem"
    client = f"{trust} --token-file {secrets}/token"
    good, other = nodes.serve(copies[1], *secured()), nodes.serve(copies[2], *secured("other"))
    assert (
        total(
            storyboard, nodes.serve(copies[0], *secured(), trust, f"--peer={good.address}"), client
        )
        == 2 * 7200
    )
    wary = nodes.serve(copies[0], *secured(), trust, f"--peer={other.address}")
    assert "not trusted" in storyboard(f"list --server {wary.address} {client}", status=1).stderr


def test_a_part_that_cannot_be_read_is_not_taken_for_absent(storyboard, nodes, copies):
    reducer = nodes.serve(copies[0], f"--peer={nodes.serve(copies[1]).address}")
    manifest = copies[1] / "latency/manifest"
    manifest.unlink()
    manifest.symlink_to("manifest")  # a loop, which even root cannot read
    failed = storyboard(f"query latency --stats --server {reducer.address}", status=1)
    assert "cannot examine" in failed.stderr
