"""What the page shows of the server itself: its token, its jobs, and the files that it embeds."""

import json
import re
import signal

import pytest

from bench import page, product, servers

pytestmark = pytest.mark.slow


def test_the_page_asks_for_the_token(tab, nodes, root, secured):
    tab.open(nodes.serve(root, "--http=127.0.0.1:0", *secured()), "dataset=slices", "https")
    for token, text in (
        ("open-barley", "was not accepted"),
        ("open\x01sesame", "was not accepted"),
        ("open-sesame", "7,200 records"),
    ):
        tab.page.get_by_label("Token").fill(token)
        tab.click("Continue")
        assert text in tab.text()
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


def test_a_new_token_brings_the_form_back(tab, nodes, root, tmp_path):
    options = (f"--http={servers.free_address()}", f"--token-file={tmp_path}/token")
    for token in ("first", "second"):
        (tmp_path / "token").write_text(token)
        server = nodes.serve(root, *options)
        if token == "first":
            tab.open(server, "dataset=latency")
        tab.page.get_by_label("Token").fill(token)
        tab.click("Continue")
        assert tab.records() == 7200
        server.stop()


def test_a_silent_or_missing_server_gets_a_message_in_words(tab, nodes, root, tmp_path):
    address = servers.free_address()
    server = nodes.serve(root, f"--http={address}")
    trouble = tab.page.locator("#trouble")
    with servers.nginx(tmp_path, f"location / {{ proxy_pass http://{address}; }}") as proxy:
        tab.open(proxy, "dataset=latency")
        server.pause()
        for seconds in ("[3-9]", "[4-9]"):
            trouble.get_by_text(re.compile(f"has not answered for ({seconds}|\\d\\d) s")).wait_for()
        server.process.send_signal(signal.SIGCONT)
        trouble.wait_for(state="detached")

        server.stop()
        tab.click("1d")
        for place in (trouble, tab.page.locator("main").get_by_role("alert")):
            place.get_by_text("status 502. The server may be down.").wait_for(timeout=60_000)
        assert "<html" not in tab.text("body")
        nodes.serve(root, f"--http={address}")
        tab.page.locator("#summary").get_by_text("1,440").wait_for()
        trouble.wait_for(state="detached")


def test_an_error_of_the_jobs_is_the_current_one(tab, nodes, root):
    address = servers.free_address()
    server = nodes.serve(root, f"--http={address}")
    tab.open(server, "view=jobs")
    assert "without --coordinator" in tab.text()
    server.stop()
    tab.page.get_by_text("The server cannot be reached.").wait_for()


def test_many_jobs_stay_in_view_still_and_listed(tab, nodes, root, tmp_path):
    cluster = servers.Cluster(nodes, tmp_path, root.parent)
    cluster.coordinator()
    reducer = cluster.reducer("--http=127.0.0.1:0")
    worker = cluster.worker()
    options = ("--quantiles=ms", "--time=time", "--segment=1h", cluster.option, "--detach")

    def states():
        jobs = json.loads(product.run("jobs", cluster.option, "--format=json"))["jobs"]
        return [job["state"] for job in jobs]

    product.run("ingest", "in.csv", "-o", "first", *options)
    servers.wait_until(lambda: states() == ["committed"])
    worker.stop()
    for number in range(56):
        product.run("ingest", "in.csv", "-o", f"d{number}", *options)
    assert states()[1:] == ["running"] + ["queued"] * 55
    tab.open(reducer, "view=jobs&job=999")
    assert "The coordinator has no job 999." in tab.text("[role=alert]")
    assert tab.names("#jobs")[:2] == ["Job 2", "Job 57"]

    tab.click("Job 2", "#jobs", "link")
    stages = tab.page.get_by_text("Stages of job 2")
    assert page.is_in_view(stages)
    place = stages.bounding_box()["y"]
    cluster.worker()
    tab.page.locator("#stages").get_by_text("commit").wait_for()
    servers.wait_until(lambda: set(states()) == {"committed"}, 0.2)
    tab.page.locator("#jobs .queued, #jobs .running").first.wait_for(state="detached")
    assert stages.bounding_box()["y"] == pytest.approx(place, abs=2)


@pytest.mark.parametrize(
    ("library", "originals"),
    [
        ("uplot", {name: f"dist/{name}" for name in ("uPlot.iife.min.js", "uPlot.min.css")}),
        ("preact", {"preact.js": "dist/preact.mjs"}),
    ],
)
def test_the_libraries_are_their_pinned_releases(library, originals):
    copies = product.files_of(product.ROOT / "reducer/web/page/vendor" / library)
    package = product.ROOT / "node_modules" / library
    copies.pop(f"{library}.d.ts", None)
    assert copies == {
        name: (package / path).read_bytes()
        for name, path in (originals | {"LICENSE.txt": "LICENSE"}).items()
    }
