import numpy as np
import pytest

from bench import buckets, series

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("workload", buckets.WORKLOADS)
def test_buckets_never_make_ranks_worse(workload):
    ratios = buckets.rank_error_ratios(series.load(workload), (1, 4, 16, 256))
    assert max(ratios.values()) <= 1.1, ratios
    if workload in ("uniform", "latency", "busy"):
        assert ratios[1] <= 0.5  # Where values are even, interpolation is what helps one segment.


@pytest.mark.parametrize("workload", ["latency", "busy"])
def test_every_step_is_right_with_default_options(workload):
    data = series.load(workload)
    found = buckets.every_segment(data)
    assert (np.array(found.errors) <= [0.005, 0.01, 0.015]).all()
    assert found.bounds[1] <= 0.05
    assert found.bytes <= 2.2 * buckets.every_segment(data, buckets.OFF).bytes
