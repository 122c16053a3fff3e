"""The program as other people get it, without the checkout."""

import re
import shutil
from pathlib import Path

import pytest
from checks import check_client, check_main_job, run, s3_variables

from bench import product
from bench.product import BINARY, ROOT

pytestmark = pytest.mark.slow


def test_the_archive_and_the_deb_in_a_clean_debian(packages, debian, proxy, place):
    root, inside, with_proc = debian
    run("tar", "-xf", *packages.glob("*.tar.gz"), "-C", root / "opt")
    check_main_job([*with_proc, "/opt/bin/storyboard"], root / "srv", "/srv")
    variables = s3_variables(root, proxy)
    to_s3 = (
        "ingest",
        "/srv/in.parquet",
        "-o",
        place,
        "--quantiles=ms",
        "--time=time",
        "--segment=1h",
    )
    run(*with_proc, *variables, "/opt/bin/storyboard", *to_s3)

    (deb,) = packages.glob("*.deb")
    shutil.copy(deb, root / "tmp")
    run(*inside, "apt-get", "install", "-y", "--no-install-recommends", f"/tmp/{deb.name}")
    check_main_job([*inside, "storyboard"], root / "srv", "/srv")
    assert "intact" in run(*inside, *variables, "storyboard", "verify", place)
    assert (root / "usr/share/man/man1/storyboard.1.gz").exists()
    assert "--nodes" in run(*inside, "storyboard-slurm", "--help")

    # Each unit's command starts as its user, with the options that it comes with.
    private = ("unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "-")
    (root / "var/log/nginx").mkdir()
    (root / "var/log/nginx/access.log").write_text(
        '192.0.2.1 - - [01/Mar/2024:10:00:00 +0000] "GET /a HTTP/1.1" 200 100 "-" "A/1"\n'
    )
    for unit in (root / "lib/systemd/system").glob("storyboard-*.service"):
        command = re.search("ExecStart=(.*)", unit.read_text())[1].split()
        as_user = ("chroot", "--userspec=storyboard:storyboard", root)
        run(*private, "timeout", "--preserve-status", "--foreground", "1", *as_user, *command)
    assert (root / "var/lib/storyboard/coordinator/journal").exists()
    assert product.info(root / "var/lib/storyboard/datasets/web")["records"] == 1
    assert (root / "lib/systemd/system/storyboard-ingest.timer").exists()
    assert (root / "lib/systemd/system/storyboard-follow.service").exists()

    run(*inside, "cp", "-r", "/srv/data", "/var/lib/storyboard/datasets")
    run(*inside, "dpkg", "--purge", "storyboard")
    assert (root / "var/lib/storyboard/datasets/data/manifest").exists()


def test_an_installation_from_a_clone_outlives_it(tmp_path):
    clone = tmp_path / "clone"
    run("git", "clone", "--quiet", f"file://{ROOT}", clone)
    run("./run", "build", cwd=clone)
    run("cmake", "--install", clone / "build", "--prefix", tmp_path / "prefix")
    shutil.rmtree(clone)
    moved = (tmp_path / "prefix").rename(tmp_path / "moved")
    check_main_job([moved / "bin/storyboard"], tmp_path, tmp_path)


def test_the_client_wheel_installs_and_queries(packages, nodes, root, tmp_path):
    (wheel,) = packages.glob("*client*.whl")
    check_client(wheel, tmp_path, nodes.serve(root).address)
    assert (tmp_path / "storyboard/spark/driver.py").exists()


@pytest.mark.parametrize(
    ("words", "offered"),
    [
        ("qu", "query"),
        ("ingest a.csv --seg", "--segment"),
        ("query a --format j", "json"),
        ("query a", ""),
    ],
)
def test_completions(words, offered):
    script = (
        f"source {BINARY.parent.parent}/cli/storyboard.bash; COMP_WORDS=(storyboard {words}); "
        f'COMP_CWORD={len(words.split())}; _storyboard; echo "${{COMPREPLY[@]}}"'
    )
    assert run("bash", "-c", script) == offered + "\n"


def test_the_man_page_has_every_option():
    page = Path(BINARY.parent.parent, "cli/storyboard.1").read_text().replace("\\-", "-")
    for command in ("ingest", "query", "serve"):
        for option in re.findall(r"^  (?:-\w, )?(--[\w-]+)", run(BINARY, command, "--help"), re.M):
            assert re.search(rf"^\\fB(-\w, )?{option}\b", page, re.M), option
