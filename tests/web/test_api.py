import http.client
import json
import ssl
from datetime import datetime
from urllib.parse import urlencode
from urllib.request import urlopen

import pytest

from bench import product, servers


def get(server, target, tls=None, method="GET", body=None, **headers):
    address = server.wait_for("listening")["http"]
    connection = (
        http.client.HTTPSConnection(address, context=tls)
        if tls
        else http.client.HTTPConnection(address)
    )
    try:
        connection.request(method, target, body, headers)
        reply = connection.getresponse()
        return reply.status, reply.read().decode()
    finally:
        connection.close()


@pytest.mark.parametrize("form", ["json", "csv"])
def test_answers_are_those_of_the_command_line(server, web_root, hostile, form):
    for name, *options in (
        (
            "latency",
            ("quantile", "0.5,0.99"),
            ("from", "2 Mar 2024"),
            ("to", "2024-03-03T00:00+01:00"),
            ("step", "6h"),
        ),
        (
            "latency",
            ("rank", "5,500"),
            ("last", "1d"),
            ("where", "region=r0"),
            ("where", "region=r2"),
        ),
        ("web/pages", ("top", "2"), ("group-by", "region")),
        ("web/pages", ("top", "2"), ("step", "week"), ("timezone", "Asia/Tokyo")),
        ("slices", ("quantile", "0.9"), ("group-by", "region,page")),
        ("odd cube", *(("count", item) for item in hostile), ("where", f"<b>who</b>={hostile[4]}")),
    ):
        options.append(("format", form))
        printed = product.run(
            "query", web_root / name, *(f"--{key}={value}" for key, value in options)
        )
        assert get(server, f"/api/query?{urlencode([('dataset', name), *options])}") == (
            200,
            printed,
        )


def test_notes_that_a_format_has_no_place_for_are_in_a_header(server):
    address = server.wait_for("listening")["http"]
    target = "/api/query?dataset=latency&stats&format=csv&where=region=r%0D%0AX:y"
    with urlopen(f"http://{address}{target}") as reply:
        assert "no record has the value 'r" in reply.headers["Storyboard-Notes"]
        assert "X:y' in 'region'" in reply.headers["Storyboard-Notes"]


def test_datasets_and_the_server_describe_themselves(server):
    there = (f"--server={server.address}", "--format=json")
    assert get(server, "/api/datasets") == (200, product.run("list", *there))
    assert get(server, "/api/info?dataset=web/pages") == (
        200,
        product.run("info", "web/pages", *there),
    )
    assert json.loads(get(server, "/api/server")[1]) == {
        "thrift": server.address,
        "tls": False,
        "token": False,
        "coordinator": None,
    }
    assert (
        json.loads(get(server, "/api/query?dataset=web/pages&count=a|b{}")[1])["rows"][0][
            "results"
        ][0]["item"]
        == "a|b{}"
    )


def test_a_brief_description_has_the_time_of_the_last_change(server, web_root):
    whole, brief = (
        json.loads(get(server, f"/api/info?dataset=latency{more}")[1]) for more in ("", "&brief")
    )
    written = (web_root / "latency/manifest").stat().st_mtime
    assert datetime.fromisoformat(brief.pop("changed")).timestamp() == int(written)
    for full, short in ((whole, brief), (whole.pop("measures")[0], brief.pop("measures")[0])):
        assert short.items() < full.items()
        assert full.keys() - short.keys() == {
            "series",
            "block_error",
            "segment_error",
            "relative_error_bound",
        }


