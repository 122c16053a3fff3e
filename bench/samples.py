"""The product's PPS sampler and its optimisers, at sizes that the command line does not offer."""

import subprocess
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench import product
from bench.workloads import Floats, Ints


def _call(mode: str, *arrays: NDArray[Any]) -> Ints:
    """See bench/native/samples.cc."""
    words = b"".join(len(each).to_bytes(8, "little") + each.tobytes() for each in arrays)
    command = [str(product.BINARY.with_name("storyboard_samples")), mode]
    return np.frombuffer(subprocess.check_output(command, input=words), dtype=np.int64)


def allocate(alphas: Floats, most: Ints, budget: int) -> Ints:
    """The sizes that minimise the sum of alpha / size^2."""
    return _call("sizes", alphas.astype(np.float64), most.astype(np.int64), np.array([budget]))


def draw(
    parts: Ints, values: NDArray[Any], sizes: Ints, of_items: bool, biased: bool
) -> tuple[Ints, NDArray[Any], Floats]:
    """The part, the value and the weight of each entry."""
    distinct, codes = np.unique(values, return_inverse=True)
    mode = ("biased-counts" if biased else "counts") if of_items else "ranks"
    entries = _call(mode, parts, codes.astype(np.int64), sizes.astype(np.int64)).reshape(-1, 3)
    return entries[:, 0], distinct[entries[:, 1]], entries[:, 2].astype(np.float64)
