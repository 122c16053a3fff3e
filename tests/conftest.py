import subprocess

import pytest

from bench import product


@pytest.fixture
def storyboard(tmp_path, monkeypatch):
    """Runs the binary in an empty directory, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0, **options):
        words = [word for text in arguments[:1] for word in text.split()] + list(arguments[1:])
        done = subprocess.run(product.command(*words), capture_output=True, text=True, **options)
        assert done.returncode == status, done.stderr
        return done

    return run