def test_errors_have_a_status_a_kind_and_a_cause(server):
    for target, status, kind, cause in (
        ("query?stats", 400, "invalid_request", "name the dataset"),
        ("query?dataset=latency", 400, "invalid_request", "ask for one or more of"),
        ("query?dataset=latency&quantil=0.5", 400, "invalid_request", "Did you mean 'quantile'?"),
        ("query?dataset=latency&stats&step=1h&step=2h", 400, "invalid_request", "more than once"),
        ("query?dataset=latency&stats=false", 400, "invalid_request", "no value other than"),
        ("query?dataset=latency&stats&from=soon", 400, "invalid_request", "'soon' is not a time"),
        ("query?dataset=latency&stats&%ff%00=1", 400, "invalid_request", "no parameter"),
        ("query?dataset=web/pages&top=1%00", 400, "invalid_request", "not a whole number"),
        ("query?dataset=web/pages&count=%ff", 400, "invalid_request", "not UTF-8"),
        ("query?dataset=../root/latency&stats", 400, "invalid_request", "../root/latency"),
        ("info?dataset=latency%00", 400, "invalid_request", "latency"),
        ("info?dataset=latenzy", 404, "not_found", "latenzy"),
        ("jobs", 404, "not_found", "without --coordinator"),
        ("", 404, "not_found", "/api/query"),
    ):
        got, body = get(server, f"/api/{target}")
        error = json.loads(body)["error"]
        assert (got, error["kind"]) == (status, kind), target
        assert cause in error["message"]
        assert "".join(part["text"] for part in error["parts"]) == error["message"]
    _, body = get(server, "/api/query?dataset=latency&stats&last=1h&from=2024-03-01")
    parts = json.loads(body)["error"]["parts"]
    assert [part["option"] for part in parts if part["option"]] == ["from", "last"]
    assert get(server, "/api/datasets?%zz")[0] == 400
    assert get(server, "/api/datasets", method="POST")[0] == 405
    assert get(server, "/../CMakeLists.txt")[0] == 404


def test_requests_in_the_other_forms_that_http_allows(nodes, root, secrets):
    server = nodes.serve(root, "--http=127.0.0.1:0", f"--token-file={secrets}/token")
    token = {"Authorization": "bearer  open-sesame"}
    expected = get(server, "/api/info?dataset=latency", **token)
    assert expected[0] == 200
    assert get(server, "HTTP://localhost:1/api/info?dataset=latency", Host="x", **token) == expected
    assert get(server, "http://localhost")[0] == 200
    assert get(server, "http://other.example/", Host="localhost")[0] == 403
    for body in (b"dataset=latency", bytes(3_000_000), iter([b"in", b"chunks"])):
        assert get(server, "/api/query", method="POST", body=body, **token)[0] == 405
    assert get(server, "/", body=b"x")[0] == 400


def test_the_limits_of_the_thrift_service_hold(nodes, root):
    server = nodes.serve(root, "--http=127.0.0.1:0", "--max-reply=4KiB", "--max-request=1KiB")
    query = "/api/query?dataset=latency&quantile=0.5"
    assert get(server, query)[0] == 200
    status, body = get(server, f"{query}&step=1h")
    assert (status, json.loads(body)["error"]["kind"]) == (422, "too_large")
    assert get(server, query + ",0.5" * 300)[0] == 431


def test_only_known_names_are_served(nodes, root):
    server = nodes.serve(root, "--http=127.0.0.1:0", "--http-host=Stats.example")
    for target in ("/", "/api/datasets", "/metrics"):
        for host in ("localhost:1", "[::1]:80", "192.0.2.1", "stats.EXAMPLE:8080"):
            assert get(server, target, Host=host)[0] == 200
        for host in ("other.example", "localhost.other.example", "127.0.0.1.other.example"):
            status, body = get(server, target, Host=host)
            assert (status, "--http-host" in body) == (403, True)
        assert get(server, target, Host="")[0] == 400
    assert get(server, "/healthz", Host="other.example") == (200, "ok\n")


def test_tls_and_the_token(nodes, root, secured, secrets):
    server = nodes.serve(root, "--http=127.0.0.1:0", *secured())
    tls = ssl.create_default_context(cafile=secrets / "good.pem")
    assert get(server, "/", tls)[0] == 200
    for route in (
        "datasets",
        "info?dataset=latency",
        "query?dataset=latency&stats",
        "server",
        "jobs",
    ):
        assert get(server, f"/api/{route}", tls)[0] == 401
        assert get(server, f"/api/{route}", tls, Authorization="Bearer open-barley")[0] == 401
    assert get(server, "/api/datasets", tls, Authorization="Bearer open-sesame")[0] == 200
    with pytest.raises((ConnectionError, http.client.HTTPException)):
        get(server, "/")


def test_a_peer_that_is_down_fails_the_answer_unless_a_part_will_do(nodes, root):
    server = nodes.serve(root, "--http=127.0.0.1:0", f"--peer={servers.free_address()}")
    query = "/api/query?dataset=latency&stats"
    assert get(server, query)[0] == 503
    answer = json.loads(get(server, f"{query}&allow-partial")[1])
    assert (answer["rows"][0]["total"], len(answer["missing"])) == (7200, 1)
