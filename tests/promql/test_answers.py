"""PromQL's values against the exact ones, and against those of `storyboard query`."""

import math
import random
import shutil

import numpy as np
import pytest

from bench import product, servers

BOUNDS = ("lower", "estimate", "upper")


def window_at(time, seconds, segment=60):
    """The segments that end in (time - seconds, time], and at least one."""
    end = math.floor(time / segment) * segment
    return min(math.floor((time - seconds) / segment) * segment, end - segment), end


def bounded(api, query, **times):
    """Each sample's labels, time, and its lower bound, estimate and upper bound."""
    lower, estimate, upper = (
        api.samples(query % f'__bound__="{each}"', **times) for each in BOUNDS
    )
    assert lower.keys() == estimate.keys() == upper.keys() != set()
    for labels, points in estimate.items():
        for time, value in points.items():
            yield dict(labels), time, (lower[labels][time], value, upper[labels][time])


@pytest.mark.parametrize("seed", range(8))
def test_any_step_and_range_takes_the_whole_segments_that_end_in_it(api, traffic, seed):
    rng = random.Random(seed)
    seconds = rng.choice([1, 45, 60, 90, 300, 1000, 4000])
    step, offset = rng.choice([7.5, 60, 90, 300, 777]), rng.choice([0, 100, -3600])
    start = rng.choice([traffic.start - 500, traffic.end - 3000]) + rng.randrange(400) / 4
    times = {"start": start, "end": start + 40 * step, "step": step}
    selector = f'{{region="rare"}}[{seconds}s] offset {offset}s'
    expected = {"rate": {}, "bare": {}}
    for time in (start + at * step for at in range(41)):
        begin, end = window_at(time - offset, seconds)
        if total := traffic.columns["kb"][traffic.where(begin, end, region="rare")].sum():
            expected["rate"][time] = total / (end - begin)
        if count := traffic.where(0, end, region="rare").sum():
            expected["bare"][time] = count
    for name, query in (
        ("rate", f"sum(rate(web_kb_sum{selector}))"),
        ("bare", f'sum(web_kb_count{{region="rare"}} offset {offset}s)'),
    ):
        assert api.samples(query, **times).get(frozenset(), {}) == pytest.approx(expected[name])


@pytest.mark.parametrize("window", [20, 5, 50])
def test_quantiles_and_fractions_are_those_of_the_command(api, web, traffic, window):
    options = [f"--from={traffic.start}", f"--to={traffic.end}", "--step=20m", "--measure=kb"]
    options += ["--group-by=status", "--where=region=eu", f"--window={window}m"][
        : 2 + (window != 20)
    ]
    times = {"start": traffic.start + 1200, "end": traffic.end, "step": "20m"}
    for function, question in (
        ("quantile(0.99", "--quantile=0.99"),
        ("fraction(0, 50", "--share=50"),
    ):
        rows = product.query(web, question, *options)
        expected = [
            tuple(row["results"][0][each] for each in BOUNDS)
            for row in sorted(rows, key=lambda row: row["group"]["status"])
        ]
        assert any(lower < upper for lower, _, upper in expected)
        for metric in ("web_kb", "web_kb_bucket"):
            rate = f'rate({metric}{{region="eu", %s}}[{window}m])'
            query = f"histogram_{function}, sum by (le, status) ({rate}))"
            assert [values for *_, values in bounded(api, query, **times)] == expected


