"""The paper's embedded Hamiltonian.

Each field is spread along its chain, and the qubits of a chain are coupled with the strength J_F,
so that they tend to agree. A weak J_F lets chains break. A strong one leaves the model itself
little of the device's range.

The paper splits each field evenly. But in spins, a QUBO's coupler J brings a field J to both of
its ends, which cancels its pull on one end while the other is 0. One-hot bits are nearly all 0, so
a qubit that has its own couplers' fields is hardly pulled away from its chain, and J_F can be weak.
Half the bits of a domain wall are 1, and there the same fields would double the pull.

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
EVEN, BY_COUPLERS = "even", "couplers"
FIELDS = (BY_COUPLERS, EVEN)
# The share of the couplings' weight that may be negative. A minimised makespan has about 1%. The
# reward formulation has 10% to 20%, and its chains break under the weak J_F.
_MOST_ATTRACTION = 0.05
# The slope of the fields against what the couplers bring: 0 for a cut, 0.4 to 0.9 for one-hot bits.
_LEAST_SLOPE = 1 / 3


@dataclass(frozen=True)
class Hamiltonian:
    """A model on qubits. With no chain broken, its energy is `scale * logical energy + shift`."""

    model: Ising
    scale: float
    shift: float


def suited_fields(logical: Ising) -> str:
    """BY_COUPLERS for a model like one-hot bits: its couplers repel, and bring its fields."""
    couplings = logical.couplings
    brought = logical.graph.sums(couplings)
    is_repulsive = -couplings[couplings < 0].sum() < _MOST_ATTRACTION * np.abs(couplings).sum()
    is_brought = logical.fields @ brought > _LEAST_SLOPE * (brought @ brought)
    return BY_COUPLERS if is_repulsive and is_brought else EVEN


def embedded_hamiltonian(
    logical: Ising,
    chains: Chains,
    properties: Mapping[str, Any],
    rng: np.random.Generator,
    *,
    j_f: float,
    couplers: str,
    fields: str,
    any_gauge: bool,
) -> Hamiltonian:
    """Lay a model on its chains, and scale it to fill the ranges in a device's `properties`.

    A coupling goes on one "random" coupler between the two chains, or is "spread" over all. A field
    is split along its chain: all of it is "even", or what is left when each qubit has the part that
    its "couplers" bring. Chains are held by `j_f` times the largest coupling.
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
    brought = chains.graph.sums(np.where(inside | (fields == EVEN), 0.0, couplings))
    rest = logical.fields - strength * np.bincount(chains.owner, brought)
    shares = (rest / chains.lengths)[chains.owner] / strength

    model = Ising(chains.graph, brought + shares, couplings)
    factor = largest_factor(model, properties, any_gauge=any_gauge)
    scale = factor / strength
    shift = -factor * int(inside.sum()) - scale * logical.offset
    return Hamiltonian(model.scaled(factor), scale, shift)
