"""What the page shows of the server itself: its token, its jobs, and the files that it embeds."""

import pytest

from bench import product, servers

pytestmark = pytest.mark.slow


def test_the_page_asks_for_the_token(tab, nodes, root, secured):
    tab.open(nodes.serve(root, "--http=127.0.0.1:0", *secured()), "dataset=slices", "https")
    for token, text in (("open-barley", "was not accepted"), ("open-sesame", "7,200 records")):
        tab.page.get_by_label("Token").fill(token)
        tab.click("Continue")
        assert text in tab.page.locator("main").inner_text()
    assert "sesame" not in tab.page.url + tab.command("#summary")
    assert tab.csv("#summary") == product.run(
        "query", root / "slices", "--quantile=0.5,0.9,0.99", "--format=csv"
    )


def test_jobs_stages_and_workers_stay_up_to_date(tab, nodes, root, tmp_path):
    cluster = servers.Cluster(nodes, tmp_path, root.parent)
    cluster.coordinator()
    tab.open(cluster.reducer("--http=127.0.0.1:0"))
    tab.click("Jobs", "header", "link")
    jobs = tab.page.locator("#jobs")
    assert "no jobs yet" in jobs.inner_text()
    product.run(
        "ingest",
        "in.csv",
        "-o",
        "made",
        "--quantiles=ms",
        "--time=time",
        "--segment=1h",
        "--detach",
        cluster.option,
    )
    jobs.get_by_text("waiting for a worker").wait_for()
    cluster.worker()
    jobs.get_by_text("committed").wait_for()
    assert tab.figures("#jobs tbody tr") == [[7200, 0]]
    stages = tab.page.locator("#stages tbody td:first-child").all_inner_texts()
    assert stages == ["check", "scan", "build", "commit"]
    assert tab.page.locator("#nodes tbody td:first-child").all_inner_texts() == [
        "reducer",
        "worker",
    ]
    tab.click("made", "#jobs", "link")
    assert tab.figures("#summary")[0][0] == 7200


def test_the_chart_library_is_the_pinned_release():
    copy, package = product.ROOT / "reducer/web/page/uplot", product.ROOT / "node_modules/uplot"
    originals = {
        "LICENSE.txt": "LICENSE",
        "uPlot.iife.min.js": "dist/uPlot.iife.min.js",
        "uPlot.min.css": "dist/uPlot.min.css",
    }
    assert product.files_of(copy) == {
        name: (package / path).read_bytes() for name, path in originals.items()
    }
