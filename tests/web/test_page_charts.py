"""What the page's charts draw: steps, scales, axes, bins and unfinished windows."""

import itertools
import math
from datetime import datetime

import pytest
from tab import MARCH, PERCENTILES, in_shell, shown, summary

from bench import page, product

pytestmark = pytest.mark.slow


def test_dragging_zooms_and_asks_again_at_a_finer_step(tab, serve, tmp_path):
    lines = (f"{MARCH + 5 * i},{i * 37 % 1000 + i // 99}" for i in range(100_000))
    dataset, server = serve("time,ms", lines, "--quantiles=ms", "--segment=5m", "--size=8")
    tab.open(server)
    assert "2024-03-01 00:00 to 2024-03-06 18:55\t100,000" in tab.text("#datasets")
    tab.click("d", role="link")
    assert tab.figures("#summary") == [summary(*product.query(dataset, PERCENTILES))]
    assert "--step 1h" in tab.command("#over-time")

    page.drag(tab.page, 0.5, 0.6)
    tab.settle()
    (start,), (end,) = tab.url()["from"], tab.url()["to"]
    shares = [(datetime.fromisoformat(time).timestamp() - MARCH) / 500_100 for time in (start, end)]
    assert shares == pytest.approx([0.5, 0.6], abs=0.005)

    zoomed = (PERCENTILES, f"--from={start}", f"--to={end}")
    for _ in range(2):
        assert tab.figures("#summary") == [summary(*product.query(dataset, *zoomed))]
        tab.page.reload()
        tab.settle()
    steps = (dataset, *zoomed, "--step=5m")
    assert tab.table("#over-time") == [shown(row["results"]) for row in product.query(*steps)]
    assert tab.csv("#over-time") == product.run("query", *steps, "--format=csv")
    assert in_shell(tab.command("#over-time"), tmp_path) == product.run("query", *steps)
    tab.page.go_back()
    tab.page.locator("#summary").get_by_text("100,000").wait_for()


def test_dragging_with_a_finger(tabs, server):
    tab = tabs(viewport={"width": 390, "height": 800}, has_touch=True, is_mobile=True)
    tab.open(server, "dataset=latency")
    (start, y), (end, _) = page.stretch(tab.page, 0.2, 0.6)
    screen = tab.page.context.new_cdp_session(tab.page)
    for kind, x in (("Start", start), ("Move", start + 30), ("Move", end), ("End", None)):
        points = [{"x": x, "y": y}] if x else []
        screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    tab.page.wait_for_url("**from=*")
    assert tab.url()["from"] + tab.url()["to"] == ["2024-03-02T00:00:00Z", "2024-03-04T00:00:00Z"]


def test_the_keyboard_reads_zooms_and_selects(tab, server, root):
    tab.open(server, "dataset=latency")
    keys = tab.page.keyboard
    for _ in range(40):
        keys.press("Tab")
        if tab.page.locator("#over-time .chart:focus").count():
            break
    keys.press("Home")
    keys.press("ArrowRight")
    second = product.query(root / "latency", PERCENTILES, "--step=1h")[1]
    assert tab.figures("#over-time .legend") == [shown(second["results"])]
    for key, end in (("+", "03T12"), ("+", "02T06"), ("End", "02T06"), ("Enter", "02T06")):
        keys.press("Home" if key == "+" else "End")
        keys.press(key)
        tab.settle()
        assert tab.url()["to"] == [f"2024-03-{end}:00:00Z"]
    assert tab.records() == 60


def test_local_days_and_months(tab, serve):
    new_year = 1735686000  # 2025 in Paris
    lines = (f"{new_year + 3600 * i},{i}" for i in range(8760))
    options = ("--quantiles=ms", "--segment=1h", "--timezone=Europe/Paris")
    dataset, server = serve("time,ms", lines, *options)
    tab.open(server, "dataset=d")

    def windows(*asked):
        rows = product.query(dataset, PERCENTILES, *asked)
        assert tab.table("#over-time") == [shown(row["results"]) for row in rows]
        return tab.names("#over-time")

    assert "2025-10-26 to 2025-10-27" in windows("--step=day")
    tab.enter("Step", "month")
    assert windows("--step=month")[2] == "2025-03-01 to 2025-04-01"
    tab.enter("Zone", "Asia/Tokyo")
    last = windows("--step=month", "--timezone=Asia/Tokyo")[12]
    assert last == "2026-01-01 to 2026-02-01 (unfinished)"
    assert "--timezone Asia/Tokyo --step month" in tab.command("#over-time")

    tab.enter("Step", "")
    tab.click("Zoom in")
    assert tab.range()[0].endswith(" 00:00")
    tab.enter("Zone", "Asia/Calcutta")
    assert "--step 1d" in tab.command("#over-time")


def test_any_step_and_moving_windows(tab, server):
    tab.open(server, "dataset=latency&from=2024-03-02T00:00Z&to=2024-03-02T14:00Z")
    tab.choose("Show", "Sum")
    tab.enter("Step", "7h")
    tab.enter("Window", "10h")
    ends = (60 * (24 + 7), 60 * (24 + 14))
    sums = [sum(i * 37 % 1000 for i in range(end - 600, end)) for end in ends]
    assert tab.table("#over-time") == [[each] for each in sums]
    assert tab.plot("plot.data[3]") == sums
    assert "Steps of 7h, each for the last 10h" in tab.text("#over-time .legend")


def test_a_moving_window_leaves_no_records_out(tab, server):
    tab.open(server, "dataset=latency&by=region&window=1h")
    assert "Steps of 1h, each for the last 1h. Bands" in tab.text("#over-time .legend")
    tab.enter("Step", "day")
    assert "Records in between are left out" in tab.text("#over-time .legend")
    tab.open(
        server, "dataset=latency&by=region&window=6h&from=2024-03-06T02:00&to=2024-03-06T04:00"
    )
    assert "No records match" in tab.text("#over-time")


