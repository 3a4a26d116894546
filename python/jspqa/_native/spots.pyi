import numpy as np
from numpy.typing import NDArray

from jspqa._arrays import Floats, Ints

from .shop import Shop

# Each operation's first spot, and each spot's machine and start. Where an operation's are wrong,
# a ValueError holds its number.
_Spots = tuple[Ints, Ints, Ints]
# The spots, the makespan's levels, whether the bits are walls, and whether a lone spot has none.
_Layout = tuple[_Spots, tuple[int, ...], bool, bool]

def shave_modes(
    shop: Shop,
    objective: str,
    timespan: int | None,
    budget: int | None,
    pruning: str,
    time_limit: float | None,
) -> tuple[Ints, Ints, Ints] | None:
    """Each operation's first mode, and each mode's earliest and latest start, in schedules that
    are complete by the timespan (or the horizon), with a sum within the budget. Else None."""

def list_spots(shop: Shop, earliest: Ints, latest: Ints, limit: int) -> _Spots | None:
    """Every start that the windows of the modes allow; None past the limit."""

def spot_charges(shop: Shop, objective: str, spots: _Spots) -> Floats:
    """What its job costs, for each spot of a job's last operation; else 0."""

def dispatched_cost(shop: Shop, objective: str, timespan: int) -> int | None:
    """The least cost of the priority rules' schedules that are complete by the timespan."""

def machines_with_detours(shop: Shop) -> list[int]: ...
def count_couplers(
    shop: Shop, layout: _Layout, limit: int, time_limit: float | None
) -> int | None: ...
def assemble_spots(
    shop: Shop, layout: _Layout, costs: Floats, penalties: tuple[float, float, float], couplers: int
) -> tuple[Floats, tuple[NDArray[np.int32], NDArray[np.int32], Floats], float, NDArray[np.int8]]:
    """(linear, (rows, columns, values), offset, each coupler's term)."""

def clique_rows(shop: Shop, layout: _Layout, limit: int) -> list[Ints] | None:
    """The rules as sparse rows of "at most": offsets, variables, factors, limits and terms."""

def cut_piece(
    shop: Shop, objective: str, starts: Ints, machines: Ints, size: int, budget: int, seed: int
) -> tuple[_Spots, Floats, float, int]:
    """Spots that free some operations of a schedule, their costs, the schedule's own cost by those,
    and the number of free operations."""

def sparse_spots(shop: Shop, timespan: int | None, budget: int, seed: int) -> _Spots | None:
    """A few spots for every operation; None if one was left without."""
