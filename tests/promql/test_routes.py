"""The protocol around the values: methods, errors, limits and names."""

import csv
import http.client
import json
import shutil
import socket
import ssl
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest

from bench import product

FORM = "Content-Type: application/x-www-form-urlencoded"


def error_of(api, route="query", **parameters):
    status, reply = api.call(route, **parameters)
    assert reply["status"] == "error"
    return status, reply["errorType"], reply["error"]


def test_all_routes_take_get_and_post(api, traffic):
    names = [
        f"web_{column}{end}" for column in ("kb", "ms") for end in ("", "_bucket", "_count", "_sum")
    ]
    names = sorted([*names, "web_method_total", "web_user_total"])
    rare = {"__name__": "web_ms", "region": "rare", "route": "/a", "status": "200"}
    ones = [{"metric": {}, "values": [[0, "1"], [0.25, "1"]]}]
    help_text = "The quantiles of 'ms' in the dataset 'web', in segments of 1m."
    for route, parameters, expected in (
        ("query", {"query": "1+1", "time": 4}, {"resultType": "scalar", "result": [4, "2"]}),
        (
            "query",
            {"query": "'a'", "time": "1970-01-01T01:00:00.5+01:00", "unknown": 1},
            {"resultType": "string", "result": [0.5, "a"]},
        ),
        (
            "query_range",
            {"query": "1", "start": 0, "end": 0.3, "step": "250ms"},
            {"resultType": "matrix", "result": ones},
        ),
        ("series", {"match": 'web_ms{region="rare"}'}, [rare]),
        ("series", {"match": "web_ms", "start": traffic.end}, []),
        ("labels", {}, ["__name__", "le", "method", "region", "route", "status", "user"]),
        ("label/__name__/values", {}, names),
        ("label/__name__/values", {"end": traffic.start - 1}, []),
        ("label/region/values", {"limit": 2}, ["ap-south", "eu"]),
        (
            "label/region/values",
            {"start": traffic.end - 540, "end": 1e18},
            ["ap-south", "eu", "us"],
        ),
        (
            "metadata",
            {"metric": "web_ms"},
            {"web_ms": [{"type": "histogram", "help": help_text, "unit": ""}]},
        ),
        ("rules", {}, {"groups": []}),
        ("alerts", {}, {"alerts": []}),
        ("query_exemplars", {"query": "web_ms"}, []),
    ):
        for method in ("GET", "POST"):
            status, reply = api.call(route, method, **parameters)
            assert (status, reply["status"], reply["data"]) == (200, "success", expected), route
    assert api.data("metadata")["web_user_total"][0]["type"] == "counter"
    assert api.data("status/buildinfo")["version"] == "2.42.0"
    assert error_of(api, "targets")[:2] == (404, "not_found")


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("irate(web_ms_count[5m])", "the function irate; use rate"),
        ("pi() > bool 3", "the function pi"),
        ("max_over_time(rate(x[5m])[1h:1m] offset 1d)", "max_over_time"),
        ("quantile by (a) (0.9, x)", "the aggregation quantile; use histogram_quantile"),
        ('count_values("v", x) without (a)', "count_values"),
        ("rate(sum(x)[1h:])", "subqueries"),
        ("rate(x[5m] @ end())", "modifier @"),
        ("x @ 1709251200 offset 5m", "modifier @"),
        ("rate(x[2 * 5m])", "arithmetic in durations"),
        ("x offset (1h + step())", "arithmetic in durations"),
        ("increase(x[5m] anchored)", "anchored"),
        ("x + on (a) fill_right (0) y", "fill"),
        ("web_ms_count[5m]", "range vector"),
        ("rate(web_ms[5m]) * 2", "web_ms is a native histogram"),
        ("histogram_quantile(0.9, rate(web_ms_bucket[5m]) * 2)", "move the rest outside"),
        ('histogram_quantile(0.9, web_ms_bucket{le=~"1|2"})', "a matcher on le"),
        ("histogram_quantile(time() / 1e10, web_ms)", "changes from step to step"),
        ('histogram_quantile(0.9, sum({__name__=~"web_(ms|kb)"}))', "several measures"),
        ('sum by (le) ({__name__=~"web_.._bucket"})', "needs numbers for le"),
        ("sum by (user) (web_user_total)", "put topk right around its rate"),
        ("bottomk(3, sum by (user) (web_user_total))", "more values of user"),
        ('sum(web_user_total{user=~"u1.*"})', "name the values"),
    ],
)
def test_what_cannot_be_answered_truly_is_refused_by_name(api, traffic, query, named):
    times = {"start": traffic.end - 60, "end": traffic.end, "step": 60}
    status, kind, message = error_of(api, "query_range", query=query, **times)
    assert (status, kind) == (422, "execution")
    assert named in message


