"""A device's graph as one of D-Wave's lattices, which has translations and known cliques."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from jspqa._arrays import Ints
from jspqa.hardware.graphs import Graph


class Lattice:
    """Qubits are numbered as `dwave.graphs` numbers them."""

    def __init__(self, kind: str, size: int, graph: Graph) -> None:
        self._kind, self._size, self._graph = kind, size, graph
        self._shape = {
            "chimera": (size, size, 2, 4),
            "pegasus": (2, size, 12, size - 1),
            "zephyr": (2, 2 * size + 1, 4, 2, size),
        }[kind]

    @classmethod
    def of(cls, graph: Graph, properties: Mapping[str, Any]) -> "Lattice | None":
        topology = properties.get("topology") or {}
        kind, shape = topology.get("type"), list(topology.get("shape") or [0])
        usual = {"chimera": [shape[0], shape[0], 4], "pegasus": shape[:1], "zephyr": [shape[0], 4]}
        if usual.get(str(kind)) != shape or not shape[0]:
            return None
        lattice = cls(str(kind), shape[0], graph)
        count = np.prod(lattice._shape)
        is_numbered = all(isinstance(q, int | np.integer) and 0 <= q < count for q in graph.labels)
        return lattice if is_numbered else None

    @cached_property
    def _positions(self) -> Ints:
        """By a qubit's number: its position in the graph, or -1 if it does not work."""
        positions = np.full(np.prod(self._shape), -1)
        positions[np.array(self._graph.labels)] = np.arange(len(self._graph))
        return positions

    def translations(self, qubits: Ints) -> Iterator[Ints]:
        """The positions of some qubits under each shift that keeps them on the lattice, row by
        row. -1 is a qubit that does not work."""
        numbers = np.array(self._graph.labels)[qubits]
        coordinates = np.array(np.unravel_index(numbers, self._shape))
        down, right = np.zeros_like(coordinates), np.zeros_like(coordinates)
        if self._kind == "chimera":
            down[0], right[1] = 1, 1
        else:
            # A qubit lies along one axis: it has a place across that, and one along it.
            lies, across = coordinates[0], 1 if self._kind == "pegasus" else 2
            down[1], down[-1] = across * lies, 1 - lies
            right[1], right[-1] = across * (1 - lies), lies
        limits, steps = np.array(self._shape)[:, None], range(1 - self._size, self._size)
        for rows in steps:
            for columns in steps:
                moved = coordinates + rows * down + columns * right
                if ((moved >= 0) & (moved < limits)).all():
                    yield self._positions[np.ravel_multi_index(tuple(moved), self._shape)]

    def clique_chain(self, variables: int) -> int | None:
        """About the chain length of a clique of that size; None if the lattice holds none."""
        width, most = {"chimera": (4, 0), "pegasus": (12, 12), "zephyr": (16, 8)}[self._kind]
        return -(-variables // width) + 1 if variables <= width * self._size - most else None

    def clique(self, variables: int) -> list[list[int]] | None:
        """Ocean's embedding of the complete graph, as positions."""
        import dwave.graphs
        from minorminer import busclique

        labels = self._graph.labels
        ends = zip(self._graph.rows.tolist(), self._graph.cols.tolist(), strict=True)
        build = getattr(dwave.graphs, f"{self._kind}_graph")
        graph = build(
            self._size, node_list=labels, edge_list=[(labels[u], labels[v]) for u, v in ends]
        )
        found = busclique.find_clique_embedding(variables, graph, seed=0, use_cache=False)
        return [[self._graph.position[q] for q in found[v]] for v in range(len(found))] or None
