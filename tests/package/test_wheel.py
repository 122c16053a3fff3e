"""The wheel with the engine, as other people get it."""

import os
import shutil
import sys
from pathlib import Path

import pyarrow as pa
import pytest
from checks import check_main_job, run, s3_variables

from bench.product import BINARY, ROOT

pytestmark = pytest.mark.slow

MAIN_JOB = Path(__file__).with_name("main_job.py")
#: One of them has libraries of the same names as those that the engine is built with.
OTHER_PYARROWS = ("26.0.0", "21.0.0")


def test_auditwheel_finds_it_true_to_its_tag(packages):
    version = run(BINARY, "--version").split()[1]
    (wheel,) = packages.glob(f"storyboard_engine-{version}-cp311-abi3-manylinux*.whl")
    tag = wheel.stem.split("-")[-1].split(".")[0]
    printed = " ".join(run(sys.executable, "-m", "auditwheel", "show", wheel).split())
    assert f'is consistent with the following platform tag: "{tag}"' in printed


def test_it_works_in_a_debian_with_only_python_and_beside_other_pyarrows(
    packages, debian, proxy, place
):
    root, inside, with_proc = debian
    run(*inside, "apt-get", "install", "-y", "--no-install-recommends", "python3-venv")
    run(*inside, "python3", "-m", "venv", "/opt/venv")
    python = (*with_proc, "/opt/venv/bin/python")

    def install(requirement):
        """This machine's pip knows where packages come from."""
        run(
            sys.executable,
            "-m",
            "pip",
            "download",
            "--python-version=3.11",
            "--only-binary=:all:",
            "-q",
            "--dest",
            root / "tmp/wheels",
            requirement,
        )
        name = "storyboard-engine" if isinstance(requirement, Path) else requirement
        run(*python, "-m", "pip", "install", "--no-index", "--find-links=/tmp/wheels", name)

    install(*packages.glob("*engine*.whl"))
    check_main_job([*with_proc, "/opt/venv/bin/storyboard"], root / "srv", "/srv")
    shutil.copy(MAIN_JOB, root / "srv")
    assert run(*python, "/srv/main_job.py", "/srv", "never").split() == ["49.0"] * 2

    assert pa.__version__ not in OTHER_PYARROWS
    variables = s3_variables(root, proxy)
    for version in OTHER_PYARROWS:
        install(f"pyarrow=={version}")
        for order in ("before", "after"):
            printed = run(*with_proc, *variables, python[-1], "/srv/main_job.py", "/srv", order)
            assert printed.split() == ["49.0"] * 4

    script = (
        "import pyarrow.fs, storyboard; pyarrow.fs.ensure_s3_initialized(); "
        f"print(storyboard.Dataset.ingest('/srv/in.parquet', '{place}', quantiles='ms', "
        "time='time', segment='1h').describe().records)"
    )
    assert run(*with_proc, *variables, python[-1], "-c", script) == "99\n"


def test_it_installs_from_a_git_url(tmp_path):
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    # These only let ccache help.
    like_build = {"CXX": "c++", "CMAKE_ARGS": "-DSTORYBOARD_WARNINGS_AS_ERRORS=ON"}
    python = tmp_path / "venv/bin/python"
    pip = (sys.executable, "-m", "pip", "--python", python)
    run(*pip, "install", f"git+file://{ROOT}", "pyarrow==26.0.0", env=like_build | os.environ)
    check_main_job([tmp_path / "venv/bin/storyboard"], tmp_path, tmp_path)
    for order in ("before", "after"):
        offline = os.environ | {"AWS_EC2_METADATA_DISABLED": "true"}
        assert run(python, MAIN_JOB, tmp_path, order, env=offline).split() == ["49.0"] * 4
