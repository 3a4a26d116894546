"""Assembling a QUBO, against NumPy allocating and filling arrays of the same size.

The time is that of the whole `build_qubo` call, pruning and counting included. NumPy's is that of
`np.full` for two int32 arrays and one float64 array with an entry for each coupler. Each is the
best of five. Memory is how far the first build raises the peak resident size of the process, so it
includes whatever the extension holds on the way.
"""

import resource
import sys
import timeit
from collections.abc import Callable
from functools import partial

import numpy as np

import jspqa
from benches.common import header, load, row


def peak_bytes() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def best_seconds(call: Callable[[], object]) -> float:
    return min(timeit.repeat(call, number=1, repeat=5))


def fill(couplers: int) -> object:
    return [np.full(couplers, 1, dtype) for dtype in (np.int32, np.int32, np.float64)]


def main() -> None:
    build = partial(jspqa.build_qubo, load("la01"), 666, "simple")
    before = peak_bytes()
    couplers = build().num_couplers
    memory = (peak_bytes() - before) / couplers

    header(["la01, T=666, simple", "variables", "couplers", "ms", "NumPy, ms", "ratio"])
    for title, options in (
        ("the paper's model", {}),
        ("graded", {"penalty": "graded"}),
        ("reward", {"formulation": "reward"}),
    ):
        qubo = build(**options)
        ours = best_seconds(partial(build, **options))
        numpy = best_seconds(partial(fill, qubo.num_couplers))
        size = f"{qubo.num_variables:,}", f"{qubo.num_couplers:,}"
        row(title, *size, f"{ours * 1e3:.0f}", f"{numpy * 1e3:.0f}", f"{ours / numpy:.2f}")
    print(f"\nPeak memory of the paper's model: {memory:.1f} bytes a coupler.")


if __name__ == "__main__":
    main()
