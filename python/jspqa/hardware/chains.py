"""An embedding as arrays: which qubits and couplers stand for which variables and couplings."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain as concatenate

import numpy as np
from scipy.sparse import csgraph

from jspqa._arrays import Ints
from jspqa.errors import InputError
from jspqa.hardware.graphs import Graph

Embedding = dict[Hashable, tuple[Hashable, ...]]


class Chains:
    """A verified embedding of `problem` in `device`; InputError says why it is not one.

    `chains` holds each variable's qubits as positions in the device. `graph` has the qubits in
    use, chain after chain, and the couplers that matter. `owner` gives each of those qubits'
    variable, and `carries` each coupler's logical edge, or -1 for a coupler inside a chain.
    """

    def __init__(self, problem: Graph, device: Graph, chains: Sequence[Iterable[int]]) -> None:
        self.problem, self.device = problem, device
        self.chains = [sorted(chain) for chain in chains]
        self.lengths = np.array([len(chain) for chain in self.chains], dtype=np.int64)
        self.qubits = np.fromiter(concatenate.from_iterable(self.chains), dtype=np.int64)
        self.owner = np.repeat(np.arange(len(problem)), self.lengths)
        self._refuse(np.flatnonzero(self.lengths == 0), "is empty")

        used = np.arange(len(self.qubits))
        local = np.full(len(device), -1)
        local[self.qubits] = used
        self._refuse(self.owner[local[self.qubits] != used], "has a qubit that is used twice")

        rows, cols = local[device.rows], local[device.cols]
        both = (rows >= 0) & (cols >= 0)
        rows, cols = rows[both], cols[both]
        inside = self.owner[rows] == self.owner[cols]
        carries = problem.find_edges(self.owner[rows], self.owner[cols])
        matter = inside | (carries >= 0)
        labels = [device.labels[qubit] for qubit in self.qubits]
        self.graph = Graph(labels, rows[matter], cols[matter])
        self.carries = carries[matter]

        if len(problem):
            links = Graph(labels, rows[inside], cols[inside]).adjacency
            _, part = csgraph.connected_components(links, directed=False)
            self._refuse(self.owner[part != part[self.starts][self.owner]], "is not connected")
        missing = np.setdiff1d(np.arange(problem.num_edges), self.carries)
        if len(missing):
            other = problem.labels[problem.cols[missing[0]]]
            self._refuse(problem.rows[missing], f"has no coupler to the chain of {other!r}")

    @classmethod
    def from_labels(cls, problem: Graph, device: Graph, embedding: object) -> Chains:
        """From a mapping of variables to qubits, which may hold other variables too."""
        if not isinstance(embedding, Mapping):
            raise InputError(f"embedding must be a dict, not {type(embedding).__name__}")
        chains = []
        for label in problem.labels:
            try:
                chains.append([device.position[qubit] for qubit in embedding.get(label, ())])
            except (KeyError, TypeError):
                raise InputError(
                    f"the chain of {label!r} is not a list of working qubits: {embedding[label]!r}"
                ) from None
        return cls(problem, device, chains)

    def to_labels(self) -> Embedding:
        return {
            label: tuple(self.device.labels[qubit] for qubit in chain)
            for label, chain in zip(self.problem.labels, self.chains, strict=True)
        }

    @property
    def starts(self) -> Ints:
        """Where each chain begins among the qubits in use."""
        return np.cumsum(self.lengths) - self.lengths

    @property
    def cost(self) -> tuple[int, int]:
        """Lower is better: the longest chain, which breaks and freezes first, then the qubits."""
        return int(self.lengths.max(initial=0)), len(self.qubits)

    def moved(self, qubits: Ints) -> Chains:
        """The same chains on other qubits, which must have each coupler of `graph`."""
        moved, positions = copy.copy(self), qubits.tolist()
        spans = zip(self.starts.tolist(), self.lengths.tolist(), strict=True)
        moved.qubits, moved.chains = qubits, [positions[at : at + size] for at, size in spans]
        labels = [self.device.labels[qubit] for qubit in positions]
        moved.graph = Graph(labels, self.graph.rows, self.graph.cols)
        return moved

    def trimmed(self) -> Chains:
        """Without the ends of chains that no coupling needs."""
        links: list[set[int]] = [set() for _ in self.qubits]
        couplers: list[list[tuple[int, int]]] = [[] for _ in self.qubits]
        ends = (self.graph.rows.tolist(), self.graph.cols.tolist(), self.carries.tolist())
        for u, v, edge in zip(*ends, strict=True):
            for here, there in ((u, v), (v, u)):
                if edge < 0:
                    links[here].add(there)
                else:
                    couplers[here].append((there, edge))
        available = np.bincount(self.carries[self.carries >= 0])
        kept = np.ones(len(self.qubits), dtype=bool)
        waiting = np.argsort(self.lengths[self.owner], kind="stable").tolist()
        while waiting:
            qubit = waiting.pop()
            edges = [edge for other, edge in couplers[qubit] if kept[other]]
            if len(links[qubit]) == 1 and all(available[e] > edges.count(e) for e in edges):
                kept[qubit] = False
                for edge in edges:
                    available[edge] -= 1
                waiting.append(links[qubit].pop())
                links[waiting[-1]].remove(qubit)
        chains = [self.qubits[kept & (self.owner == v)].tolist() for v in range(len(self.problem))]
        return Chains(self.problem, self.device, chains)

    def _refuse(self, variables: Ints, fault: str) -> None:
        if len(variables):
            raise InputError(f"the chain of {self.problem.labels[variables[0]]!r} {fault}")
