"""The page on a dataset with rollups, part of which was downsampled."""

import csv
import io

import pytest

from bench import files, product, workloads

pytestmark = pytest.mark.slow


def test_steps_fit_downsampled_time_and_finest_reaches_the_queries(tab, nodes, root, tmp_path):
    options = ("--quantiles=ms", "--time=time", "--segment=1m", "--by=region", "--rollup=@1h")
    dataset = product.ingest(root.parent / "in.csv", tmp_path / "root/all", *options)
    product.run("downsample", dataset, "--before=2024-03-03", "--segment=12h")
    server = nodes.serve(dataset.parent, "--http=127.0.0.1:0")
    for scope, step in (("", "12h"), ("&from=2024-03-04", "15m")):
        tab.open(server, f"dataset=all{scope}")
        assert f"--step {step}" in tab.command("#over-time")

    tab.open(server, "dataset=all&from=2024-03-01T05:00")
    assert "the range was widened" in tab.page.inner_text("[role=note]")
    tab.click("Finest")
    assert "--finest" in tab.command("#summary")
    assert {line["total"] for line in csv.DictReader(io.StringIO(tab.csv("#summary")))} == {"7200"}


def test_the_notes_of_an_answer_are_shown_in_its_card(tab, nodes, tmp_path):
    source = files.incident_file(workloads.SMALL_FLEET)
    options = (*workloads.INCIDENT_OPTIONS[2:], "--frequencies=url", "--size=8")
    product.ingest(source, tmp_path / "fleet", *options)
    tab.open(
        nodes.serve(tmp_path, "--http=127.0.0.1:0"),
        "dataset=fleet&count=rare",
    )
    assert "wide bounds; “Finest” takes longer" in tab.text("#top [role=note]")
    tab.click("Finest")
    assert tab.page.get_by_role("note").count() == 0