@pytest.mark.parametrize(
    ("route", "parameters", "cause"),
    [
        (
            "query",
            {"query": "sum(\n  rat(x[5m]))"},
            "2:3: parse error: there is no function 'rat'. Did",
        ),
        ("query", {"query": "irate(x[5m]"}, "1:12: parse error: expected ',' or ')'"),
        ("query", {"query": "rate(x[$__interval])"}, "variable has not been filled in"),
        ("query", {"query": 'x{__bound__="top"}'}, '"lower", "upper"'),
        ("query", {"query": 'x{a="\\xff"}'}, "not UTF-8"),
        ("query", {"query": b"x\xff"}, "not UTF-8"),
        ("query", {"query": "x" * 65_537}, "limit of 65,536 bytes"),
        ("query", {"query": "(" * 60_000}, "deeper than the limit of 100"),
        ("query", {"query": "-" * 60_000}, "deeper than the limit of 100"),
        ("query", {"query": "1" + "+1" * 100}, "deeper than the limit of 100"),
        ("query", {"query": "x{" + 'a=~"b+",' * 101 + "}"}, "limit of 100"),
        ("query", {"query": "x offset 300y"}, "longer than 290 years"),
        ("query", {"query": "1", "time": "noon"}, "\"time\": 'noon'"),
        ("query", {"query": "1", "timeout": "-1"}, '"timeout"'),
        ("query_range", {"query": "1", "start": 0, "end": 1}, '"step": it is missing'),
        ("query_range", {"query": "1", "start": 0, "end": 1, "step": 0}, '"step"'),
        ("query_range", {"query": "1", "start": 2, "end": 1, "step": 1}, "before the start"),
        ("query_range", {"query": "1", "start": 0, "end": 11_001, "step": 1}, "limit of 11,000"),
        ("series", {}, '"match[]": it is missing'),
        ("labels", {"match": "sum(x)"}, "not a plain selector"),
    ],
)
def test_bad_parameters_are_named(api, route, parameters, cause):
    status, kind, message = error_of(api, route, **parameters)
    assert (status, kind) == (400, "bad_data")
    assert cause in message


@pytest.mark.parametrize(
    ("query", "warning"),
    [
        ("web_ms_total", "there is no metric 'web_ms_total'. There are 'web_ms', "),
        ('web_ms_count{zone="a"}', "has no label 'zone'; it has 'region', 'route', 'status'"),
        ("histogram_quantile(0.9, sum(web_ms_bucket))", "sum by (le)"),
        ('sum(web_ms_count{stauts!~"5.."})', "has no label 'stauts'"),
        ("sum by (user) (web_ms_count)", "has no label 'user'"),
        ("histogram_fraction(0, 300ms, sum(web_ms))", "reads 300ms as the number 0.3"),
        ("histogram_quantile(99, sum(web_ms))", "as 0.99 for p99"),
        ('web_ms_bucket{le="300ms"}', "without a unit"),
        ('web_ms_bucket{le=~"3.*"}', "list numbers"),
        ("sum(increase(web_ms_count[90s]))", "whole segments"),
    ],
)
def test_likely_mistakes_get_a_warning(api, traffic, query, warning):
    _, reply = api.call("query", query=query, time=traffic.end)
    assert warning in " ".join(reply["warnings"])
    assert "warnings" not in api.call("query", query='web_ms_count{status="404"}')[1]


