"""The paper's embedded Hamiltonian.

Each field is spread along its chain, and the qubits of a chain are coupled with the strength J_F,
so that they tend to agree. A weak J_F lets chains break. A strong one leaves the model itself
little of the device's range.

Invariant: while no chain is broken, the device's states are in the same order as the model's.

Sources: Choi (2008); Venturelli, Marchand and Rojo (2015).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jspqa.hardware.chains import Chains
from jspqa.hardware.graphs import Ising
from jspqa.hardware.ranges import largest_factor

COUPLERS = ("random", "spread")


@dataclass(frozen=True)
class Hamiltonian:
    """A model on qubits. With no chain broken, its energy is `scale * logical energy + shift`."""

    model: Ising
    scale: float
    shift: float


def embedded_hamiltonian(
    logical: Ising,
    chains: Chains,
    properties: Mapping[str, Any],
    rng: np.random.Generator,
    *,
    j_f: float,
    couplers: str,
    any_gauge: bool,
) -> Hamiltonian:
    """Lay a model on its chains, and scale it to fill the ranges in a device's `properties`.

    A field is split evenly along its chain. A coupling goes on one "random" coupler between the
    two chains, or is "spread" over all. Chains are held by `j_f` times the largest coupling.
    """
    between = np.flatnonzero(chains.carries >= 0)
    if couplers == "random":
        shuffled = rng.permutation(between)
        between = shuffled[np.unique(chains.carries[shuffled], return_index=True)[1]]
    edges = chains.carries[between]

    unit = np.abs(logical.couplings).max(initial=0) or np.abs(logical.fields).max(initial=0) or 1
    strength = j_f * float(unit)
    inside = chains.carries < 0
    couplings = np.where(inside, -1.0, 0.0)
    couplings[between] = logical.couplings[edges] / np.bincount(edges)[edges] / strength
    fields = (logical.fields / chains.lengths)[chains.owner] / strength

    model = Ising(chains.graph, fields, couplings)
    factor = largest_factor(model, properties, any_gauge=any_gauge)
    scale = factor / strength
    shift = -factor * int(inside.sum()) - scale * logical.offset
    return Hamiltonian(model.scaled(factor), scale, shift)