@pytest.mark.parametrize(
    ("query", "exact"),
    [
        (
            "histogram_quantile(0.9, sum by (region) (rate(web_kb{%s}[25m])))",
            lambda kb, users, labels: np.quantile(kb, 0.9, method="inverted_cdf"),
        ),
        (
            "histogram_fraction(10, 77.7, sum by (region) (rate(web_kb{%s}[25m])))",
            lambda kb, users, labels: np.mean((kb > 10) & (kb <= 77.7)),
        ),
        (
            'sum by (region, le) (increase(web_kb_bucket{le=~"0.5|33.3", %s}[25m]))',
            lambda kb, users, labels: np.sum(kb <= float(labels["le"])),
        ),
        (
            "sum by (region, le) (increase(web_kb_bucket{%s}[25m]))",
            lambda kb, users, labels: np.sum(kb <= float(labels["le"])),
        ),
        (
            'sum by (region, user) (increase(web_user_total{user=~"u1|u9", region="us", %s}[25m]))',
            lambda kb, users, labels: np.sum(users == labels["user"]),
        ),
        (
            "topk by (region) (2, sum by (region, user) "
            '(increase(web_user_total{region="us", %s}[25m])))',
            lambda kb, users, labels: np.sum(users == labels["user"]),
        ),
    ],
)
def test_bounds_hold(api, traffic, query, exact):
    times = {"start": traffic.start + 3000, "end": traffic.start + 6000, "step": 1000}
    for labels, time, (lower, estimate, upper) in bounded(api, query, **times):
        chosen = traffic.where(*window_at(time, 1500), region=labels["region"])
        truth = exact(traffic.columns["kb"][chosen], traffic.columns["user"][chosen], labels)
        assert lower - 1e-12 <= truth <= upper + 1e-12
        assert lower <= estimate <= upper


def test_a_native_histogram_has_the_records_of_each_bucket(api, traffic):
    query = "sum(rate(web_ms[10m]))"
    (series,) = api.data(
        "query_range", query=query, start=traffic.end - 600, end=traffic.end, step=600
    )["result"]
    assert len(series["histograms"]) == 2
    for time, histogram in series["histograms"]:
        values = traffic.columns["ms"][traffic.where(time - 600, time)]
        assert float(histogram["count"]) == len(values) / 600
        assert float(histogram["sum"]) == values.sum() / 600
        assert len(histogram["buckets"]) == len(set(values))
        for rule, lower, upper, count in histogram["buckets"]:
            above = {0: np.greater, 3: np.greater_equal}[rule](values, float(lower))
            assert float(count) == np.sum(above & (values <= float(upper))) / 600
    assert (
        api.data("query", query=query, time=traffic.end)["result"][0]["histogram"][1] == histogram
    )


def test_the_leading_items_need_no_list_of_all(api, traffic):
    users, counts = np.unique(traffic.columns["user"], return_counts=True)
    leaders = users[np.argsort(-counts)].tolist()
    for matcher, expected in (("", leaders[:3]), ('user!="u1"', leaders[1:4])):
        found = api.samples(
            f"topk(3, sum by (user) (web_user_total{{{matcher}}}))", time=traffic.end
        )
        assert [dict(labels)["user"] for labels in found] == expected
    assert api.samples("sum(web_user_total)", time=traffic.end) == {
        frozenset(): {traffic.end: counts.sum()}
    }
    status, reply = api.call("label/user/values", "GET", match="web_user_total")
    assert (status, leaders[0] in reply["data"]) == (200, True)
    assert "rare ones are left out" in reply["warnings"][0]


def test_downsampled_time_has_longer_segments(serve, web, traffic, tmp_path):
    copy = shutil.copytree(web, tmp_path / "root/web")
    product.run("downsample", copy, f"--before={traffic.start + 7200}", "--segment=1h")
    times = {"start": traffic.start + 600, "end": traffic.start + 9000, "step": 600}
    api = serve(copy.parent)
    (found,) = api.samples("sum(rate(web_ms_count[5m]))", **times).values()
    expected = {}
    for time in range(traffic.start + 3600, times["end"] + 1, 600):
        begin, end = window_at(time, 300, 3600 if time <= traffic.start + 7200 else 60)
        expected[time] = traffic.where(begin, end).sum() / (end - begin)
    assert found == expected
    _, reply = api.call("query_range", query="sum(rate(web_ms_count[5m]))", **times)
    assert "downsampled for web_ms_count, so the range covers 1h" in reply["warnings"][0]


