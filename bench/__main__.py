"""Measures accuracy and speed. docs/benchmarks.md has the method and the current figures."""

import argparse
from collections.abc import Callable

from bench import accuracy, appends, cluster, cubes, multi_node, serving, speed

PARTS: dict[str, Callable[[], None]] = {
    "accuracy": accuracy.main,
    "cubes": cubes.main,
    "ingest": speed.against_duckdb,
    "formats": speed.formats,
    "appends": appends.main,
    "cube-ingest": speed.cubes,
    "scaling": speed.scaling,
    "large-cube": speed.large_cube,
    "queries": serving.main,
    "server-memory": serving.memory,
    "cluster": cluster.against_one_process,
    "nodes": multi_node.main,
    "coordinator-memory": cluster.coordinator_memory,
}
DEFAULT = ("accuracy", "ingest")


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        metavar="PART",
        help=f"any of {', '.join(PARTS)} (default: {' '.join(DEFAULT)})",
    )
    names = parser.parse_args().parts or DEFAULT
    if unknown := [name for name in names if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; there are {', '.join(PARTS)}")
    print(f"On {speed.machine()}")
    for name in names:
        PARTS[name]()


if __name__ == "__main__":
    main()
