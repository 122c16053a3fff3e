import csv
import shutil

import pytest

from bench import product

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
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        # No name resolves, so neither the page nor the browser can reach another host.
        flags = [
            "--disable-gpu",
            "--disable-quic",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ]
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)


class Tab:
    def __init__(self, page):
        self.page = page
        self.faults, self.hosts = [], set()
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("dialog", lambda dialog: self.faults.append(dialog.message))
        page.on("console", self._note)
        page.on("request", lambda request: self.hosts.add(request.url.split("/")[2].split(":")[0]))

    def _note(self, message):
        """Breaches of the content policy show here, and error statuses that tests ask for."""
        if message.type == "error" and not message.text.startswith("Failed to load"):
            self.faults.append(message.text)

    def open(self, server, query="", scheme="http"):
        self.page.goto(f"{scheme}://{server.wait_for('listening')['http']}/?{query}")
        self.settle()

    def settle(self):
        self.page.locator("[aria-busy=true]").first.wait_for(state="detached")

    def click(self, name, within="main", role="button"):
        self.page.locator(within).get_by_role(role, name=name, exact=True).first.click()
        self.settle()

    def figures(self, selector):
        """For each match, the numbers that are shown in it."""
        return [
            [float(text.replace(",", "")) for text in each.locator("data").all_inner_texts()]
            for each in self.page.locator(selector).all()
        ]

    def command(self, card):
        self.click("Command", card)
        self.click("Copy", card)
        self.page.locator(card).get_by_text("Copied").wait_for()
        return self.page.evaluate("navigator.clipboard.readText()")

    def csv(self, card):
        with self.page.expect_download() as download:
            self.click("CSV", card)
        return download.value.path().read_text()


@pytest.fixture
def tab(browser):
    # The browser's own zone must make no difference.
    with browser.new_context(
        timezone_id="America/Denver",
        ignore_https_errors=True,
        permissions=["clipboard-read", "clipboard-write"],
    ) as context:
        context.set_default_timeout(20_000)
        opened = Tab(context.new_page())
        yield opened
        assert opened.faults == []
        assert opened.hosts == {"127.0.0.1"}


@pytest.fixture
def server(nodes, web_root):
    return nodes.serve(web_root, "--http=127.0.0.1:0")
