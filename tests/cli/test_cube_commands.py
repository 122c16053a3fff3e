import json
from pathlib import Path

import pytest

from bench import product

INGEST = "ingest in.csv -o data --quantiles ms --cube region,page --overwrite"


@pytest.fixture(autouse=True)
def rows(storyboard):
    lines = (f"{i * 7919 % 10007},r{i % 7},/p{i % 31}\n" for i in range(30_000))
    Path("in.csv").write_text("ms,region,page\n" + "".join(lines))


def test_rows_have_a_confidence_and_no_range(storyboard):
    for method, confidence in (("balanced", 1), ("pps", 0.99)):
        assert "217 cells" in storyboard(f"{INGEST} --budget 900 --method {method}").stderr
        (row,) = product.query(Path("data"), "--quantile=0.5", "--where=region=r1")
        assert list(row)[:4] == ["group", "total", "segments", "confidence"]
        assert (row["total"], row["segments"], row["confidence"]) == (4286, 31, confidence)
        table = storyboard("query data --quantile 0.5").stdout
        assert ("confidence" in table) == (confidence < 1)
        assert method in storyboard("info data").stdout
    assert "is a cube" in storyboard("query data --stats --from 2024-01-01", status=2).stderr


def test_a_workload_file_moves_entries_to_its_queries(storyboard):
    def width():
        (row,) = product.query(Path("data"), "--rank=5000", "--where=region=r1", "--where=page=/p1")
        return row["results"][0]["upper"] - row["results"][0]["lower"]

    storyboard(f"{INGEST} --budget 900")
    assert width() > 20
    lines = [{"where": {"region": "r1", "page": ["/p1"]}, "weight": 3}, {"group_by": "region"}]
    Path("log.jsonl").write_text("\ufeff" + "\r\n\r\n".join(map(json.dumps, lines)))
    storyboard(f"{INGEST} --budget 900 --workload log.jsonl")
    assert width() < 4


@pytest.mark.parametrize(
    ("options", "workload", "status", "message"),
    [
        ("", "", 2, "--budget 50000"),
        ("--budget 216", "", 1, "217 cells need at least 217 entries"),
        ("--budget 900 --segment 5m", "", 2, "--segment is for interval datasets"),
        ("--budget 900 --filter-probability 0.1,0.2,0.3", "", 2, "each of the 2 dimensions"),
        ("--budget 900 --filter-probability 20", "", 2, "from 0 to 1"),
        ("--budget 900 --workload w", "", 2, "w has no queries"),
        ("--budget 900 --workload w", "{}\nregion=r1", 2, "w, line 2: each line must be"),
        ("--budget 900 --workload w", '{"wehre": {}}', 2, "Did you mean 'where'?"),
        ("--budget 900 --workload w", '{"where": {"pgae": "x"}}', 2, "Did you mean 'page'?"),
        ("--budget 900 --workload w", '{"weight": -1}', 2, "line 1: 'weight' takes"),
    ],
)
def test_mistakes_are_explained(storyboard, options, workload, status, message):
    Path("w").write_text(workload)
    assert message in storyboard(f"{INGEST} {options}", status=status).stderr
    assert not Path("data").exists()