def test_a_range_that_ends_a_millisecond_early_has_its_last_segment(api, traffic):
    (found,) = api.samples("sum(increase(web_ms_count[1h]))", time=traffic.end - 0.001).values()
    assert list(found.values()) == [traffic.where(traffic.end - 3600, traffic.end).sum()]


def test_an_item_that_never_came_is_absent(api, traffic):
    assert api.samples('absent(rate(web_user_total{user="nobody"}[1h]))', time=traffic.end)
    assert not api.samples('absent(rate(web_user_total{user="u1"}[1h]))', time=traffic.end)


def test_a_cube_is_the_same_at_all_times(serve, root):
    api = serve(root)
    found = api.samples(
        "histogram_quantile(0.5, sum by (region) (slices_ms))", start=0, end=60, step=60
    )
    assert found == {
        frozenset(row["group"].items()): dict.fromkeys((0, 60), row["results"][0]["estimate"])
        for row in product.query(root / "slices", "--quantile=0.5", "--group-by=region")
    }
    assert api.samples('sum(slices_ms_count{region=~"r[01]"})', time=0) == {frozenset(): {0: 4800}}
    assert "a cube has no times" in api.call("query", query="rate(slices_ms_count[5m])")[1]["error"]


def test_peers_add_up_and_one_that_is_down_is_named(api, serve, nodes, traffic, tmp_path):
    is_early = traffic.columns["time"] % 7200 < 4000
    traffic.ingest(tmp_path / "one/web", is_early)
    traffic.ingest(tmp_path / "two/web", ~is_early)
    (tmp_path / "none").mkdir()
    peers = [f"--peer={nodes.serve(tmp_path / name).address}" for name in ("one", "two")]
    front = serve(tmp_path / "none", *peers)
    times = {"start": traffic.start, "end": traffic.end, "step": 1000}
    for query in (
        'histogram_quantile(0.9, sum by (le, region) (rate(web_ms_bucket{route=~"/a.*"}[450s])))',
        "topk(2, sum by (method) (increase(web_method_total[1000s])))",
        "sum by (le) (web_ms_bucket)",
    ):
        assert front.samples(query, **times) == api.samples(query, **times) != {}
    assert front.data("series", match="web_ms_sum") == api.data("series", match="web_ms_sum")

    down = servers.free_address()
    front = serve(tmp_path / "one", f"--peer={down}")
    status, reply = front.call("query", query="sum(web_ms_count)")
    assert (status, reply["errorType"], down in reply["error"]) == (503, "unavailable", True)
    _, reply = front.call("query", query="sum(web_ms_count)", **{"allow-partial": "true"})
    assert float(reply["data"]["result"][0]["value"][1]) == is_early.sum()
    assert down in reply["warnings"][0]


def test_rollups_answer_unless_the_finest_is_asked_for(serve, storyboard, tmp_path):
    rng = np.random.default_rng(2)
    lines = (f"{at // 4},{value:.4f}\n" for at, value in enumerate(rng.lognormal(3, 1, 400_000)))
    (tmp_path / "in.csv").write_text("time,ms\n" + "".join(lines))
    storyboard("ingest in.csv -o root/big --time=time --segment=30s --quantiles=ms --rollup=@1h")
    api = serve(tmp_path / "root")
    query = "histogram_quantile(0.9, rate(big_ms[28h]))"
    values = []
    for flags in ({}, {"finest": "true"}):
        (row,) = product.query(
            tmp_path / "root/big",
            "--quantile=0.9",
            "--from=0",
            "--to=100800",
            *(f"--{flag}" for flag in flags),
        )
        values.append(row["results"][0]["estimate"])
        assert api.samples(query, time=100_800, **flags) == {frozenset(): {100_800: values[-1]}}
    assert values[0] != values[1]
