"""The page in headless Chromium, against the real server and the command line."""

import csv
import io
import os
import subprocess
from datetime import datetime
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest

from bench import product

pytestmark = pytest.mark.slow
PERCENTILES = "--quantile=0.5,0.9,0.99"


def shown(results):
    """Bounds that are equal appear as the word 'exact'."""
    return [
        result[key]
        for result in results
        for key in (
            ("estimate", "lower", "upper") if result["lower"] != result["upper"] else ("estimate",)
        )
    ]


def summary(row):
    return pytest.approx(
        [row["total"], *shown(row["results"]), row["mean"], row["min"], row["max"]], rel=1e-5
    )


def in_url(tab):
    return parse_qs(urlsplit(tab.page.url).query)


def in_shell(command, directory):
    environment = {**os.environ, "PATH": f"{product.BINARY.parent}:{os.environ['PATH']}"}
    return subprocess.check_output(
        ["bash", "-c", command], cwd=directory, env=environment, text=True
    )


def test_dragging_zooms_and_asks_again_at_a_finer_step(tab, nodes, tmp_path):
    source = tmp_path / "in.csv"
    source.write_text(
        "time,ms\n"
        + "".join(f"{1709251200 + 5 * i},{i * 37 % 1000 + i // 99}\n" for i in range(100_000))
    )
    dataset = product.ingest(
        source, tmp_path / "root/fine", "--quantiles=ms", "--time=time", "--segment=5m", "--size=8"
    )
    tab.open(nodes.serve(dataset.parent, "--http=127.0.0.1:0"))
    assert (
        "2024-03-01 00:00 to 2024-03-06 18:55\t100,000"
        in tab.page.locator("#datasets").inner_text()
    )
    tab.click("fine", role="link")
    (whole,) = product.query(dataset, PERCENTILES)
    assert tab.figures("#summary") == [summary(whole)]
    assert "--step 1h" in tab.command("#over-time")

    plot = tab.page.locator("#over-time .u-over")
    plot.hover()
    box = plot.bounding_box()
    middle = box["y"] + box["height"] / 2
    tab.page.mouse.move(box["x"] + 0.5 * box["width"], middle)
    tab.page.mouse.down()
    tab.page.mouse.move(box["x"] + 0.6 * box["width"], middle, steps=4)
    tab.page.mouse.up()
    tab.settle()
    (start,), (end,) = in_url(tab)["from"], in_url(tab)["to"]
    fractions = [
        (datetime.fromisoformat(time).timestamp() - 1709251200) / 500_400 for time in (start, end)
    ]
    assert fractions == pytest.approx([0.5, 0.6], abs=0.005)

    zoomed = (PERCENTILES, f"--from={start}", f"--to={end}")
    for _ in range(2):
        assert tab.figures("#summary") == [summary(*product.query(dataset, *zoomed))]
        tab.page.reload()
        tab.settle()
    tab.click("Table", "#over-time")
    rows = product.query(dataset, *zoomed, "--step=5m")
    assert tab.figures("#over-time tbody tr") == [shown(row["results"]) for row in rows]
    assert tab.csv("#over-time") == product.run(
        "query", dataset, *zoomed, "--step=5m", "--format=csv"
    )
    assert in_shell(tab.command("#over-time"), tmp_path) == product.run(
        "query", dataset, *zoomed, "--step=5m"
    )
    tab.page.go_back()
    tab.page.locator("#summary").get_by_text("100,000").wait_for()


def test_local_days_and_months(tab, nodes, tmp_path):
    source = tmp_path / "in.csv"
    new_year = 1735686000  # 2025 in Paris
    source.write_text("time,ms\n" + "".join(f"{new_year + 3600 * i},{i}\n" for i in range(8760)))
    options = ("--quantiles=ms", "--time=time", "--segment=1h", "--timezone=Europe/Paris")
    dataset = product.ingest(source, tmp_path / "root/year", *options)
    tab.open(nodes.serve(dataset.parent, "--http=127.0.0.1:0"), "dataset=year")

    def windows(*asked):
        tab.settle()
        tab.click("Table", "#over-time")
        rows = product.query(dataset, PERCENTILES, *asked)
        assert tab.figures("#over-time tbody tr") == [shown(row["results"]) for row in rows]
        return [
            text.split("\t")[0]
            for text in tab.page.locator("#over-time tbody tr").all_inner_texts()
        ]

    assert "2025-10-26 to 2025-10-27" in windows("--step=day")
    tab.page.get_by_label("Step").select_option("month")
    assert windows("--step=month")[2] == "2025-03-01 to 2025-04-01"
    tab.page.get_by_label("Zone").select_option("Asia/Tokyo")
    assert windows("--step=month", "--timezone=Asia/Tokyo")[12] == "2026-01-01 to 2026-02-01"
    assert "--timezone Asia/Tokyo --step month" in tab.command("#over-time")

    tab.page.get_by_label("Step").select_option("")
    tab.settle()
    tab.click("Zoom in")
    assert tab.page.get_by_label("From", exact=True).input_value().endswith(" 00:00")
    tab.page.get_by_label("Zone").select_option("Asia/Calcutta")
    tab.settle()
    assert "--step 1d" in tab.command("#over-time")


