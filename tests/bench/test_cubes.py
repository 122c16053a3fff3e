import pytest

from bench import cubes

pytestmark = pytest.mark.slow


def check(cube, directory, gain):
    """Returns the mean error of PPS."""
    datasets = {method: cube.ingest(directory / method, method) for method in cubes.METHODS}
    pps, balanced = (cubes.workload(cube, datasets[method]) for method in cubes.METHODS)
    assert cubes.mean_error(balanced) * gain <= cubes.mean_error(pps)
    for filters in range(len(cube.dimensions) + 1):
        assert cubes.mean_error(balanced, filters) <= 1.1 * cubes.mean_error(pps, filters)
    several = {method: cubes.several_values(cube, dataset) for method, dataset in datasets.items()}
    assert several["balanced"] <= several["pps"]

    assert all(outcome.confidence == 1 for outcome in balanced)
    assert all(each.score.bounds_hold for each in pps + balanced if each.confidence == 1)
    likely = [outcome.score.bounds_hold for outcome in pps if outcome.confidence < 1]
    assert likely.count(False) < 0.01 * len(likely)
    return cubes.mean_error(pps)


def test_the_synthetic_cube(tmp_path):
    for (_, cube), limit in zip(cubes.synthetic(tmp_path), (1.25e-2, 6.2e-3), strict=True):
        assert check(cube, tmp_path, gain=2.8) <= limit


def test_the_flights_cubes(tmp_path):
    for _, cube in cubes.flights():
        check(cube, tmp_path, gain=2.5)


def test_items_that_are_frequent_in_one_cell_only(tmp_path):
    errors = cubes.one_cell_items(tmp_path)
    assert errors["balanced"] <= errors["pps"]
