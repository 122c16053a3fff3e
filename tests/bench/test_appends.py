import pytest

from bench import accuracy, appends


@pytest.mark.slow
def test_appends_stay_near_the_error_of_one_ingest(tmp_path):
    results = appends.build("latency", tmp_path, *accuracy.PAPER_OPTIONS)
    for label, factor in (("a day at a time", 1.5), ("a segment at a time", 3)):
        for length, mean in results[label].means.items():
            assert mean.error <= factor * results["one ingest"].means[length].error, (label, length)
