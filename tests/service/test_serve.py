import json
import shutil
import socket
import urllib.error
import urllib.request
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from bench import product


@pytest.mark.parametrize("output", ["table", "json", "csv"])
def test_a_server_gives_just_what_a_local_query_does(storyboard, nodes, root, output):
    server = nodes.serve(root)
    for name, question in [
        ("latency", "--quantile 0,0.07,0.99 --step 1d --group-by region"),
        ("latency", "--rank 500 --from 2024-03-02T01:30 --to 2024-03-04 --accumulator-size 20"),
        ("latency", "--stats --where region=none"),
        ("web/pages", "--top 2 --where region=r1 --where region=r2"),
        ("web/pages", "--count /p1 --count /none"),
        ("slices", "--quantile 0.5 --group-by page"),
    ]:
        local = storyboard(f"query {root}/{name} {question} --format {output}")
        served = storyboard(f"query {name} {question} --format {output} --server {server.address}")
        assert (served.stdout, served.stderr) == (local.stdout, local.stderr)
    assert storyboard(f"list --server {server.address}").stdout == storyboard(f"list {root}").stdout
    assert (
        storyboard(f"info slices --server {server.address}").stdout
        == storyboard(f"info {root}/slices").stdout
    )


def test_mistakes_keep_their_message_and_status(storyboard, nodes, root, free_address):
    server = nodes.serve(root, "--max-reply=10KiB")
    mistake = "--stats --group-by regoin"
    served = storyboard(f"query latency {mistake} --server {server.address}", status=2)
    assert served.stderr == storyboard(f"query {root}/latency {mistake}", status=2).stderr
    for command, message in [
        (f"query nothing --stats --server {server.address}", "no dataset 'nothing'"),
        (f"query latency --stats --step 1h --server {server.address}", "limit of 10.0 KiB"),
        (f"query latency --stats --server {free_address()}", "Connection refused"),
        (f"serve {root} --listen {server.address}", "Address already in use"),
    ]:
        assert message in storyboard(command, status=1).stderr
    assert "--insecure" in storyboard(f"serve {root} --listen 0.0.0.0:0", status=2).stderr
    assert "the directory that holds it" in storyboard(f"serve {root}/latency", status=2).stderr


def test_a_name_cannot_leave_the_root(storyboard, nodes, root):
    Path("inner").mkdir()
    shutil.copytree(root / "latency", "outside")
    shutil.copytree(root / "latency", "inner-twin/data")
    Path("inner/link").symlink_to("../outside")
    Path("inner/twin").symlink_to("../inner-twin")
    server = nodes.serve(Path("inner"))
    for name in (
        "../outside",
        Path("outside").resolve(),
        "link",
        "twin/data",
        "a/../../outside",
        ".",
    ):
        failed = storyboard(f"query {name} --stats --server {server.address}", status=2)
        assert "stays under the server's root" in failed.stderr
    assert "no datasets" in storyboard(f"list --server {server.address}").stdout


def test_datasets_come_change_break_and_go_without_a_restart(storyboard, nodes, root):
    server = nodes.serve(Path())
    ask = f"query data --stats --format json --server {server.address}"
    storyboard(ask, status=1)
    for name, segments in (("latency", 360), ("slices", 15)):
        shutil.rmtree("data", ignore_errors=True)
        shutil.copytree(root / name, "data")
        assert json.loads(storyboard(ask).stdout)["rows"][0]["segments"] == segments
    Path("data/manifest").write_text("STORYMAN and then nonsense")
    assert "data/manifest is damaged" in storyboard(ask, status=1).stderr
    assert "Left out data" in storyboard(f"list --server {server.address}").stderr
    shutil.rmtree("data")
    assert "no dataset" in storyboard(ask, status=1).stderr


def test_health_metrics_logs_and_shutdown(storyboard, nodes, root, secrets, monkeypatch):
    monkeypatch.setenv("STORYBOARD_TOKEN", "open-sesame")
    server = nodes.serve(root, "--http=127.0.0.1:0")
    storyboard(f"query slices --stats --where region=r1 --group-by page --server {server.address}")
    storyboard(f"query nothing --stats --server {server.address}", status=1)

    def get(path, **headers):
        request = urllib.request.Request(
            f"http://{server.wait_for('listening')['http']}{path}", headers=headers
        )
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            return reply.read().decode()

    assert get("/healthz") == "ok\n"
    with pytest.raises(urllib.error.HTTPError, match="401"):
        get("/metrics", Authorization="Bearer open-barley")
    metrics = get("/metrics", Authorization="Bearer open-sesame").splitlines()
    assert 'storyboard_calls_total{method="ask",status="ok"} 1' in metrics
    assert 'storyboard_calls_total{method="ask",status="not_found"} 1' in metrics
    assert server.stop() == 0

    # The log is a workload for the next ingest.
    Path("log").write_text(
        "".join(
            json.dumps(each) + "\n"
            for name in ("listening", "query")
            for each in server.events(name)
        )
    )
    cube = "--quantiles ms --cube region,page --budget 99"
    storyboard(f"ingest {root}/../in.csv -o cube {cube} --workload log")
    assert product.info(Path("cube"))["workload_queries"] == 1


def test_tokens_and_certificates_are_checked(storyboard, nodes, root, secrets, secured):
    server = nodes.serve(root, *secured())
    Path("wrong").write_text("open-barley")
    ask = f"query latency --stats --server {server.address}"
    token, trust = f"--token-file {secrets}/token", f"--tls-ca {secrets}/good.pem"
    assert "7,200" in storyboard(f"{ask} {token} {trust}").stdout
    for options, message in [
        (trust, "needs a token"),
        (f"{trust} --token-file wrong", "the token is wrong"),
        (f"{token} --tls-ca {secrets}/other.pem", "certificate is not trusted"),
        (f"{token} --tls", "certificate is not trusted"),
        (token, "TLS"),
    ]:
        assert message in storyboard(f"{ask} {options}", status=1).stderr

    misnamed = nodes.serve(root, *secured("misnamed"))
    for address in (misnamed.address, misnamed.address.replace("127.0.0.1", "localhost")):
        failed = storyboard(
            f"list --server {address} {token} --tls-ca {secrets}/misnamed.pem", status=1
        )
        assert "mismatch" in failed.stderr
    assert (
        "do both sides use TLS"
        in storyboard(f"list --server {nodes.serve(root).address} {trust}", status=1).stderr
    )


def test_the_page_is_served_where_the_usual_thrift_port_is_taken(storyboard, nodes, root):
    with ExitStack() as stack:
        with suppress(OSError):  # Another program may have it already.
            stack.enter_context(socket.create_server(("127.0.0.1", 9090)))
        for options in ("", "--http 127.0.0.1:0 --listen 127.0.0.1:9090"):
            said = storyboard(f"serve {root} {options}", status=1, timeout=60).stderr
            assert "cannot listen on 127.0.0.1:9090" in said
        server = nodes.start("serve", root, "--http=127.0.0.1:0")
        site = server.wait_for("listening")["http"]
    assert "127.0.0.1:9090" in server.wait_for("serving without Thrift")["reason"]
    assert json.load(urllib.request.urlopen(f"http://{site}/api/server"))["thrift"] is None
    assert b"storyboard_connections 0" in urllib.request.urlopen(f"http://{site}/metrics").read()
