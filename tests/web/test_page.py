"""The page's figures in headless Chromium, against the real server and the command line."""

import csv
import io
import re
from urllib.parse import urlencode

import pytest
from tab import MARCH, PERCENTILES, in_shell, shown, summary

from bench import product

pytestmark = pytest.mark.slow
#: Route 0 is the busiest and the fastest. Route 19 is the slowest, and has the fewest records.
ROUTES = [
    f"{MARCH + 3600 * hour + i},{(route + 1) * 10 + i % 7 + route * hour},/r{route},{200 + route}"
    for hour in range(12)
    for route in range(20)
    for i in range(40 - route)
]


@pytest.fixture
def routes(serve):
    options = ("--quantiles=ms", "--unit=ms=ms", "--segment=1h", "--by=route,status")
    return serve("time,ms,route,status", ROUTES, *options)


def values_of(route, hours=range(12)):
    rows = (line.split(",") for line in ROUTES)
    return [
        int(ms)
        for time, ms, own, _ in rows
        if own == route and (int(time) - MARCH) // 3600 in hours
    ]


def legend(tab):
    return tab.texts("#over-time .legend bdi")


def test_filters_and_the_distribution(tab, server, root):
    tab.open(server, "dataset=latency")
    tab.control("From").fill("2024-03-02")
    tab.enter("To", "4 March 2024")
    assert tab.range() == ["2024-03-02 00:00", "2024-03-04 00:00"]
    for region in ("r0", "r2"):
        tab.enter("Value", region)
    chosen = ("--where=region=r0", "--where=region=r2", "--from=2024-03-02", "--to=2024-03-04")
    (row,) = product.query(root / "latency", PERCENTILES, *chosen)
    assert tab.figures("#summary") == [summary(row)]
    assert row["total"] == 1920

    bins = tab.table("#distribution")
    edges = [float(label.split()[-1].replace(",", "")) for label in tab.names("#distribution")[:-1]]
    values = [i * 37 % 1000 for i in range(23 * 60, 71 * 60) if i % 3 != 1]
    for low, high, (estimate, *bounds) in zip([-1, *edges], [*edges, 1000], bins, strict=True):
        lower, upper = bounds or (estimate, estimate)
        assert lower <= sum(low < value <= high for value in values) <= upper
    assert sum(estimate for estimate, *_ in bins) == len(values)


def test_conditions_beyond_equality(tab, routes):
    tab.open(routes[1], "dataset=d")
    for dimension, operator, value, kept in (
        ("status", "≥", "208", range(8, 20)),
        ("route", "matches", "^/r1", range(10, 20)),
        ("route", "≠", "/r10", range(11, 20)),
    ):
        tab.choose("Filter", dimension)
        tab.choose("Operator", operator)
        tab.enter("Value", value)
        assert tab.texts(".chip")[-1].startswith(f"{dimension} {operator} {value}")
        assert tab.records() == sum(12 * (40 - route) for route in kept)


def test_groups_are_sorted_by_any_column_and_the_chart_draws_the_leaders(tab, routes):
    dataset, server = routes
    tab.open(server, "dataset=d")
    tab.choose("Split by", "route")
    slowest = product.query(dataset, PERCENTILES, "--group-by=route", "--sort=p99", "--limit=12")
    assert tab.figures("#groups tbody tr") == [summary(row) for row in slowest]
    assert legend(tab) == ["/r19", "/r18", "/r17", "/r16", "/r15"]
    names = [f"/r{route}" for route in range(20)]
    for column, order in (
        ("Records", names),
        ("Records", names[::-1]),
        ("route", names),
        ("Sum", sorted(names, key=lambda name: -sum(values_of(name)))),
    ):
        tab.click(column, "#groups thead", "link")
        assert (tab.names("#groups"), legend(tab)) == (order[:12], order[:5])
    assert tab.table("#over-time")[3] == [sum(values_of(name, [3])) for name in order[:5]]
    tab.click("Show more", "#groups", "link")
    assert tab.names("#groups") == order

    swatches = "all => all.map(each => each.style.background)"
    colours = tab.page.locator("#over-time .swatch").evaluate_all(swatches)
    for name in (order[0], "/r0"):
        tab.page.get_by_label(f"Draw {name}", exact=True).click()
        tab.settle()
    assert legend(tab) == [*order[1:5], "/r0"]
    assert tab.page.locator("#over-time .swatch").evaluate_all(swatches)[:4] == colours[1:]
    tab.enter("Value", "/r3")
    assert legend(tab) == ["/r3"]
    tab.click("/r3", "#groups", "link")
    assert (tab.records(), tab.names("#groups")) == (len(values_of("/r3")), ["203"])


