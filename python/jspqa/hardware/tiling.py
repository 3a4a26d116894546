"""Disjoint copies of an embedding, so that one anneal gives many reads.

Copies are first the embedding itself, shifted along the lattice, which costs next to nothing.
Where dead qubits or gaps leave room, minorminer embeds more in what is left.
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from jspqa._arrays import Ints
from jspqa.hardware.chains import Chains
from jspqa.hardware.clock import Deadline
from jspqa.hardware.decoding import Flags
from jspqa.hardware.device import Device
from jspqa.hardware.embedding import embed_within
from jspqa.hardware.graphs import Graph

_PACKINGS = 12
# The search ends after so many regions in a row that gave no copy.
_FAILURES = 4
# A copy is of little use with chains that are much longer than the first one's.
_LONGER = 2
# A region has this many times the qubits of the first copy, and a few.
_ROOM = 2.5


class Tiling:
    """The copies of one embedding that have been found so far."""

    def __init__(self, first: Chains, device: Device) -> None:
        self._first, self._device = first, device
        self._packings: dict[int, list[int]] = {}
        self._copies: list[Chains] = []
        self._is_filled = self._is_full = False

    def copies(
        self, wanted: int, search: Deadline | None, rng: np.random.Generator
    ) -> list[Chains]:
        """Up to `wanted` copies. minorminer looks for more only until the end of a `search`."""
        if wanted == 1 or not len(self._first.qubits):
            return [self._first]
        copies = [*self._copies]
        if len(copies) < wanted and not self._is_filled:
            copies = [self._first.moved(qubits) for qubits in self._packed(wanted)]
        if search is not None and len(copies) < wanted and not self._is_full:
            shifted = len(copies)
            self._fill(copies, wanted, search, rng)
            self._is_filled |= len(copies) > shifted
        self._copies = max(self._copies, copies, key=len)
        return copies[:wanted]

    def _packed(self, wanted: int) -> list[Ints]:
        """The qubits of each copy, from the first greedy packing with enough, or else the best."""
        shifts, clashes = self._shifts
        for attempt in range(_PACKINGS):
            if attempt not in self._packings:
                rng = np.random.default_rng(attempt) if attempt else None
                self._packings[attempt] = _packing(clashes, rng)
            if len(self._packings[attempt]) >= wanted:
                return [shifts[index] for index in self._packings[attempt][:wanted]]
        return [shifts[index] for index in max(self._packings.values(), key=len)]

    @cached_property
    def _shifts(self) -> tuple[list[Ints], Flags]:
        """The shifts whose qubits and couplers all work, and which two of them share a qubit."""
        first, graph, lattice = self._first, self._device.graph, self._device.lattice

        def works(qubits: Ints) -> bool:
            couplers = qubits[first.graph.rows], qubits[first.graph.cols]
            return bool((qubits >= 0).all() and (graph.find_edges(*couplers) >= 0).all())

        shifts = [*filter(works, lattice.translations(first.qubits))] if lattice else []
        if len(shifts) < 2:
            return [first.qubits], np.ones((1, 1), bool)
        uses = sparse.csr_array(
            (
                np.ones(len(shifts) * len(first.qubits)),
                np.concatenate(shifts),
                np.arange(len(shifts) + 1) * len(first.qubits),
            ),
            shape=(len(shifts), len(graph)),
        )
        return shifts, (uses @ uses.T).toarray() > 0

    def _fill(
        self, copies: list[Chains], wanted: int, search: Deadline, rng: np.random.Generator
    ) -> None:
        first, graph = self._first, self._device.graph
        is_free = np.ones(len(graph), bool)
        is_free[np.concatenate([copy.qubits for copy in copies])] = False
        may_centre, failures = is_free.copy(), 0
        while len(copies) < wanted and search.left:
            if failures == _FAILURES or not may_centre.any():
                self._is_full = True
                return
            region = _free_region(graph, is_free, may_centre, int(_ROOM * len(first.qubits)) + 16)
            found = None
            if len(region) >= len(first.qubits):
                found = embed_within(first.problem, graph, region, search, rng)
                failures += 1
            if found is not None and found.cost[0] <= first.cost[0] + _LONGER:
                copies.append(found)
                is_free[found.qubits] = may_centre[found.qubits] = False
                failures = 0
            else:
                may_centre[region] = False


def _packing(clashes: Flags, rng: np.random.Generator | None) -> list[int]:
    """Shifts of which no two clash. The next is always one that rules out the fewest others."""
    is_open, counts, chosen = np.ones(len(clashes), bool), clashes.sum(axis=1), []
    while is_open.any():
        noise = rng.random(len(counts)) * 3 if rng else 0
        chosen.append(int(np.where(is_open, counts + noise, np.inf).argmin()))
        closed = is_open & clashes[chosen[-1]]
        is_open &= ~closed
        counts = counts - clashes[closed].sum(axis=0)
    return chosen


def _free_region(graph: Graph, is_free: Flags, may_centre: Flags, size: int) -> Ints:
    """Connected free qubits around the outermost one that may be a centre."""
    kept = is_free[graph.rows] & is_free[graph.cols]
    free = Graph(graph.labels, graph.rows[kept], graph.cols[kept])
    centre = graph.outwards[may_centre[graph.outwards]][-1]
    order: Ints = csgraph.breadth_first_order(free.adjacency, centre, return_predecessors=False)
    return order[:size]
