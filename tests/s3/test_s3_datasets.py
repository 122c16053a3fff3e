import json
import shutil

import pytest

from bench import product, s3_store, workloads

pytestmark = pytest.mark.slow


def test_every_command_gives_the_bytes_that_it_gives_on_a_disk(storyboard, store, place, tmp_path):
    lines = [f"{1709251200 + 60 * i},{i * 37 % 1000},/p{i % 11},r{i % 3}\n" for i in range(9000)]
    for name, part in {"a": lines[:6000], "b": lines[6000:], "c": lines[1440:2000]}.items():
        (tmp_path / name).write_text("time,ms,page,region\n" + "".join(part))
    first = "--quantiles ms --frequencies page --time time --segment 1h --by region --size 8"
    remote = f"{place}/a b+é=/"
    storyboard(f"ingest - -o other {first}", input="time,ms,page,region\n1709700000,1,/,r0\n")
    for command in (
        f"ingest a -o DATASET {first}",
        "ingest b -o DATASET --append",
        "rollup DATASET --add @1d",
        "ingest c -o DATASET --replace 2024-03-02/2024-03-03",
        "downsample DATASET --before 2024-03-04 --segment 1d",
        "drop DATASET --before 2024-03-02",
        "alter DATASET --rename region:r1=r2 --retain 1h:1d,1d:4d",
        "merge DATASET other -o DATASET",
        "alter DATASET --add-by page --remove-measure page",
        "drop DATASET --where region=r0",
        "query DATASET --quantile 0.5,0.99 --step day",
        "info DATASET --format json",
    ):
        outputs = [
            storyboard(*(word.replace("DATASET", path) for word in command.split())).stdout
            for path in ("local", remote)
        ]
        assert outputs[0] == outputs[1]
        assert product.files_of(tmp_path / "local").items() <= store.files_of(remote).items()
    assert "intact" in storyboard("verify", remote).stdout
    listed = json.loads(storyboard("list", place, "--format=json").stdout)
    assert [dataset["name"] for dataset in listed["datasets"]] == ["a b+é="]

    cube = ("--quantiles=ms", "--cube=region,page", "--budget=99")
    assert "already holds" in storyboard("ingest a -o", remote, *cube, status=1).stderr
    assert "neither empty" in storyboard("ingest a -o", place, *cube, status=1).stderr
    answers = [
        product.query(product.ingest("a", path, *cube), "--quantile=0.9", "--group-by=page")
        for path in ("local", remote)
    ]
    assert answers[0] == answers[1]


def test_a_copy_of_a_released_dataset_opens_and_grows(storyboard, store, place, tmp_path):
    stored = product.ROOT / "tests/data/format-1"
    dataset = next(
        path for path in sorted(stored.iterdir()) if "segment" in product.run("info", path)
    )
    for name, content in product.files_of(dataset).items():
        store.put(f"{place}/{name}", content)
    shutil.copytree(dataset, "local")
    for path in ("local", place):
        storyboard(
            "ingest", stored.parent / "records.csv", "-o", path, "--append", "--allow-duplicate"
        )
    assert product.files_of(tmp_path / "local").items() <= store.files_of(place).items()
    assert product.info(place)["records"] == 2 * product.info(dataset)["records"]


def test_damage_is_found_and_named(storyboard, store, place, batches):
    storyboard(*batches.append(1, place))
    ((name, run),) = [each for each in store.files_of(place).items() if each[0].startswith("run")]
    for content in (run[:-1], run + b"x", run[:9] + b"?" + run[10:]):
        store.put(f"{place}/{name}", content)
        assert f"{place}/{name}" in storyboard("verify", place, status=1).stderr
    store.client.delete_file(f"{place}/{name}".removeprefix("s3://"))
    assert f"{name}: there is no such object" in storyboard("verify", place, status=1).stderr
    assert "there is no dataset" in storyboard("info", f"{place}-not", status=1).stderr


def test_bad_rows_are_kept_in_s3(storyboard, store, place, batches, tmp_path):
    for number in (1, 2):
        (tmp_path / "log").write_bytes(batches.text(number) + b"never,%d\n" % number)
        options = ("--append", "--new-only", f"--bad-rows={place}/bad/rows.csv", *batches.options)
        storyboard("ingest log -o", f"{place}/data", *options)
    rows = store.files_of(f"{place}/bad")["rows.csv"].splitlines()
    assert [row[-8:] for row in rows[1:]] == [b'never,1"', b'never,2"']


def test_a_large_run_goes_in_parts_whose_replies_may_be_lost(store, proxy, place, tmp_path):
    source = workloads.write_csv(
        tmp_path / "in.csv", [workloads.generate("uniform", records=2_000_000)]
    )
    options = ("--quantiles=value", "--time=time", "--segment=5m", "--size=2000", "--no-rollups")
    heard = set()

    def lose_first_replies(request):
        reply = request.forward()
        if "upload" not in request.target or request.target in heard:
            return reply
        heard.add(request.target)
        return None

    proxy.meddle = lose_first_replies
    product.ingest(source, place, *options)
    assert any("partNumber=2" in target for target in heard)
    local = product.ingest(source, tmp_path / "local", *options)
    assert store.files_of(place) == product.files_of(local)
    assert product.query(place, "--quantile=0.5") == product.query(local, "--quantile=0.5")


def test_a_server_sees_each_commit_with_one_request(storyboard, nodes, proxy, place, batches):
    server = f"--server={nodes.serve(place).address}"
    assert "no dataset" in storyboard("query web/a --top 1", server, status=1).stderr
    for number in (1, 2):
        storyboard(*batches.append(number, f"{place}/web/a"))
        for most in (20, 1):
            proxy.requests.clear()
            assert len(product.query("web/a", "--top=9", server)[0]["results"]) == number
            assert 1 <= len(proxy.requests) <= most
    assert "web/a" in storyboard("list", server).stdout

    storyboard(*batches.append(1, f"{place}-secret"))
    secret = f"{place}-secret".removeprefix(f"s3://{s3_store.BUCKET}/")
    proxy.requests.clear()
    for name in (f"../{secret}", f"{place}-secret", f"/{secret}"):
        assert "not the name" in storyboard("query", name, "--top=1", server, status=2).stderr
    assert proxy.requests == []
