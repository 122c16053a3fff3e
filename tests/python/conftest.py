from pathlib import Path

import pytest
from storyboard import Dataset

from bench import product


@pytest.fixture(autouse=True)
def _in_empty_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def ingested():
    """Ingests in this process, and returns the dataset's files."""

    def ingest(source, **options):
        usual = {"quantiles": "ms", "time": "time", "segment": "1h", "by": "city", "size": 4}
        dataset = Dataset.ingest(source, "data", overwrite=True, **usual | options)
        return product.files_of(Path(dataset.path))

    return ingest
