import numpy as np
from numpy.typing import NDArray

from jspqa._arrays import Floats, Ints

from .shop import Shop

def count_qubo(
    shop: Shop, offsets: Ints, first: Ints, last: Ints, reward: bool, eliminate: bool
) -> tuple[int, int]:
    """(variables, couplers). `offsets` divides runs of start times among the operations."""

def assemble_qubo(
    shop: Shop,
    offsets: Ints,
    times: Ints,
    reward: bool,
    eliminate: bool,
    weights: tuple[float, float, float, int | None],
    out: tuple[Floats, NDArray[np.int32], NDArray[np.int32], Floats],
) -> float:
    """Fill (linear, rows, columns, values), of the counted size, and return the offset.

    `weights` is (start once, overlap, precedence, the step of a graded penalty).
    """

def few_starts(
    shop: Shop, earliest: Ints, latest: Ints, present: Ints, budget: int, seed: int
) -> list[Ints]:
    """Rising start times for each operation, which make at most `budget` variables."""
