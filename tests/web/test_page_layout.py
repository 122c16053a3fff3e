"""The page at any width, and in both themes."""

import pytest
from tab import MARCH

pytestmark = pytest.mark.slow

#: The numbers that are cut by the window or by a box around them, or too far from their row's name.
UNREADABLE = """() => [...document.querySelectorAll("main data")].filter((data) => {
  const { left, right, top } = data.getBoundingClientRect();
  for (let box = data.parentElement; box; box = box.parentElement) {
    const around = box.getBoundingClientRect();
    if (left < around.left - 1 || right > around.right + 1) return true;
  }
  const name = data.closest("tr")?.cells[0].getBoundingClientRect();
  return right > innerWidth || (name && top - name.top > 400);
}).map((data) => data.textContent)"""


def test_no_number_is_cut_at_any_width(tab, serve):
    route = "/a/long/path/that/goes/on/and/on/for/a/while/"
    lines = (f"{MARCH + 9 * i},{i * 37 % 1000 * 461.68},{route}{i % 5}" for i in range(40_000))
    options = ("--quantiles=v", "--frequencies=route", "--segment=1h", "--by=route", "--size=8")
    _, server = serve("time,v,route", lines, *options)
    many = "quantile=p1,p25,p50,p75,p90,p99,p99.9&share=5"
    for query in ("compare", many, "measure=route", "measure=route&compare"):
        tab.open(server, f"dataset=d&by=route&last=1d&{query}")
        assert tab.page.locator("#groups data").count() >= 15
        for width in (1920, 1280, 900, 600, 390, 320, 1920):
            tab.page.set_viewport_size({"width": width, "height": 800})
            tab.page.wait_for_function(f"() => ({UNREADABLE})().length === 0")
            tab.page.wait_for_function(f"() => document.documentElement.scrollWidth <= {width}")
    tab.page.locator("[data-blocks]").first.wait_for(state="detached")  # wide again, so as tables


def test_the_theme_is_the_systems_or_the_chosen_one(tab, server):
    def colours():
        tab.open(server, "dataset=latency")
        line = tab.plot("plot.series[3].stroke()")
        return line, tab.page.evaluate("getComputedStyle(document.body).backgroundColor")

    light = colours()
    tab.click("Dark", "header")
    repainted = tab.plot("plot.series[3].stroke()")
    dark = colours()
    assert repainted == dark[0] != light[0] and dark[1] != light[1]
    tab.page.evaluate("localStorage.clear()")
    tab.page.emulate_media(color_scheme="dark")
    assert colours() == dark
