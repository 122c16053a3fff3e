import pytest

from bench import product, sequence, servers, speed, workloads


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "column"), [("quantiles", "ms"), ("frequencies", "url")])
def test_a_cluster_drafts_one_large_block_and_makes_the_same_dataset(nodes, tmp_path, kind, column):
    parts = workloads.one_block(column, 3_200_000)
    source = workloads.write_csv(tmp_path / "input" / "in.csv", parts, quoting="none")
    options = (f"--{kind}={column}", *speed.SEGMENTS, "--size=8")
    expected = product.files_of(product.ingest(source, tmp_path / "one", *options, "--threads=1"))
    cluster = servers.Cluster(nodes, tmp_path, source.parent)
    cluster.start(2)

    handing_on = sequence.stages_of(cluster, source, *options, "--shard-bytes=4MiB")
    assert handing_on["build"]["hand_off_bytes"] > 0
    assert product.files_of(cluster.root / "data") == expected

    stages = sequence.stages_of(cluster, source, *options)
    assert product.files_of(cluster.root / "data") == expected
    assert stages["build"]["tasks"] == 1 < stages["draft"]["tasks"]
    assert stages["draft"]["output_bytes"] < 0.7 * stages["gather"]["output_bytes"]
    ends = sequence.project(stages, source.stat().st_size, 2016, terabytes=0.01)
    assert ends["scan_done"] < ends["gather_done"] < ends["draft_done"] < ends["build_done"]
