"""Datasets that a release wrote give the answers that it gave."""

import json
import shutil
from pathlib import Path

import pytest

from bench import product

DATA = Path(__file__).parent.parent / "data"


class Between:
    def __init__(self, lower, upper):
        self.lower, self.upper = lower, upper

    def __eq__(self, other):
        return self.lower <= other <= self.upper


def has_buckets(dataset):
    return any(measure["relative_error"] for measure in product.info(dataset)["measures"])


@pytest.mark.parametrize("listed", sorted(DATA.glob("*-answers.jsonl")), ids=lambda path: path.name)
def test_answers_stay_as_they_were(listed):
    for case in map(json.loads, listed.read_text().splitlines()):
        dataset = DATA / listed.name.removesuffix("-answers.jsonl") / case["dataset"]
        for row in case["answer"]["rows"]:
            if row.get("mean") is not None:
                row["mean"] = pytest.approx(row["mean"], rel=1e-14)  # Sums now round only once.
        answer = json.loads(product.run("query", dataset, "--format=json", *case["options"]))
        # Releases before 0.3 gave no sum, and no note on the age of the data.
        if "--last=5m" in case["options"]:
            assert "for the clock's time" in answer.pop("notes")[0]
        for row, stored in zip(answer["rows"], case["answer"]["rows"], strict=True):
            if "sum" in row and "sum" not in stored:
                assert (row.pop("sum") or 0) == pytest.approx(row["total"] * (row["mean"] or 0))
        # A better use of buckets may move an estimate, but only within its bounds.
        if has_buckets(dataset):
            for row in case["answer"]["rows"]:
                for result in row.get("results", []):
                    if result["estimate"] is not None and "item" not in result:
                        result["estimate"] = Between(result["lower"], result["upper"])
        assert answer == case["answer"], case["options"]


def test_samples_that_parts_repeat_are_not_taken_for_independent():
    ranks = ",".join(map(str, range(1, 41)))
    (row,) = product.query(DATA / "repeated-samples", f"--rank={ranks}", "--where=host=same")
    assert len(row["results"]) == 40
    for result in row["results"]:
        assert result["lower"] <= 60 * result["value"] <= result["upper"]


def test_a_stored_dataset_still_knows_its_file(storyboard):
    shutil.copytree(DATA / "format-2/followed", "data")
    records = product.info(Path("data"))["records"]
    Path("in.csv").write_text((DATA / "records.csv").read_text() + "1700009999,1,a,h,z,1\n")
    storyboard("ingest in.csv -o data --append --new-only")
    assert product.info(Path("data"))["records"] == records + 1


def test_a_dataset_of_format_1_goes_on_with_new_files_only(storyboard):
    shutil.copytree(DATA / "format-1/quantiles", "data")
    records = product.info(Path("data"))["records"]
    header, *rows = (DATA / "records.csv").read_text().splitlines(keepends=True)
    Path("old.csv").write_text(header + "".join(rows))
    said = storyboard("ingest old.csv -o data --append --new-only", status=1).stderr
    assert "did not come by --append" in said
    for count in (1, 3, 3):
        Path("new.csv").write_text(
            header + "".join(f"18000000{i}0,1,a,h,z,1\n" for i in range(count))
        )
        storyboard("ingest new.csv -o data --append --new-only")
        assert product.info(Path("data"))["records"] == records + count


def test_a_stored_dataset_has_all_that_format_2_adds_and_takes_appends(storyboard):
    numbers, items = product.info(DATA / "format-2/rolled")["measures"]
    assert numbers["relative_error"] > 0
    assert all(each["rollups"] and each["tiers"] for each in (numbers, items))

    shutil.copytree(DATA / "format-2/rolled", "data")
    Path("in.csv").write_text("time,value,item,host\n1700001150,1,a,a\n")
    storyboard("ingest in.csv -o data --append")
    storyboard("verify data")
    for measure in product.info(Path("data"))["measures"]:
        assert measure["records"] == numbers["records"] + 1


def test_a_stored_dataset_has_all_that_format_3_adds_and_takes_appends(storyboard):
    shutil.copytree(DATA / "format-3/altered", "data")
    Path("in.csv").write_text("time,value,item,host,zone\n1700009000,1,a,a,new\n")
    storyboard("ingest in.csv -o data --append")
    storyboard("verify data")
    measures = product.info(Path("data"))["measures"]
    assert [each["measure"] for each in measures] == ["quantiles", "frequencies", "distinct"]
    for each in measures:
        assert (each["retain"], list(each["dimensions_since"])) == ("1m:10m,2m:forever", ["zone"])
        assert (each["records"], each["tiers"][0]["records"]) == (601, 600)