def test_the_share_under_a_limit(tab, routes):
    tab.open(routes[1], "dataset=d&by=route")
    tab.enter("Share up to", "0.1s")
    tab.click("Share ≤ 0.1s", "#groups thead", "link")
    for name, (*_, share, _, _, _, _) in zip(
        tab.names("#groups"), tab.figures("#groups tbody tr"), strict=True
    ):
        assert share == sum(ms <= 100 for ms in values_of(name)) / len(values_of(name))
    assert "Share ≤ 0.1s of ms over time" in tab.text("#over-time h2")
    assert tab.table("#over-time")[0] == [1] * 5
    tab.enter("Share up to", "")
    assert tab.page.get_by_role("alert").count() == 0


def test_a_comparison_is_one_table_with_differences_and_one_chart(tab, routes):
    tab.open(routes[1], "dataset=d&by=route&show=mean&from=2024-03-01T08:00")
    tab.click("Compare")
    assert tab.names("#groups")[:2] == ["/r19", "/r18"]
    before, after = (values_of("/r19", range(first, first + 4)) for first in (4, 8))
    means = [sum(side) / len(side) for side in (before, after)]
    assert tab.figures("#groups tbody tr")[0] == pytest.approx([*means, 76, 84, 84])
    assert "+76 ms" in tab.text("#groups tbody tr")
    assert tab.page.locator("#over-time .chart").count() == 1
    lines = tab.plot("[plot.data[3], plot.data[5]]")
    assert lines == [[203 + 19 * (first + hour) for hour in range(4)] for first in (8, 4)]
    sums = [
        sum(sum(values_of(f"/r{route}", range(first, first + 4))) for route in range(20))
        for first in (4, 8)
    ]
    assert tab.figures("#summary tr:has-text('Sum')") == [[*sums, sums[1] - sums[0]]]


@pytest.mark.parametrize(
    ("column", "options"),
    [("ms", ("--unit=ms=ms",)), ("s", ("--unit=s=s",)), ("sent_bytes", ())],
)
def test_units_are_those_of_the_command_line(tab, serve, column, options):
    lines = (f"{MARCH + i},{0.004 * 1.02**i:.5f}" for i in range(1000))
    dataset, server = serve(
        f"time,{column}", lines, f"--quantiles={column}", "--segment=1s", *options
    )
    tab.open(server, "dataset=d")
    printed = product.run("query", dataset, PERCENTILES, "--stats").splitlines()[-1]
    expected = set(re.findall(r"[\d.]+ [^\d\s]+", printed))
    assert len(expected) == 7
    assert {text.replace(",", "") for text in tab.texts("#summary dd > data")[1:]} == expected


def test_top_items_and_their_trend(tab, server, root):
    dataset = root / "web/pages"
    tab.open(server, "dataset=web/pages&last=1d")
    (row,) = product.query(dataset, "--top=10", "--last=1d")
    assert tab.figures("#top td[data-name=Count]") == [shown([each]) for each in row["results"]]
    items = [result["item"] for result in row["results"]]
    tab.page.get_by_label(f"Draw {items[0]}").click()
    tab.settle()
    trend = product.query(
        dataset, *(f"--count={item}" for item in items[1:3]), "--last=1d", "--step=1h"
    )
    assert tab.table("#over-time") == [shown(each["results"]) for each in trend]

    tab.click("Compare")
    pages = [f"/p{i % 7 * i % 5}" for i in range(7200)]
    counts = [[side.count(item) for side in (pages[-1440:], pages[-2880:-1440])] for item in items]
    assert tab.figures("#top tbody tr") == [
        [now, now / 1440, then, now - then] for now, then in counts
    ]


