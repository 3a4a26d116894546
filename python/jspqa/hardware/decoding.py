"""From reads of qubits to states of the logical model."""

import numpy as np
from numpy.typing import NDArray

from jspqa.hardware.chains import Chains
from jspqa.hardware.graphs import Ising

Spins = NDArray[np.int8]
Flags = NDArray[np.bool_]


def majority_vote(reads: Spins, chains: Chains, rng: np.random.Generator) -> tuple[Spins, Flags]:
    """Each read's logical spins, and which of its chains broke. A coin settles each tie."""
    totals = np.add.reduceat(reads, chains.starts, axis=1, dtype=np.int32)
    spins = np.sign(totals).astype(np.int8)
    ties = spins == 0
    spins[ties] = 2 * rng.integers(2, size=int(ties.sum())) - 1
    return spins, np.abs(totals) != chains.lengths


def descend(spins: Spins, model: Ising) -> Spins:
    """Each state after steepest descent: the best single flip, until none lowers the energy."""
    spins = spins.copy()
    matrix = model.graph.matrix(model.couplings)
    rounding = 1e-9 * np.abs(np.concatenate([model.fields, model.couplings])).max(initial=0)
    moving = np.arange(len(spins))
    while len(moving):
        gains = spins[moving] * (spins[moving] @ matrix + model.fields)
        improves = gains.max(axis=1) > rounding
        moving = moving[improves]
        spins[moving, gains.argmax(axis=1)[improves]] *= -1
    return spins
