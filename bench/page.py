"""Finds the incident in `fleet` on the web page, and times each action in Chromium."""

from __future__ import annotations

import shutil
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from bench import files, product, report, servers, workloads

# The quick tests import this module, and do without Playwright.
if TYPE_CHECKING:
    from playwright.sync_api import Browser, Locator, Page, Playwright

GROUP = ", ".join(f"{name} = {value}" for name, value in workloads.INCIDENT_GROUP.items())
#: A hand does not hit two hours of four weeks. It takes in this many seconds more on each side.
SLIP = 4 * 3600


def chromium(playwright: Playwright) -> Browser:
    # No name resolves, so neither the page nor the browser can reach another host.
    rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    return playwright.chromium.launch(
        executable_path=shutil.which("chromium"), args=["--disable-gpu", "--disable-quic", rules]
    )


def settle(page: Page) -> None:
    page.wait_for_function("() => !document.querySelector('[aria-busy=true]')")


def is_in_view(element: Locator) -> bool:
    box = "element.getBoundingClientRect()"
    return bool(element.evaluate(f"element => {box}.top >= 0 && {box}.bottom <= innerHeight"))


def stretch(page: Page, start: float, end: float) -> list[tuple[float, float]]:
    """The points of the chart that lie at those shares of its width."""
    plot = page.locator("#over-time .u-over")
    plot.scroll_into_view_if_needed()
    box = plot.bounding_box()
    assert box is not None
    return [(box["x"] + at * box["width"], box["y"] + box["height"] / 2) for at in (start, end)]


def drag(page: Page, start: float, end: float) -> None:
    first, last = stretch(page, start, end)
    page.mouse.move(*first)
    page.mouse.down()
    page.mouse.move(*last, steps=2)
    page.mouse.up()


def actions(page: Page) -> dict[str, Callable[[], object]]:
    """From the list of datasets to the group that is to blame, and on to its own chart."""
    ends = (workloads.INCIDENT_START - SLIP, workloads.INCIDENT_END + SLIP)
    shares = [(end - workloads.START) / (workloads.FLEET_DAYS * 86_400) for end in ends]
    group = page.locator("#changes a", has_text=GROUP)

    def select() -> None:
        drag(page, *shares)
        settle(page)
        if not is_in_view(group):
            raise RuntimeError("the group of the incident is not on the screen")

    return {
        "open the dataset": page.get_by_role("link", name="fleet").click,
        "drag across the spike, which names the group": select,
        "click on the group": group.click,
        "Compare": page.get_by_role("button", name="Compare").click,
    }


def main() -> None:
    from playwright.sync_api import sync_playwright

    with TemporaryDirectory() as root, servers.nodes() as nodes, sync_playwright() as playwright:
        product.ingest(files.incident_file(), Path(root, "fleet"), *workloads.INCIDENT_OPTIONS)
        address = nodes.serve(root, "--http=127.0.0.1:0").wait_for("listening")["http"]
        page = chromium(playwright).new_page(viewport={"width": 1280, "height": 760})
        seconds: dict[str, list[float]] = {}
        for _ in range(6):
            page.goto(f"http://{address}/")
            settle(page)
            for name, act in actions(page).items():
                start = time.perf_counter()
                act()
                settle(page)
                seconds.setdefault(name, []).append(time.perf_counter() - start)
                if name.startswith("drag") and len(seconds[name]) == 1:
                    page.screenshot(path=report.result_path("page.png"))
    report.print_table(
        "From an action to the last card drawn, with the browser on the server's cores",
        ["action", "new server", "warm, median of five"],
        [
            [name, f"{cold:.2f} s", f"{statistics.median(warm):.2f} s"]
            for name, (cold, *warm) in seconds.items()
        ],
    )
