"""The page's range: moving it, its zone, and the range that it is compared with."""

import pytest
from tab import MARCH

pytestmark = pytest.mark.slow
BASELINE = ("Against", "Until")


@pytest.fixture
def month(serve):
    """March 2024 by the hour. The measure `early` ends ten days before `ms`."""
    lines = (f"{MARCH + 3600 * i},{i},{i if i < 21 * 24 else ''}" for i in range(31 * 24))
    options = ("--quantiles=ms", "--quantiles=early", "--segment=1h")
    return serve("time,ms,early", lines, *options)[1]


def test_moving_a_range_keeps_its_length(tab, server):
    tab.open(server, "dataset=latency&from=2024-03-02T00:00Z&to=2024-03-02T03:00Z")
    for move, records in (("Later", 180), ("Earlier", 180), ("Zoom in", 120), ("Zoom out", 240)):
        before = tab.page.url
        tab.click(move)
        assert (tab.page.url != before, tab.records()) == (True, records)


def test_a_range_of_one_segment_moves(tab, month):
    tab.open(month, "dataset=d&from=2024-03-02T05:00&to=2024-03-02T06:00")
    for move, hour in (("Earlier", 4), ("Earlier", 3), ("Later", 4)):
        tab.click(move)
        assert tab.range() == [f"2024-03-02 0{hour}:00", f"2024-03-02 0{hour + 1}:00"]


@pytest.mark.parametrize("is_applied", [True, False])
def test_another_zone_shows_the_same_range(tab, month, is_applied):
    tab.open(month, "dataset=d&from=2024-03-01T00:00Z&to=2024-03-05T00:00Z")
    tab.control("From").fill("2024-03-04")
    if is_applied:
        tab.click("Apply")
    # The zone is typed key by key, and passes through other zones' names.
    tab.control("Zone").press_sequentially("America/Chicago", delay=5)
    tab.control("Zone").press("Enter")
    tab.page.get_by_text("times in America/Chicago").wait_for()
    tab.settle()
    assert (tab.range(), tab.records()) == (["2024-03-03 18:00", "2024-03-04 18:00"], 24)


@pytest.mark.parametrize(
    ("given", "typed", "records"),
    [("from=2024-03-02T12:30&to=2024-03-03T12:30", None, 25), ("last=1d", "2024-03-30", 48)],
)
def test_another_zone_keeps_rounded_and_half_typed_ranges(tab, month, given, typed, records):
    tab.open(month, f"dataset=d&{given}")
    if typed:
        tab.control("From").fill(typed)
    tab.control("Zone").fill("asia/tokyo")
    tab.control("Zone").press("Enter")
    tab.page.get_by_text("times in Asia/Tokyo").wait_for()
    tab.settle()
    assert tab.records() == records


def test_a_baseline_says_where_it_lacks_data_and_pairs_whole_steps(tab, month):
    tab.open(month, "dataset=d&from=2024-03-11&to=2024-03-26&compare&step=week&show=total")
    assert "starts before the data, which begins at 2024-03-01" in tab.text(".notes")
    # The baseline starts on Sunday 25 February, and its first whole week with data on 4 March.
    assert tab.plot("plot.data[5]") == [None, 168, 168]


def test_the_hour_that_the_clocks_repeat(tab, server):
    tab.open(server, "dataset=latency&from=2024-10-27T00:00Z&to=2024-10-27T01:00Z")
    assert tab.range() == ["2024-10-27 02:00+02:00", "2024-10-27 02:00+01:00"]
    tab.enter("To", "2024-10-27 04:00")
    assert tab.url()["from"] == ["2024-10-27T00:00:00Z"]


def test_a_comparison_follows_the_range(tab, month):
    tab.open(month, "dataset=d")
    tab.click("Compare")
    tab.click("1d")
    tab.click("A week before")
    assert tab.range(BASELINE) == ["2024-03-24 00:00", "2024-03-25 00:00"]
    tab.click("Earlier")
    assert tab.range(BASELINE) == ["2024-03-23 12:00", "2024-03-24 12:00"]
    tab.click("7d")
    assert tab.range(BASELINE) == ["2024-03-18 00:00", "2024-03-25 00:00"]
    assert tab.figures("#summary tr:has-text('Max')") == [[575, 743, 168]]
    tab.enter("Against", "2024-03-24")
    assert tab.figures("#summary tr:has-text('Records')") == [[24, 168, 144]]
    tab.click("Compare")
    assert (tab.url(), tab.records()) == ({"dataset": ["d"], "last": ["7d"]}, 168)


def test_a_day_of_23_hours_is_compared_with_the_whole_day_before(tab, month):
    tab.open(month, "dataset=d&from=2024-03-10&to=2024-03-11&timezone=America/Denver&compare")
    assert tab.figures("#summary tr:has-text('Records')") == [[24, 23, -1]]


def test_a_measure_that_ends_earlier_shows_the_same_dates(tab, month):
    for preset in ("All", "7d"):
        tab.open(month, "dataset=d")
        tab.click(preset)
        dates = tab.range()
        tab.click("early", "nav[aria-label=Measure]", "link")
        assert tab.range() == dates
    assert dates == ["2024-03-25 00:00", "2024-04-01 00:00"]
    assert "No records match" in tab.text("#summary")
