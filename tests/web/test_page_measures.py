"""The page on a dataset of several measures."""

import pytest
from storyboard import Client, Query

from bench import product

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("shape", "scope"),
    [
        (("--time=time", "--segment=1h", "--by=region"), {"where": "region=r1", "last": "2d"}),
        (("--cube=region", "--budget=5000"), {"where": "region=r1"}),
    ],
)
def test_switching_measures_keeps_the_range_and_filters(tab, nodes, root, tmp_path, shape, scope):
    measures = ("--quantiles=ms", "--quantiles=time", "--frequencies=page")
    dataset = product.ingest(root.parent / "in.csv", tmp_path / "root/all", *measures, *shape)
    server = nodes.serve(dataset.parent, "--http=127.0.0.1:0")
    tab.open(server)
    assert "Quantiles of ms, time and frequencies of page" in tab.page.inner_text("#datasets")
    tab.open(
        server, "&".join(f"{name}={value}" for name, value in {"dataset": "all", **scope}.items())
    )
    options = [f"--{name}={value}" for name, value in scope.items()]
    for measure, card in (("time", "#summary"), ("page", "#top"), ("ms", "#summary")):
        tab.click(measure, "nav[aria-label=Measure]", role="link")
        in_url = {name: value for name, (value,) in tab.url().items()}
        assert in_url == {"dataset": "all", "measure": measure, **scope}
        question = "--top=10" if card == "#top" else "--quantile=0.5,0.9,0.99"
        expected = product.run(
            "query", dataset, f"--measure={measure}", question, *options, "--format=csv"
        )
        assert tab.csv(card) == expected
        assert f"--measure {measure} " in tab.command(card)

    tab.open(server, "dataset=all&measure=gone")
    assert "takes one of ms, time, page here" in tab.page.inner_text("main")


def test_the_heading_states_the_relative_error_of_the_measure(tab, nodes, root, tmp_path):
    options = ("--quantiles=ms", "--frequencies=page", "--time=time", "--segment=1d")
    dataset = product.ingest(root.parent / "in.csv", tmp_path / "root/all", *options)
    tab.open(nodes.serve(dataset.parent, "--http=127.0.0.1:0"), "dataset=all")
    tab.page.locator(".heading").get_by_text("percentiles within 4.5%").wait_for()
    tab.click("page", "nav[aria-label=Measure]", role="link")
    assert "percentiles" not in tab.page.inner_text(".heading")


def test_the_unit_and_the_conditions_reach_the_page_and_python(tab, nodes, tmp_path):
    (tmp_path / "log").write_text("t=1709251200 took=2s a=x<b>\nt=1709251260 took=1s a=c\n")
    options = ("--quantiles=took", "--time=t", "--segment=1m", "--unit=took=ms", "--keep=a=x<b>")
    dataset = product.ingest(tmp_path / "log", tmp_path / "root/log", *options)
    server = nodes.serve(dataset.parent, "--http=127.0.0.1:0")
    tab.open(server, "dataset=log")
    assert "took in milliseconds every 1m · only a=x<b>" in tab.page.inner_text(".heading")
    assert tab.texts("#summary dd > data")[:2] == ["1", "2 s"]
    client = Client(server.address)
    assert client.ask(Query("log", stats=True)).unit == "milliseconds"
    info = client.describe("log")
    assert (info.unit, info.keep, info.left_out_rows) == ("milliseconds", ["a=x<b>"], 1)


@pytest.mark.parametrize(
    "shape", [("--time=time", "--segment=1h", "--by=region"), ("--cube=region", "--budget=300")]
)
def test_distinct_counts_are_those_of_the_command(tab, nodes, root, tmp_path, shape):
    dataset = product.ingest(root.parent / "in.csv", tmp_path / "root/all", "--distinct=ms", *shape)
    tab.open(nodes.serve(dataset.parent, "--http=127.0.0.1:0"), "dataset=all&by=region")
    assert "Distinct counts of ms" in tab.page.inner_text(".heading")
    (row,) = product.query(dataset, "--distinct")
    assert tab.figures("#summary")[0][:2] == [7200, row["results"][0]["estimate"]]
    rows = product.query(dataset, "--group-by=region", "--sort=distinct")
    assert [each[:2] for each in tab.figures("#groups tbody tr")] == [
        [2400, row["results"][0]["estimate"]] for row in rows
    ]
    if "--time=time" in shape:
        assert "Distinct ms over time" in tab.page.inner_text("#over-time")
        assert "--distinct " in tab.command("#over-time")
    assert tab.page.locator("#top, #distribution, .bad:not(:empty)").count() == 0


def test_a_unit_that_figures_do_not_show_is_in_the_titles(tab, serve):
    _, server = serve("time,price", ["1709251200,$7.25"], "--quantiles=price", "--segment=1m")
    tab.open(server, "dataset=d")
    assert tab.text("#summary h2") == "Summary, in $"