def test_limits_on_series_points_and_replies(serve, storyboard, tmp_path):
    lines = "".join(f"{60 * (at % 3000)},1,h{at},r{at % 500}\n" for at in range(50_001))
    (tmp_path / "in.csv").write_text("time,ms,host,rack\n" + lines)
    storyboard("ingest in.csv -o root/a --time=time --segment=1m --by=host,rack --quantiles=ms")
    api = serve(tmp_path / "root", "--max-reply=8KiB")
    racks = "sum by (rack) (rate(a_ms_count[1m]))"
    for query, step, cause in (
        ("a_ms_count", 180_000, "limit of 50,000 series"),
        (racks, 17, "limit of 5,000,000 points"),
        (racks, 60, "limit of 1,000,000 rows"),
        ("sum(rate(a_ms_count[1m]))", 60, "--max-reply"),
    ):
        status, _, message = error_of(
            api, "query_range", query=query, start=0, end=180_000, step=step
        )
        assert (status, cause in message) == (422, True), message
    # Only the reply counts against --max-reply.
    assert api.samples("count(sum by (rack) (a_ms_count))", time=180_000) == {
        frozenset(): {180_000: 500}
    }
    slow = " + ".join(f"count(sum by (rack) (a_ms_count offset {at}m))" for at in range(90))
    assert error_of(api, query=slow, time=180_000, timeout="1ms")[:2] == (503, "timeout")
    growing = "label_replace(" * 20 + 'absent(x{a="b"})' + ', "a", "$1$1$1", "a", "(.*)")' * 20
    assert "at most 65,536 bytes" in error_of(api, query=growing)[2]


def test_forms_in_the_ways_that_http_allows(api):
    def exchange(*pieces):
        host, port = api.address.split(":")
        with socket.create_connection((host, int(port))) as peer:
            for piece in pieces:
                peer.sendall(piece.encode())
                if piece.endswith("100-continue\r\n\r\n"):
                    assert peer.recv(25) == b"HTTP/1.1 100 Continue\r\n\r\n"
            reply = http.client.HTTPResponse(peer)
            reply.begin()
            return reply.status, reply.read()

    head = "POST /api/v1/query?time=5&query=0 HTTP/1.1\r\nHost: localhost\r\n"
    status, expected = exchange(
        f"{head}{FORM}; charset=UTF-8\r\nContent-Length: 11\r\n\r\n", "query=1%2B2"
    )
    assert (status, json.loads(expected)["data"]["result"]) == (200, [5, "3"])
    chunked = f"{head}{FORM}\r\nTransfer-Encoding: chunked\r\n\r\n"
    assert exchange(chunked, "6\r\nquery=\r\n", "5\r\n1%2B2\r\n0\r\n\r\n") == (200, expected)
    waiting = f"{head}{FORM}\r\nContent-Length: 11\r\nExpect: 100-continue\r\n\r\n"
    assert exchange(waiting, "query=1%2B2") == (200, expected)
    assert json.loads(exchange(f"{head}\r\n")[1])["data"]["result"] == [5, "0"]
    assert exchange(f"{head}{FORM}\r\nContent-Length: 9999999999\r\n\r\n")[0] == 413
    assert exchange(chunked, "50000\r\n" + "x" * 0x50000)[0] == 413
    assert (
        exchange(f"{head}Content-Type: application/json\r\nContent-Length: 2\r\n\r\n{{}}")[0] == 415
    )
    assert exchange(f"{head}{FORM}\r\nContent-Length: 3\r\n\r\n%zz")[0] == 400


