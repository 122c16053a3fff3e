from pathlib import Path

import pytest

from bench import product

OPTIONS = ("--time=time", "--segment=1h", "--by=city", "--size=4")


@pytest.fixture
def read(storyboard):
    """Ingests some inputs, and returns the dataset's files or, if it fails, its message."""

    def ingest(*arguments, measure="--quantiles=ms", status=0, **options):
        done = storyboard(
            "ingest -o data --overwrite", measure, *OPTIONS, *arguments, status=status, **options
        )
        return done.stderr if status else product.files_of(Path("data"))

    return ingest