def test_an_unfinished_or_cut_window_is_drawn_and_marked(tab, serve):
    hours = 91 * 24 + 1  # a quarter and an hour
    new_year = MARCH - 60 * 86_400
    lines = [f"{new_year + 3600 * hour},usual" for hour in range(hours)]
    lines += [f"{new_year + 3600 * (hours - 1)},surging"] * 5000
    _, server = serve("time,item", lines, "--frequencies=item", "--segment=1h")
    for step in ("day", "quarter"):
        tab.open(server, f"dataset=d&count=surging&step={step}")
        assert max(tab.plot("plot.data.slice(1).map(line => line.at(-1) ?? 0)")) == 5000
        assert "Shaded: unfinished" in tab.text("#over-time .legend")
        # The hour takes an hour of the axis.
        assert tab.plot("plot.scales.x.max - plot.data[0].at(-1)") == 1800
        tab.table("#over-time")
        assert [name.endswith("(unfinished)") for name in tab.names("#over-time")[-2:]] == [0, 1]
    corner = "[...plot.ctx.getImageData(plot.bbox.left + plot.bbox.width - 2, 30, 1, 1).data]"
    assert tab.plot(corner)[3] > 0

    tab.open(server, "dataset=d&from=2024-01-02&to=2024-03-01&step=month")
    tab.table("#over-time")
    assert tab.names("#over-time") == [
        "2024-01-02 to 2024-02-01 (cut short)",
        "2024-02-01 to 2024-03-01",
    ]
    assert tab.plot(corner)[3] == 0


def test_a_log_scale_with_zero_and_values_under_one(tab, serve):
    values = [0] * 60 + [0.002] * 35 + [0.7] * 5
    lines = (f"{MARCH + 60 * minute},{value}" for minute in range(30) for value in values)
    tab.open(serve("time,v", lines, "--quantiles=v", "--segment=1m")[1], "dataset=d")
    tab.click("Log scale")
    places = {label["text"]: label["y"] for label in tab.labels(is_vertical=True)}
    assert list(places) == ["0", "0.001", "0.01", "0.1", "1"]
    heights = [low - high for low, high in itertools.pairwise(places.values())]
    assert heights[1:] == pytest.approx([heights[-1]] * 3, abs=2)
    assert min(heights) > 20


def test_the_browsers_own_change_of_clocks_leaves_the_axis_alone(tabs, serve):
    midnight = 985478400  # 2001-03-25 in UTC
    lines = (f"{midnight + 600 * i},1" for i in range(-12, 48))
    tab = tabs(timezone_id="Europe/Berlin")
    _, server = serve("time,v", lines, "--quantiles=v", "--segment=10m")
    for zone, hours in (("UTC", range(-2, 9)), ("Europe/Berlin", [-1, 0, 1, *range(3, 11)])):
        tab.open(server, f"dataset=d&timezone={zone}")
        labels = [label for label in tab.labels(is_vertical=False) if ":" in label["text"]]
        assert [label["text"] for label in labels] == [f"{hour % 24:02}:00" for hour in hours]
        gaps = [right["x"] - left["x"] for left, right in itertools.pairwise(labels)]
        assert max(gaps) - min(gaps) <= 1


def test_the_heatmap_has_a_cell_for_each_bin_and_window(tab, serve):
    hours = [[3] * 50, [3] * 10 + [900] * 40]
    lines = (f"{MARCH + 3600 * hour},{value}" for hour in (0, 1) for value in hours[hour])
    tab.open(serve("time,ms", lines, "--quantiles=ms", "--segment=1h")[1], "dataset=d")
    tab.choose("Show", "Heatmap")
    first, second = tab.table("#over-time")
    assert (first[0], sum(first), second[0], second[-1], sum(second)) == (50, 50, 10, 40, 50)

    def ink(hour, cell):
        x = f"plot.valToPos({MARCH + 3600 * hour + 1700}, 'x', true)"
        return tab.plot(
            f"plot.ctx.getImageData({x}, plot.valToPos({cell}.5, 'y', true), 1, 1).data[3]"
        )

    top = len(first) - 1
    assert ink(0, 0) > ink(1, top) > ink(1, 0) > ink(0, top) == 0


@pytest.mark.parametrize(
    ("value", "least_bins", "largest_share", "bins_grow"),
    [
        (lambda i: 7, 1, 1, False),
        (lambda i: i % 4, 4, 0.25, False),
        (lambda i: round(40.71277 + i * 1e-7, 7), 20, 0.06, False),
        (lambda i: i * 1e40, 20, 0.06, False),
        (lambda i: 0 if i % 25 == 0 else math.floor(1.015**i + 0.5), 20, 0.1, True),
    ],
    ids=["constant", "small", "narrow", "huge", "tailed"],
)
def test_bins_suit_the_values_and_say_if_they_grow(
    tab, serve, value, least_bins, largest_share, bins_grow
):
    lines = (f"{MARCH + i},{value(i)}" for i in range(1000))
    tab.open(serve("time,v", lines, "--quantiles=v", "--segment=1m")[1], "dataset=d")
    inner = [count for (count,) in tab.table("#distribution")[1:-1]]
    labels = tab.names("#distribution")
    assert len(set(labels)) == len(labels)
    assert len(inner) >= least_bins and min(inner) > 0 and max(inner) <= 1000 * largest_share
    assert ("Bins grow wider" in tab.text("#distribution .legend")) == bins_grow
    for card in ("#over-time", "#distribution"):
        assert len(tab.labels(True, card)) >= 3
