import os
import shutil

import pytest
from checks import run


@pytest.fixture(scope="session")
def bootstrapped(tmp_path_factory):
    if os.geteuid() != 0:
        pytest.skip("debootstrap needs root")
    root = tmp_path_factory.mktemp("debian") / "root"
    sources = run(
        "apt-get", "indextargets", "--format=$(REPO_URI)", "Release: bookworm", "Origin: Debian"
    )
    run("debootstrap", "--variant=minbase", "bookworm", root, sources.split()[0])
    yield root
    shutil.rmtree(root)


@pytest.fixture
def debian(bootstrapped, tmp_path):
    """The root of a clean Debian 12, and what runs a command in it: without /proc, and with."""
    root = tmp_path / "root"
    run("cp", "-a", bootstrapped, root)
    inside = (
        "chroot",
        root,
        "env",
        "-i",
        "PATH=/usr/sbin:/usr/bin",
        "DEBIAN_FRONTEND=noninteractive",
    )
    yield root, inside, ("unshare", "--mount", f"--mount-proc={root}/proc", *inside)
    shutil.rmtree(root)
