"""The main ways through the page: in Chromium, in Firefox, and under a path behind nginx."""

import json
import shutil
from contextlib import ExitStack

import pytest
from tab import PERCENTILES, summary

from bench import files, page, product, servers, workloads

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def served(tmp_path_factory, root):
    directory = shutil.copytree(root, tmp_path_factory.mktemp("incident") / "root")
    options = (*workloads.INCIDENT_OPTIONS, "--frequencies=url")
    product.ingest(files.incident_file(workloads.SMALL_FLEET), directory / "fleet", *options)
    return directory


@pytest.fixture(scope="module")
def firefox(playwright):
    # As for Chromium, no name resolves.
    with playwright.firefox.launch(
        channel="moz-firefox",
        executable_path=shutil.which("firefox-esr"),
        firefox_user_prefs={"network.dns.disabled": True},
    ) as started:
        yield started


@pytest.fixture(params=["chromium", "firefox", "nginx"])
def tab(request, tabs, nodes, served, tmp_path):
    """It has the list of datasets."""
    place = nodes.serve(served, "--http=127.0.0.1:0").wait_for("listening")["http"]
    with ExitStack() as stack:
        if request.param == "nginx":
            location = f"location /tools/storyboard/ {{ proxy_pass http://{place}/; }}"
            place = stack.enter_context(servers.nginx(tmp_path, location)) + "/tools/storyboard"
        opened = tabs(request.getfixturevalue("firefox") if request.param == "firefox" else None)
        opened.open(place)
        yield opened


def test_from_a_spike_to_its_cause(tab, served):
    actions = list(page.actions(tab.page).values())
    for act in actions[:2]:
        act()
        tab.settle()
    stretch = [f"--{end}={tab.url()[end][0]}" for end in ("from", "to")]
    compared = ("compare", served / "fleet", "--quantile=p99", *stretch, "--format=json")
    whole, blamed = json.loads(product.run(*compared))["rows"]
    assert blamed["group"] == workloads.INCIDENT_GROUP
    assert tab.names("#changes") == ["All records", page.GROUP]
    excesses = tab.figures("#changes td[data-name=Excess]")
    assert [each[0] for each in excesses] == [row["change"]["estimate"] for row in (whole, blamed)]

    for act in actions[2:]:
        act()
        tab.settle()
    sums = [blamed[side]["sum"] for side in ("before", "after")]
    assert tab.figures("#summary tr:has-text('Sum')")[0][:2] == sums
    tab.page.go_back()
    tab.page.locator("#summary .tiles").wait_for()
    assert tab.records() == blamed["after"]["total"]


def test_filtering_splitting_and_switching(tab, served):
    tab.click("fleet", role="link")
    tab.click("7d")
    tab.choose("Filter", "status")
    tab.choose("Operator", "≥")
    tab.enter("Value", "500")
    tab.choose("Split by", "region")
    tab.click("Mean", "#groups thead", "link")
    asked = (served / "fleet", "--last=7d", "--where=status>=500")
    rows = product.query(*asked, PERCENTILES, "--group-by=region", "--sort=mean")
    assert tab.figures("#groups tbody tr") == [summary(row) for row in rows]
    tab.choose("Show", "Heatmap")
    assert tab.page.locator("#over-time canvas").is_visible()
    tab.click("url", "nav[aria-label=Measure]", "link")
    (row,) = product.query(*asked, "--top=10")
    assert tab.names("#top") == [result["item"] for result in row["results"]]

    tab.click("Datasets", "header", "link")
    tab.click("slices", role="link")
    tab.click("r1", "#groups", "link")
    assert (tab.records(), tab.page.get_by_role("alert").count()) == (2400, 0)
