"""The same records in Storyboard and, as counters and classic histograms, in a real Prometheus."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from bench import product
from bench.peers import prometheus

pytestmark = pytest.mark.slow

LINES = Path(__file__).with_name("expressions.txt").read_text().splitlines()
EXPRESSIONS = [line for line in LINES if line and not line.startswith("#")]
METRICS = {"count": "ms_count", "sum": "ms_sum", "bucket": "ms_bucket", "native": "ms"}
METRICS["methods"] = "method_total"
#: Prometheus gets a bucket this narrow below each value of `ms`, so its quantiles are exact too.
SLIVER = 1e-7


def spelled_out(expression):
    def selector(found):
        return f'web_{METRICS[found[1]]}{{region!="rare"{", " if found[2] else "}"}'

    return re.sub(rf"\$({'|'.join(METRICS)})\b(\{{)?", selector, expression)


def series_of(traffic, scrapes, edges):
    columns = traffic.columns
    for key in traffic.keys:
        labels = dict(zip(("region", "route", "status"), key, strict=True))
        own = traffic.where(traffic.start, traffic.end, **labels)
        times = columns["time"][own]
        labels = {name: value for name, value in labels.items() if value}
        for name, its_edges in (("ms", edges), ("kb", prometheus.DEFAULT_BUCKETS)):
            values = columns[name][own]
            yield from prometheus.histogram(
                f"web_{name}", labels, times, values, scrapes, its_edges
            )
        for method in ("GET", "POST", "PUT"):
            counts = prometheus.running_total(times[columns["method"][own] == method], scrapes)
            yield "web_method_total", {**labels, "method": method}, counts


@pytest.fixture(scope="module")
def real(tmp_path_factory, traffic, api):
    edges = {float(edge) for edge in api.data("label/le/values", match="web_ms_bucket")}
    edges |= {value - below for value in traffic.ms_values for below in (0, SLIVER)}
    scrapes = np.arange(traffic.start, traffic.end + 1, 60)
    series = series_of(traffic, scrapes, sorted(edges - {np.inf}))
    blocks = prometheus.load(tmp_path_factory.mktemp("prometheus"), series, scrapes)
    with prometheus.serving(blocks) as started:
        yield started


@pytest.fixture(scope="module")
def steps(traffic):
    return {"start": traffic.start + 7200, "end": traffic.end - 1200, "step": 420}


def assert_same(ours, theirs):
    assert ours.keys() == theirs.keys()
    for labels, points in ours.items():
        assert points == pytest.approx(theirs[labels], rel=1e-9, abs=2 * SLIVER, nan_ok=True), (
            labels
        )


@pytest.mark.parametrize("line", EXPRESSIONS)
def test_expressions_give_the_same_labels_and_values(api, real, steps, line):
    ours, _, theirs = (spelled_out(text) for text in line.partition(" <=> "))
    for times in (steps, {"time": steps["start"] + 600}):
        found, expected = api.samples(ours, **times), real.samples(theirs or ours, **times)
        assert_same(found, expected)
        if "step" in times or ours.startswith("sort"):
            assert list(found) == list(expected)


def test_few_of_the_expressions_are_empty(api, steps):
    empty = [
        line for line in EXPRESSIONS if not api.samples(spelled_out(line.split("<=>")[0]), **steps)
    ]
    assert (len(EXPRESSIONS) - len(empty) > 100, len(empty)) == (True, 11), empty


def test_each_panel_of_the_dashboard(api, real, steps):
    dashboard = json.loads((product.ROOT / "deploy/grafana/dashboard.json").read_text())
    variables = {"metric": "web_ms", "label": "region", "value": "(eu|us)", "limit": "45"}
    variables |= {"__interval": "7m", "__range": "2h"}
    targets = [target for panel in dashboard["panels"] for target in panel["targets"]]
    assert len(dashboard["panels"]) == 5
    for target in targets:
        ours = re.sub(r"\$\{(\w+)\}|\$(\w+)", lambda m: variables[m[1] or m[2]], target["expr"])
        assert real.call("query", query=ours)[0] == 200
        theirs = re.sub(r', __bound__="\w+"', "", ours)
        theirs = theirs.replace("0.99, sum(rate(web_ms{", "0.99, sum by (le) (rate(web_ms_bucket{")
        if share := re.fullmatch(r"histogram_fraction\(-Inf, 45, (.*)\)", ours):
            below = share[1].replace("web_ms{", 'web_ms_bucket{le="45", ')
            theirs = f"{below} / {share[1].replace('web_ms', 'web_ms_count')}"
        found, expected = api.samples(ours, **steps), real.samples(theirs, **steps)
        if target.get("format") == "heatmap":
            assert len(found) > 15
            expected = {labels: expected[labels] for labels in found}
        assert found
        assert_same(found, expected)


def test_a_quantile_lies_in_the_bucket_that_prometheus_interpolates_in(api, real, steps):
    query = "histogram_quantile(0.99, sum by (le, status) (rate(web_kb_bucket{}[10m])))"
    theirs = real.samples(query.format(""), **steps)
    lower, upper = (
        api.samples(query.format(f'{{__bound__="{each}"}}'), **steps) for each in ("lower", "upper")
    )
    assert lower.keys() == theirs.keys()
    edges = np.array(prometheus.DEFAULT_BUCKETS)
    for labels, points in theirs.items():
        for time, value in points.items():
            bucket = np.searchsorted(edges, value)
            assert lower[labels][time] <= edges[bucket]
            assert upper[labels][time] > edges[bucket - 1]


def test_a_window_without_records_has_no_sample_where_prometheus_has_0(api, real, steps):
    query = 'sum(increase(web_ms_count{region="rare"}[3m]))'
    (ours,), (theirs,) = (each.samples(query, **steps).values() for each in (api, real))
    assert 0 < len(ours) < len(theirs)
    assert ours == pytest.approx({time: value for time, value in theirs.items() if value > 0})


@pytest.mark.parametrize(
    ("route", "match"),
    [
        ("series", "web_ms_count"),
        ("series", ['web_ms_bucket{le="45",route=""}', '{__name__=~"web_m.*_total",region="eu"}']),
        ("labels", "web_method_total"),
        ("labels", 'web_ms_bucket{region="eu"}'),
        ("labels", 'web_ms_bucket{region="nowhere"}'),
        ("label/region/values", []),
        ("label/route/values", 'web_ms_sum{region="rare"}'),
        ("label/method/values", '{status="500"}'),
        ("label/__name__/values", '{__name__=~"web_(ms|method)_.*",region="us"}'),
        ("label/nothing/values", []),
    ],
)
def test_series_and_labels(api, real, route, match):
    ours, theirs = (each.data(route, match=match) for each in (api, real))
    assert sorted(ours, key=str) == sorted(theirs, key=str)


@pytest.mark.parametrize(
    "query",
    [
        *("", "sum(", "1 +", "x{a=b}", 'x{a=~"("}', "{}", '{a=""}', "x[5]m", "x[0s]", "(x)[5m]"),
        *("rate(x)", "sum(x[5m])", "nope(x)", "topk(x, 1)", "round()", "1 > 2", "x + bool y"),
        *("1 and x", "x or on (a) group_left y", "x * on (a) group_left (a) y", "1 + on (a) x"),
        *("sum(x) offset 5m", "x offset 1m offset 1m", "x offset 1m [5m]", '-"a"', "x y", '"\\q"'),
        *('x{__name__="y"}', "x[1m1h]", "sum by (a:b) (x)", "time() [5m:]", "$x", '"a'),
        "$count / on (region) $count",
        "$count / on (region) sum by (region) ($count)",
        'label_replace($count, "route", "", "route", ".*")',
        'label_replace($count, "a-b", "", "", "")',
        'label_replace($count, "a", "", "", "(")',
        'rate({__name__=~"web_ms_(count|sum)"}[5m])',
        "topk(NaN, $count)",
    ],
)
def test_errors_have_the_same_status_and_type(api, real, steps, query):
    replies = [
        each.call("query", query=spelled_out(query), time=steps["end"]) for each in (api, real)
    ]
    ours, theirs = ((status, reply["status"], reply.get("errorType")) for status, reply in replies)
    assert ours == theirs
    assert ours[1] == "error"