def test_a_comparison_lists_the_items_that_have_gone(tab, serve):
    lines = [f"{MARCH},old"] * 3 + [f"{MARCH + 3600},new"] * 2
    tab.open(serve("time,item", lines, "--frequencies=item", "--segment=1h")[1], "dataset=d")
    tab.click("Compare")
    assert tab.names("#top") == ["new", "old"]
    assert tab.figures("#top tbody tr") == [[2, 1, 0, 2], [0, 0, 3, -3]]


def test_drilling_down_a_cube(tab, server, root):
    tab.open(server, "dataset=slices")
    tab.click("page", "#groups nav", "link")
    tab.click("/p3", "#groups", "link")
    assert tab.url() == {"dataset": ["slices"], "where": ["page=/p3"], "by": ["region"]}
    tab.click("region", "#groups thead", "link")
    groups = product.query(root / "slices", PERCENTILES, "--where=page=/p3", "--group-by=region")
    assert tab.figures("#groups tbody tr") == [summary(each) for each in groups]
    tab.click("r1", "#groups", "link")
    assert tab.figures("#summary") == [summary(groups[1])]
    tab.click("Remove the filter page=/p3", role="link")
    assert tab.figures("#summary") == [
        summary(*product.query(root / "slices", PERCENTILES, "--where=region=r1"))
    ]


@pytest.mark.parametrize("name", ["-it's <i>", "odd cube"])
def test_text_stays_text_in_the_page_the_command_and_the_csv(
    tab, server, web_root, hostile, name, tmp_path
):
    tab.open(server)
    tab.click(name, role="link")
    assert tab.page.locator("h1").text_content() == name
    for value in hostile:
        tab.open(server, urlencode({"dataset": name, "by": "<b>who</b>"}))
        links = tab.page.locator("#groups tbody a")
        links.nth(links.all_text_contents().index(value)).click()
        tab.settle()
        assert tab.page.locator(".chip b").text_content() == value
        assert tab.page.locator("#top tbody bdi").all_text_contents() == hostile
        assert tab.page.locator("main :is(img, script, i)").count() == 0

        command = tab.command("#top")
        assert command.isprintable()
        expected = product.run("query", web_root / name, "--top=10", f"--where=<b>who</b>={value}")
        assert in_shell(command, tmp_path) == expected
        assert list(tmp_path.iterdir()) == []
    items = [line["item"] for line in csv.DictReader(io.StringIO(tab.csv("#top")))]
    assert items == ["'" + item if item[0] in "=-" else item for item in hostile]


def test_loading_empty_and_error_states(tab, server, nodes, tmp_path):
    main = tab.page.locator("main")
    for query, message in (
        ("dataset=latency&where=region=none", "No records match."),
        ("dataset=web/pages&from=2030-01-01&to=2030-01-02", "No records match."),
        ("dataset=latency&from=soon", "'soon' is not a time"),
        ("dataset=latency&from=2024-03-03&to=2024-03-02", "is after “To” 2024-03-01T23:00:00Z"),
        ("dataset=slices&where=colour=red", "no dimension 'colour'"),
        ("dataset=latenzy", "latenzy"),
        ("view=jobs", "without --coordinator"),
    ):
        tab.open(server, query)
        assert message in main.inner_text()

    tab.open(server, "dataset=slices")
    held = []
    tab.page.route("**/api/query*", lambda route: held.append(route))
    main.get_by_role("link", name="r1").click()
    tab.page.locator("#groups [aria-busy=true][data-outdated=true]").wait_for()
    tab.page.route("**/api/query*", lambda route: route.abort())
    for route in held:
        route.abort()
    main.get_by_text("The server cannot be reached.").first.wait_for()
    tab.page.unroute("**/api/query*")
    tab.page.locator("#summary").get_by_text("2,400").wait_for()  # it tries again by itself

    tab.open(nodes.serve(tmp_path, "--http=127.0.0.1:0"))
    assert "no datasets yet" in main.inner_text()
