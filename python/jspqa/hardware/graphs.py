"""The two graphs of an embedding, as arrays: a model's and a device's."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import dimod
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from jspqa import _checks
from jspqa._arrays import Floats, Ints
from jspqa.errors import InputError


class Graph:
    """Labelled nodes, and edges as two arrays of positions among them."""

    def __init__(self, labels: Sequence[Hashable], rows: Ints, cols: Ints) -> None:
        self.labels = labels
        self.rows = np.minimum(rows, cols).astype(np.int64)
        self.cols = np.maximum(rows, cols).astype(np.int64)

    @classmethod
    def from_lists(cls, nodes: Iterable[Hashable], edges: Iterable[Sequence[Hashable]]) -> Graph:
        position = {node: index for index, node in enumerate(nodes)}
        ends = np.array([(position[u], position[v]) for u, v in edges], dtype=np.int64)
        return cls(list(position), *ends.reshape(-1, 2).T)

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def num_edges(self) -> int:
        return len(self.rows)

    @cached_property
    def position(self) -> dict[Hashable, int]:
        return {label: index for index, label in enumerate(self.labels)}

    @cached_property
    def degrees(self) -> Ints:
        return np.bincount(np.concatenate([self.rows, self.cols]), minlength=len(self))

    @cached_property
    def adjacency(self) -> Any:
        return self.matrix(np.ones(self.num_edges))

    def matrix(self, weights: Floats) -> Any:
        """The symmetric sparse matrix with a weight on each edge."""
        ends = np.concatenate([[self.rows, self.cols], [self.cols, self.rows]], axis=1)
        return sparse.csr_array((np.tile(weights, 2), tuple(ends)), shape=(len(self), len(self)))

    def sums(self, weights: Floats) -> Floats:
        """For each node, the sum of the weights of its edges."""
        ends = np.concatenate([self.rows, self.cols])
        return np.bincount(ends, np.tile(weights, 2), len(self)).astype(float)

    def find_edges(self, first: Ints, second: Ints) -> Ints:
        """The index of the edge between each pair of nodes, or -1."""
        if not self.num_edges:
            return np.full(len(first), -1)
        keys, order = self._keys
        wanted = np.minimum(first, second) * len(self) + np.maximum(first, second)
        found = order[np.searchsorted(keys, wanted, sorter=order) % len(keys)]
        return np.where(keys[found] == wanted, found, -1)

    @cached_property
    def _keys(self) -> tuple[Ints, Ints]:
        keys = self.rows * len(self) + self.cols
        return keys, np.argsort(keys)

    def _distances(self, source: int) -> Floats:
        steps: Floats = csgraph.dijkstra(self.adjacency, indices=source)
        return steps

    @cached_property
    def outwards(self) -> Ints:
        """The nodes by distance from the middle, taken as the node closest to a few far apart."""
        nearest = self._distances(int(self.degrees.argmax()))
        spread = np.zeros(len(self))
        for _ in range(4):
            steps = self._distances(int(np.where(np.isinf(nearest), -1, nearest).argmax()))
            nearest = np.minimum(nearest, steps)
            spread += steps**2
        return np.argsort(self._distances(int(spread.argmin())), kind="stable")

    @cached_property
    def canonical_order(self) -> list[int]:
        """The nodes in an order that does not depend on the order they were given in."""
        return sorted(range(len(self)), key=lambda node: repr(self.labels[node]))

    @cached_property
    def digest(self) -> str:
        """A hash of the nodes and edges."""
        rank = np.argsort(self.canonical_order)
        ends = np.sort([rank[self.rows], rank[self.cols]], axis=0)
        edges = np.sort(ends[0] * len(self) + ends[1]).astype("<i8")
        labels = repr([self.labels[node] for node in self.canonical_order])
        return hashlib.sha256(labels.encode() + edges.tobytes()).hexdigest()


@dataclass(frozen=True)
class Ising:
    """A field on each node of a graph, a coupling on each edge, and a constant."""

    graph: Graph
    fields: Floats
    couplings: Floats
    offset: float = 0.0

    @classmethod
    def from_bqm(cls, bqm: Any) -> Ising:
        _checks.of_type("bqm", bqm, dimod.BinaryQuadraticModel)
        labels = list(bqm.variables)
        spin = dimod.BinaryQuadraticModel(bqm, dtype=np.float64)
        spin.change_vartype(dimod.SPIN, inplace=True)
        fields, (rows, cols, couplings), offset = spin.to_numpy_vectors(variable_order=labels)
        if not (np.isfinite(fields).all() and np.isfinite(couplings).all()):
            raise InputError("the model has a bias that is not a finite number")
        return cls(Graph(labels, rows, cols), fields, couplings, float(offset))

    def to_bqm(self) -> Any:
        quadratic = (self.graph.rows, self.graph.cols, self.couplings)
        return dimod.BinaryQuadraticModel.from_numpy_vectors(
            self.fields, quadratic, self.offset, dimod.SPIN, variable_order=self.graph.labels
        )

    def without_zeros(self) -> Ising:
        """The same model, without the edges that couple nothing."""
        kept = self.couplings != 0
        graph = Graph(self.graph.labels, self.graph.rows[kept], self.graph.cols[kept])
        return Ising(graph, self.fields, self.couplings[kept], self.offset)

    def gauged(self, signs: Ints) -> Ising:
        """The model that gives `signs * state` the energy that this one gives `state`."""
        couplings = self.couplings * signs[self.graph.rows] * signs[self.graph.cols]
        return Ising(self.graph, self.fields * signs, couplings, self.offset)

    def scaled(self, factor: float) -> Ising:
        return Ising(
            self.graph, self.fields * factor, self.couplings * factor, self.offset * factor
        )
