"""The look of all plots."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bench.report import result_path


@contextmanager
def figure(name: str, title: str, columns: int = 1, rows: int = 1) -> Iterator[list[Any]]:
    """Yields the axes, and then saves the figure among the results."""
    import matplotlib  # Only benchmarks that plot need it installed.

    matplotlib.use("svg")
    from matplotlib import pyplot

    style = {
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": 10,
        "font.size": 9,
        "legend.fontsize": 8,
        "legend.frameon": False,
        "lines.markersize": 3.5,
    }
    with pyplot.style.context(style):
        whole, axes = pyplot.subplots(
            rows,
            columns,
            figsize=(3.6 * columns + 0.6, 3.2 * rows + 0.3),
            layout="constrained",
            squeeze=False,
        )
        whole.suptitle(title)
        yield list(axes.flat)
        whole.savefig(result_path(f"{name}.png"), dpi=110)
        pyplot.close(whole)