def test_tls_and_the_token(serve, web, secured, secrets):
    address = serve(web.parent, *secured()).address
    tls = ssl.create_default_context(cafile=secrets / "good.pem")
    for route in ("query", "labels", "status/buildinfo", "nothing"):
        with pytest.raises(HTTPError) as refusal:
            urlopen(Request(f"https://{address}/api/v1/{route}", b"query=("), context=tls)
        assert (refusal.value.code, refusal.value.headers["WWW-Authenticate"]) == (401, "Bearer")
    token = {"Authorization": "Bearer open-sesame"}
    with urlopen(
        Request(f"https://{address}/api/v1/query", b"query=1", token), context=tls
    ) as reply:
        assert json.load(reply)["data"]["result"][1] == "1"


def test_odd_names_follow_the_rule_and_text_stays_text(serve, tmp_path):
    dimensions = ["a.b", "a_b", "le", "__name__", "1st", "<b>é=", "page"]
    labels = ["a_b_2", "a_b", "le_2", "x__name__", "x1st", "_b___", "page"]
    texts = ['<img src=x>"\\', "two\nlines \x1b[31m\u202e", "(a|b).*$1", "é", "=1+1", "{}", "/p"]
    with (tmp_path / "in.csv").open("w", newline="") as out:
        csv.writer(out).writerows([["time", "ms (p)", *dimensions], [0, 7, *texts]])
    options = ["--time=time", "--segment=1m", "--quantiles=ms (p)", "--frequencies=page"]
    product.ingest(
        tmp_path / "in.csv",
        tmp_path / "root/2024/web-eu",
        *options,
        *(f"--by={each}" for each in dimensions),
    )
    api = serve(tmp_path / "root")
    series = dict(zip(labels, texts, strict=True))
    items = {**series, "__name__": "x2024_web_eu_page_total", "page_2": "/p"}
    assert api.data("series", match="x2024_web_eu_page_total") == [items]
    for label, text in series.items():
        assert api.data(f"label/{label}/values") == [text]
        for matcher in (f"{label}={json.dumps(text)}", f'{label}=~".+"', f'{label}!="x"'):
            found = api.samples(f"increase(x2024_web_eu_ms__p__sum{{{matcher}}}[1m])", time=60)
            assert found == {frozenset(series.items()): {60: 7}}
    assert "\x1b" not in error_of(api, query="x \x1b[31m")[2]


def test_a_name_that_two_measures_have_is_refused_until_one_is_chosen(serve, tmp_path):
    (tmp_path / "in.csv").write_text("time,ms,ms_sum\n0,1,2\n")
    options = ["--time=time", "--segment=1m", "--quantiles=ms"]
    product.ingest(tmp_path / "in.csv", tmp_path / "root/a-b", *options, "--quantiles=ms_sum")
    api = serve(tmp_path / "root")
    assert '{__dataset__="a-b", __column__="ms_sum"}' in error_of(api, query="a_b_ms_sum")[2]
    assert api.samples('sum(a_b_ms_sum{__column__="ms"})', time=60) == {frozenset(): {60: 1}}
    assert api.samples("sum(a_b_ms_count)", time=60) == {frozenset(): {60: 1}}
    product.ingest(tmp_path / "in.csv", tmp_path / "root/a/b", *options)
    assert "two measures are called a_b_ms_count" in error_of(api, query="sum(a_b_ms_count)")[2]
    assert api.samples('sum(a_b_ms_count{__dataset__="a/b"})', time=60) == {frozenset(): {60: 1}}


def test_a_damaged_dataset_fails_its_own_metrics_only(serve, root, tmp_path):
    copy = shutil.copytree(root, tmp_path / "root")
    (copy / "latency/manifest").write_bytes(b"no manifest")
    api = serve(copy)
    status, _, message = error_of(api, query="absent(latency_ms_count)")
    assert (status, "'latency' cannot be read" in message) == (500, True)
    _, reply = api.call("query", query="sum(web_pages_page_total)")
    assert (reply["data"]["result"][0]["value"][1], reply.get("warnings")) == ("7200", None)
    assert "latency" in api.call("labels")[1]["warnings"][0]
