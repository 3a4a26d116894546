"""From reads of qubits to states of the logical model."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import dimod
import numpy as np
from numpy.typing import NDArray

from jspqa._arrays import Ints
from jspqa.errors import InputError
from jspqa.hardware.chains import Chains
from jspqa.hardware.graphs import Ising

Spins = NDArray[np.int8]
Flags = NDArray[np.bool_]

VOTE, REPAIR = "majority_vote", "minimize_energy"
METHODS = (VOTE, "discard", "weighted_random", REPAIR)


class Resolved(NamedTuple):
    """The reads that are `kept`: as the device's own `spins`, and after any repair by energy.
    `broken` is [read][chain], for all reads."""

    kept: Ints
    spins: Spins
    repaired: Spins
    broken: Flags


def method_name(method: object) -> str:
    """One of METHODS, from its name or from Ocean's function, class or object of that name."""
    name = method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)
    name = {"MinimizeEnergy": REPAIR}.get(name, name)
    if name not in METHODS:
        raise InputError(
            f"chain_break_method must be one of {', '.join(METHODS)}, as a name or from "
            f"dwave.embedding.chain_breaks, not {method!r:.60}"
        )
    return str(name)


def spins_of(state: object, labels: Sequence[Hashable]) -> Ints:
    if not isinstance(state, Mapping):
        raise InputError(
            "initial_state must map variables to values, as qubo.encode(schedule) does, "
            f"not be a {type(state).__name__}"
        )
    for label in labels:
        if state.get(label) not in (-1, 0, 1):
            raise InputError(f"initial_state needs 0, 1 or -1 for the variable {label!r}")
    return np.array([1 if state[label] > 0 else -1 for label in labels], dtype=np.int64)


def resolve(
    reads: Spins, chains: Chains, logical: Ising, method: str, rng: np.random.Generator
) -> Resolved:
    spins, broken = majority_vote(reads, chains, rng)
    is_whole = ~broken.any(axis=1)
    kept = np.flatnonzero(is_whole | (method != "discard"))
    if method == "weighted_random":  # Ocean's own draws from NumPy's global generator.
        # A generator of its own leaves a seed's later reads as they are under the other methods.
        chosen = chains.starts + rng.spawn(1)[0].integers(chains.lengths, size=spins.shape)
        spins = np.take_along_axis(reads, chosen, axis=1)
    repaired = spins.copy()
    if method == REPAIR and not is_whole.all():
        repaired[~is_whole] = _least_energy(reads[~is_whole], chains, logical)
    return Resolved(kept, spins[kept], repaired[kept], broken)


def _least_energy(reads: Spins, chains: Chains, logical: Ising) -> Any:
    from dwave.embedding.chain_breaks import MinimizeEnergy

    columns = [c.tolist() for c in np.split(np.arange(reads.shape[1]), chains.starts[1:])]
    couplings = (logical.graph.rows, logical.graph.cols, logical.couplings)
    bqm = dimod.BinaryQuadraticModel.from_numpy_vectors(logical.fields, couplings, 0, dimod.SPIN)
    return MinimizeEnergy(bqm, dict(enumerate(columns)))(reads, columns)[0]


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
