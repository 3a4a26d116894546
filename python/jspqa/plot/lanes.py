"""Sharing the height of a row among bars that overlap."""

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush

import numpy as np

from jspqa._arrays import Floats, Ints
from jspqa.model.supplies import Load, Stint

# In an oven, a piece that takes next to no room is still to be seen.
_LEAST_SHARE = 0.04


def lanes(
    rows: Ints, starts: Ints, ends: Ints, loads: Sequence[Load] = ()
) -> tuple[Floats, Floats]:
    """Each bar's lane, and of how many: it reaches from `lane / count` of the row's height for
    `1 / count`. Those of a load lie on the oven's floor, each as high as the room that it takes."""
    index, counts = np.zeros(len(rows)), np.ones(len(rows))
    by_first = {min(load.operations): load for load in loads}
    begins, finishes = starts.tolist(), ends.tolist()
    for pile in _piles(rows.tolist(), begins, finishes, np.lexsort((ends, starts, rows)).tolist()):
        if (load := by_first.get(min(pile))) and len(load.operations) == len(pile):
            shares = np.maximum(np.divide(load.sizes, load.room or 1), _LEAST_SHARE)
            shares /= max(shares.sum(), 1)
            index[load.operations] = (1 - shares.cumsum()) / shares
            counts[load.operations] = 1 / shares
        elif len(pile) > 1:
            taken: list[tuple[int, int]] = []  # When each lane is free again, and the lane.
            for bar in pile:
                lane = heappop(taken)[1] if taken and taken[0][0] <= begins[bar] else len(taken)
                heappush(taken, (finishes[bar], lane))
                index[bar] = lane
            counts[pile] = len(taken)
    return index, counts


def _piles(
    rows: list[int], starts: list[int], ends: list[int], order: list[int]
) -> Iterator[list[int]]:
    pile: list[int] = []
    row, reach = -1, 0
    for bar in order:
        if rows[bar] != row or starts[bar] >= reach:
            yield from [pile] if pile else ()
            pile, row, reach = [], rows[bar], ends[bar]
        pile.append(bar)
        reach = max(reach, ends[bar])
    yield from [pile] if pile else ()


def stint_bars(stints: Sequence[Stint]) -> tuple[Ints, Ints, Ints, Floats, Floats]:
    """The operation, start, end, lane and count of lanes of each bar in the row of one resource."""
    bars = [(op, stint.start, stint.end) for stint in stints for op in stint.operations]
    ops, starts, ends = np.array(bars, np.int64).reshape(-1, 3).T
    return ops, starts, ends, *lanes(np.zeros_like(ops), starts, ends)