def test_filter_split_and_compare(tab, server, root):
    dataset = root / "latency"
    tab.open(server, "dataset=latency")
    tab.page.get_by_label("From", exact=True).fill("2024-03-02")
    tab.page.get_by_label("to", exact=True).fill("4 March 2024")
    tab.click("Apply")
    assert tab.page.get_by_label("to", exact=True).input_value() == "2024-03-04 00:00"
    for region in ("r0", "r2"):
        tab.page.get_by_label("Value to keep").fill(region)
        tab.click("Add")
    chosen = ("--where=region=r0", "--where=region=r2", "--from=2024-03-02", "--to=2024-03-04")
    (row,) = product.query(dataset, PERCENTILES, *chosen)
    assert tab.figures("#summary") == [summary(row)]
    assert row["total"] == 1920

    tab.click("Table", "#distribution")
    bins = tab.figures("#distribution tbody tr")
    labels = tab.page.locator("#distribution tbody td:first-child").all_inner_texts()
    edges = [float(label.split()[-1].replace(",", "")) for label in labels[:-1]]
    values = [i * 37 % 1000 for i in range(23 * 60, 71 * 60) if i % 3 != 1]
    for low, high, (estimate, *bounds) in zip([-1, *edges], [*edges, 1000], bins, strict=True):
        lower, upper = bounds or (estimate, estimate)
        assert lower <= sum(low < value <= high for value in values) <= upper
    assert sum(estimate for estimate, *_ in bins) == len(values)

    tab.page.get_by_label("Split by").select_option("region")
    tab.settle()
    groups = product.query(dataset, PERCENTILES, *chosen, "--group-by=region")
    assert tab.figures("#groups tbody tr") == [
        [each["total"], *shown(each["results"])] for each in groups
    ]
    tab.click("Compare ranges")
    url = in_url(tab)
    assert url["vs-from"] == ["2024-03-03T23:00:00Z"]
    sides = [
        product.query(
            dataset,
            PERCENTILES,
            *chosen[:2],
            "--from",
            *url[f"{side}from"],
            "--to",
            *url[f"{side}to"],
        )
        for side in ("", "vs-")
    ]
    assert tab.figures("#summary .pane") == [summary(*side) for side in sides]
    tab.click("Compare ranges")
    assert tab.figures("#summary") == [summary(row)]


def test_moving_a_range_keeps_its_length(tab, server):
    tab.open(server, "dataset=latency&from=2024-03-02T00:00Z&to=2024-03-02T03:00Z")
    for move, records in (("Later", 180), ("Earlier", 180), ("Zoom in", 120), ("Zoom out", 240)):
        before = tab.page.url
        tab.click(move)
        assert (tab.page.url != before, tab.figures("#summary")[0][0]) == (True, records)


def test_the_hour_that_the_clocks_repeat(tab, server):
    tab.open(server, "dataset=latency&from=2024-10-27T00:00Z&to=2024-10-27T01:00Z")
    boxes = [tab.page.get_by_label(name, exact=True) for name in ("From", "to")]
    assert [box.input_value() for box in boxes] == [
        "2024-10-27 02:00+02:00",
        "2024-10-27 02:00+01:00",
    ]
    boxes[1].fill("2024-10-27 04:00")
    tab.click("Apply")
    assert in_url(tab)["from"] == ["2024-10-27T00:00:00Z"]


def test_bins_suit_the_values(tab, nodes, tmp_path):
    columns = {
        "constant": (lambda i: 7, 1, 1),
        "small": (lambda i: i % 4, 4, 0.25),
        "narrow": (lambda i: round(40.71277 + i * 1e-7, 7), 20, 0.06),
        "tailed": (lambda i: 0 if i % 25 == 0 else round(1.015**i), 20, 0.1),
        "huge": (lambda i: i * 1e40, 20, 0.06),
    }
    server = nodes.serve(tmp_path, "--http=127.0.0.1:0")
    for name, (value, least_bins, largest_share) in columns.items():
        source = tmp_path / "in.csv"
        source.write_text(
            "time,v\n" + "".join(f"{1709251200 + i},{value(i)}\n" for i in range(1000))
        )
        product.ingest(source, tmp_path / name, "--quantiles=v", "--time=time", "--segment=1m")
        tab.open(server, f"dataset={name}")
        tab.click("Table", "#distribution")
        labels = tab.page.locator("#distribution tbody td:first-child").all_inner_texts()
        inner = [count for (count,) in tab.figures("#distribution tbody tr")[1:-1]]
        assert len(set(labels)) == len(labels), name
        assert len(inner) >= least_bins and min(inner) > 0 and max(inner) <= 1000 * largest_share, (
            name
        )


