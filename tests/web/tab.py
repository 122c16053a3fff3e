"""A browser tab with the page in it, and the figures that it should show."""

import os
import subprocess
from urllib.parse import parse_qs, urlsplit

from bench import product

PERCENTILES = "--quantile=0.5,0.9,0.99"
MARCH = 1709251200  # its start, in 2024 and UTC

#: Charts are painted on canvases. This leaves their plots and labels where tests can read them.
WATCH_CHARTS = """
let library;
Object.defineProperty(window, "uPlot", {
  configurable: true,
  get: () => library,
  set(real) {
    const construct = (_, [options, data, frame]) => (frame.plot = new real(options, data, frame));
    library = new Proxy(real, { construct });
  },
});
const canvas = CanvasRenderingContext2D.prototype;
const { fillText, clearRect } = canvas;
canvas.clearRect = function (...area) { this.labels = []; clearRect.apply(this, area); };
canvas.fillText = function (text, x, y) {
  this.labels?.push({ text, x, y, isVertical: this.textAlign === "right" });
  fillText.call(this, text, x, y);
};
"""


def shown(results):
    """An exact result has no bounds."""
    return [
        result[key]
        for result in results
        for key in (
            ("estimate", "lower", "upper") if result["lower"] != result["upper"] else ("estimate",)
        )
    ]


def summary(row):
    """A row's figures, as tiles and the table of groups have them."""
    statistics = [row[key] for key in ("mean", "sum", "min", "max")]
    return [row["total"], *shown(row["results"]), *statistics]


def in_shell(command, directory):
    environment = {**os.environ, "PATH": f"{product.BINARY.parent}:{os.environ['PATH']}"}
    return subprocess.check_output(
        ["bash", "-c", command], cwd=directory, env=environment, text=True
    )


class Tab:
    def __init__(self, page):
        self.page = page
        self.faults, self.hosts = [], set()
        page.add_init_script(WATCH_CHARTS)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("dialog", lambda dialog: self.faults.append(dialog.message))
        page.on("console", self._note)
        page.on("request", lambda request: self.hosts.add(request.url.split("/")[2].split(":")[0]))

    def _note(self, message):
        """Breaches of the content policy show here, and error statuses that tests ask for."""
        if message.type == "error" and not message.text.startswith("Failed to load"):
            self.faults.append(message.text)

    def open(self, server, query="", scheme="http"):
        """The server may also be a host and a path."""
        place = server if isinstance(server, str) else server.wait_for("listening")["http"]
        self.page.goto(f"{scheme}://{place}/?{query}")
        self.settle()

    def settle(self):
        self.page.locator("[aria-busy=true]").first.wait_for(state="detached")

    def click(self, name, within="main", role="button"):
        self.page.locator(within).get_by_role(role, name=name, exact=True).first.click()
        self.settle()

    def control(self, name):
        return self.page.get_by_role("combobox", name=name, exact=True).or_(
            self.page.get_by_role("textbox", name=name, exact=True)
        )

    def enter(self, name, text):
        self.control(name).fill(text)
        self.control(name).press("Enter")
        self.settle()

    def choose(self, name, label):
        self.control(name).select_option(label=label)
        self.settle()

    def range(self, ends=("From", "To")):
        return [self.control(name).input_value() for name in ends]

    def url(self):
        return parse_qs(urlsplit(self.page.url).query, keep_blank_values=True)

    def text(self, selector="main"):
        return self.page.inner_text(selector)

    def texts(self, selector):
        return self.page.locator(selector).all_inner_texts()

    def names(self, card):
        """What the first column of a card's table has."""
        return self.texts(f"{card} tbody td:first-child")

    def figures(self, selector):
        """For each match, the exact values of the numbers that are shown in it."""
        return self.page.locator(selector).evaluate_all(
            "all => all.map(each => [...each.querySelectorAll('data')].map(data => +data.value))"
        )

    def records(self):
        return self.figures("#summary")[0][0]

    def plot(self, expression, card="#over-time"):
        return self.page.locator(f"{card} .chart").evaluate(f"({{plot}}) => {expression}")

    def labels(self, is_vertical, card="#over-time"):
        labels = self.plot("plot.ctx.labels", card)
        return [label for label in labels if label["isVertical"] == is_vertical]

    def scrolled(self):
        return self.page.evaluate("scrollY")

    def _disclose(self, name, card):
        button = self.page.locator(card).get_by_role("button", name=name, exact=True)
        if button.get_attribute("aria-expanded") == "false":
            button.click()

    def table(self, card):
        """The figures in each row of a chart's table."""
        self._disclose("Table", card)
        return self.figures(f"{card} tbody tr")

    def command(self, card):
        self._disclose("Command", card)
        self.page.locator(f"{card} .command button").first.click()
        self.page.locator(card).get_by_text("Copied").wait_for()
        return self.page.evaluate("navigator.clipboard.readText()")

    def csv(self, card):
        with self.page.expect_download() as download:
            self.click("CSV", card)
        return download.value.path().read_text()
