import pytest

from bench import accuracy


@pytest.mark.slow
@pytest.mark.parametrize(
    ("workload", "limits"),
    [
        ("uniform", {64: 4.8e-4, 1024: 4.5e-5}),
        ("latency", {64: 4.8e-4, 1024: 4.5e-5}),
        ("zipf_folded", {64: 1.1e-4, 1024: 7e-6}),
        ("zipf", {64: 1.15e-4, 1024: 7.7e-6}),  # its frequent items have 19% more records
    ],
)
def test_error_and_bounds_at_full_size(workload, limits):
    means, _ = accuracy.measure(
        workload, *accuracy.PAPER_OPTIONS, seeds=(1, 2, 3), lengths=list(limits)
    )
    for length, limit in limits.items():
        assert means[length].error <= limit
        assert means[length].half_width <= 5 * means[length].error
