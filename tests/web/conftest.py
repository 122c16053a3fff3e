import csv
import shutil
from contextlib import ExitStack

import pytest
from tab import Tab

from bench import page, product

#: What a browser, a shell or a spreadsheet would act on.
HOSTILE = [
    "<img src=x onerror=\"document.title='run'\">",
    "</td><script>alert(1)</script>",
    '=HYPERLINK("x"),1',
    "it's $(touch made) `touch made` !! \\",
    "-1 & 2+2=%41#é",
    "two\nlines \x1b[31m\u202e 'it'",
]


@pytest.fixture(scope="session")
def hostile():
    return HOSTILE


@pytest.fixture(scope="session")
def web_root(tmp_path_factory, root):
    """The usual datasets, and some whose items and dimension values are HOSTILE."""
    directory = tmp_path_factory.mktemp("web")
    served = shutil.copytree(root, directory / "root")
    source = directory / "hostile.csv"
    with source.open("w", newline="") as out:
        writer = csv.writer(out)
        writer.writerow(["time", "item", "<b>who</b>"])
        for index, item in enumerate(HOSTILE):
            writer.writerows(
                [1709251200 + 3600 * i, item, who] for i in range(20 - index) for who in HOSTILE
            )
    items = "--frequencies=item"
    product.ingest(
        source, served / "-it's <i>", items, "--time=time", "--segment=1h", "--by=<b>who</b>"
    )
    product.ingest(source, served / "odd cube", items, "--cube=<b>who</b>", "--budget=99")
    return served


@pytest.fixture(scope="session")
def playwright():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as started:
        yield started


@pytest.fixture(scope="session")
def browser(playwright):
    return page.chromium(playwright)


@pytest.fixture
def tabs(browser):
    """Opens tabs, with options of Playwright's contexts. None may fail or leave the host."""
    opened = []
    with ExitStack() as stack:

        def new(other_browser=None, **options):
            if not other_browser:
                # The browser's own zone must make no difference.
                clipboard = ["clipboard-read", "clipboard-write"]
                options = {"timezone_id": "America/Denver", "permissions": clipboard} | options
            context = (other_browser or browser).new_context(ignore_https_errors=True, **options)
            stack.enter_context(context).set_default_timeout(20_000)
            opened.append(Tab(context.new_page()))
            return opened[-1]

        yield new
        assert [(tab.faults, tab.hosts) for tab in opened] == [([], {"127.0.0.1"})] * len(opened)


@pytest.fixture
def tab(tabs):
    return tabs()


@pytest.fixture
def server(nodes, web_root):
    return nodes.serve(web_root, "--http=127.0.0.1:0")


@pytest.fixture
def serve(nodes, tmp_path):
    """Ingests the lines of a CSV file as the dataset `d`, and gives its path and a server of it."""

    def start(header, lines, *options):
        (tmp_path / "in.csv").write_text("".join(f"{line}\n" for line in (header, *lines)))
        dataset = product.ingest(tmp_path / "in.csv", tmp_path / "root/d", "--time=time", *options)
        return dataset, nodes.serve(dataset.parent, "--http=127.0.0.1:0")

    return start
