import pytest

from bench import series

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "workload", ["uniform", "latency", "flight delays", "zipf", "flight routes"]
)
def test_errors_are_far_below_every_sketch_at_equal_bytes(workload):
    from bench.peers import ranks

    gains = {1: 1 / 1.1, 64: 10, 1024: 50}
    curves = ranks.measure(series.load(workload), tuple(gains))
    assert curves[0].bytes <= ranks.BYTES
    for length, gain in gains.items():
        assert gain * curves[0].errors[length] <= ranks.best_sketch(curves, length)


def test_tails_over_a_day_are_closer_than_any_peers():
    from bench.peers import values

    tails, _, *peers = values.measure(series.load("latency"))
    for position in (1, 2):
        assert tails.means[position] < min(peer.means[position] for peer in peers)