def test_top_items_and_their_trend(tab, server, root):
    tab.open(server, "dataset=web/pages&last=1d")
    (row,) = product.query(root / "web/pages", "--top=10", "--last=1d")
    assert tab.figures("#top tbody tr") == [shown([result]) for result in row["results"]]
    items = [result["item"] for result in row["results"]]
    tab.page.get_by_label(items[0]).click()
    tab.settle()
    tab.click("Table", "#over-time")
    trend = product.query(
        root / "web/pages", *(f"--count={item}" for item in items[1:3]), "--last=1d", "--step=1h"
    )
    assert tab.figures("#over-time tbody tr") == [shown(each["results"]) for each in trend]


def test_drilling_down_a_cube(tab, server, root):
    tab.open(server, "dataset=slices")
    tab.click("page", "#groups nav", "link")
    tab.click("/p3", "#groups", "link")
    assert in_url(tab) == {"dataset": ["slices"], "where": ["page=/p3"], "by": ["region"]}
    tab.click("region", "#groups thead", "link")
    groups = product.query(root / "slices", PERCENTILES, "--where=page=/p3", "--group-by=region")
    assert tab.figures("#groups tbody tr") == [
        [each["total"], *shown(each["results"])] for each in groups
    ]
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


def test_the_keyboard_reads_and_zooms_a_chart(tab, server, root):
    tab.open(server, "dataset=latency")
    keys = tab.page.keyboard
    for _ in range(30):
        keys.press("Tab")
        if tab.page.locator("#over-time .chart:focus").count():
            break
    keys.press("Home")
    keys.press("ArrowRight")
    second = product.query(root / "latency", PERCENTILES, "--step=1h")[1]
    assert tab.figures("#over-time .legend") == [shown(second["results"])]
    for end in ("2024-03-03T12:00:00Z", "2024-03-02T21:00:00Z"):
        keys.press("+")
        tab.settle()
        assert in_url(tab)["to"] == [end]


def test_loading_empty_and_error_states(tab, server, nodes, tmp_path):
    main = tab.page.locator("main")
    for query, message in (
        ("dataset=latency&where=region=none", "No records match."),
        ("dataset=web/pages&from=2030-01-01&to=2030-01-02", "No records match."),
        ("dataset=latency&from=soon", "'soon' is not a time"),
        ("dataset=latency&from=2024-03-03&to=2024-03-02", "is after “To” 2024-03-01T23:00:00Z"),
        ("dataset=slices&by=colour", "no dimension 'colour'"),
        ("dataset=latenzy", "latenzy"),
        ("view=jobs", "without --coordinator"),
    ):
        tab.open(server, query)
        assert message in main.inner_text()

    tab.open(server, "dataset=slices")
    held = []
    tab.page.route("**/api/query*", lambda route: held.append(route))
    main.get_by_role("link", name="r1").click()
    tab.page.locator("#groups").get_by_text("Loading…").wait_for()
    for route in held:
        route.abort()
    tab.page.locator("#groups").get_by_text("The server cannot be reached.").wait_for()
    tab.page.unroute("**/api/query*")
    tab.click("Try again")
    assert tab.figures("#summary")[0][0] == 2400

    tab.open(nodes.serve(tmp_path, "--http=127.0.0.1:0"))
    assert "no datasets yet" in main.inner_text()


def test_dark_and_narrow(tab, server):
    def background():
        return tab.page.evaluate("getComputedStyle(document.body).backgroundColor")

    tab.page.set_viewport_size({"width": 360, "height": 640})
    for query in ("", "dataset=latency&by=region&vs-last=1d&scale=log", "dataset=odd+cube"):
        tab.open(server, query)
        assert tab.page.evaluate("document.documentElement.scrollWidth") <= 360
    light = background()
    tab.click("Dark", "header")
    tab.open(server)
    dark = background()
    assert dark != light
    tab.page.evaluate("localStorage.clear()")
    tab.page.emulate_media(color_scheme="dark")
    tab.open(server)
    assert background() == dark
