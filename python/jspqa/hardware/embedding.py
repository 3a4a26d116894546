"""Finding embeddings with minorminer.

A device couples each qubit to only a few others. So a variable becomes a *chain* of qubits, which
touches the chain of each variable that it is coupled to. minorminer is quicker, and its chains are
shorter, on a region that is not much too large. So it gets the middle of the device first, and
twice the room after each failure.

Invariant: chains are connected and disjoint, and each coupling of the model has a coupler.

Sources: Choi (2008); Cai, Macready and Roy (2014).
"""

import pickle
import subprocess
import sys
from typing import Any

import minorminer
import numpy as np

from jspqa import _checks
from jspqa._arrays import Ints
from jspqa.errors import EmbeddingError
from jspqa.hardware.chains import Chains, Embedding
from jspqa.hardware.clock import Deadline
from jspqa.hardware.device import Device
from jspqa.hardware.graphs import Graph, Ising

DEFAULT_TRIES = 3
DEFAULT_SECONDS = 120.0  # The paper's cutoff.
# Once an embedding is in hand, a better one is looked for only within this share of the limit.
_IMPROVING_SHARE = 0.3
# The share of the time left that may go to shortening chains. The rest is for sampling them.
SHORTENING_SHARE = 0.3
_LONGEST_WAIT = 1e6
# minorminer heeds its time limit and Ctrl-C only between passes over all the chains. From this
# product of the two graphs' edges a pass takes about a second, and it can take minutes.
_SLOW_PASS = 2e7
_WORKER = """
import pickle, sys
sys.path[:], edges, region, options = pickle.load(sys.stdin.buffer)
import minorminer
pickle.dump(minorminer.find_embedding(edges, region, **options), sys.stdout.buffer)
"""
_SHORT = 2  # Chains of this length are not worth improving.
_FAILURES = 4  # Each failed attempt doubles the room, and the last has the whole device.


def embed(
    bqm: Any,
    device: Any,
    *,
    time_limit: float | None = DEFAULT_SECONDS,
    tries: int = DEFAULT_TRIES,
    seed: int | None = None,
) -> Embedding:
    """A chain of qubits for each variable of `bqm`, on a structured sampler's working graph.

    The best of up to `tries` embeddings is kept. Raises EmbeddingError if none is found in time.
    """
    rng = np.random.default_rng(_checks.seed(seed))
    tries = _checks.integer("tries", tries, 1)
    problem = Ising.from_bqm(bqm).graph
    return find_chains(problem, Device(device), Deadline(time_limit), tries, rng).to_labels()


def find_chains(
    problem: Graph, device: Device, deadline: Deadline, tries: int, rng: np.random.Generator
) -> Chains:
    """The best of several attempts, or EmbeddingError."""
    target = device.graph
    if not _may_fit(problem, target):
        raise _failure(problem, device, "the device is too small")
    if not problem.num_edges:
        return Chains(problem, target, [[qubit] for qubit in range(len(problem))])
    improving = deadline.share(_IMPROVING_SHARE)
    room = _room(problem, target)
    found: list[Chains] = []
    failures = 0
    while len(found) < tries and failures < _FAILURES:
        limit = improving if found else deadline
        if not limit.left or any(chains.cost[0] <= _SHORT for chains in found):
            break
        region = _region(target, room if failures < _FAILURES - 1 else len(target))
        chains = _minorminer(problem, target, region, limit, rng, chainlength_patience=0)
        if chains is None:
            failures += 1
            room *= 2
        else:
            shortening = improving if found else deadline.share(SHORTENING_SHARE)
            found.append(shorten(chains, shortening, rng))
    if deadline.left:
        found += _cliques(problem, device, min((c.cost[0] for c in found), default=None))
    if not found:
        reason = (
            f"{failures} tries failed" if deadline.left else f"{deadline.seconds:.3g} s ran out"
        )
        raise _failure(problem, device, reason)
    return min(found, key=lambda chains: chains.cost)


def _cliques(problem: Graph, device: Device, longest: int | None) -> list[Chains]:
    """Ocean's embedding of a complete graph, trimmed, if it may beat a `longest` chain."""
    length = device.lattice and device.lattice.clique_chain(len(problem))
    if not (device.lattice and length) or (
        longest is not None and longest < max(length, _SHORT + 1)
    ):
        return []
    clique = device.lattice.clique(len(problem))
    return [Chains(problem, device.graph, clique).trimmed()] if clique else []


def embed_within(
    problem: Graph, target: Graph, qubits: Ints, deadline: Deadline, rng: np.random.Generator
) -> Chains | None:
    """One attempt, on some connected qubits."""
    if not problem.num_edges:
        return Chains(problem, target, [[qubit] for qubit in qubits[: len(problem)].tolist()])
    options = {"chainlength_patience": 2, "max_no_improvement": 5}
    found = _minorminer(problem, target, _couplers(target, qubits), deadline, rng, **options)
    return found and found.trimmed()


def shorten(chains: Chains, deadline: Deadline, rng: np.random.Generator) -> Chains:
    """An embedding with chains no longer than these."""
    chains = chains.trimmed()
    if chains.cost[0] <= _SHORT or not deadline.left:
        return chains
    problem, target = chains.problem, chains.device
    reach = int(np.flatnonzero(np.isin(target.outwards, chains.qubits))[-1]) + 1
    better = _minorminer(
        problem,
        target,
        _region(target, max(reach, 2 * len(chains.qubits))),
        deadline,
        rng,
        initial_chains=dict(enumerate(chains.chains)),
        skip_initialization=True,
        chainlength_patience=4,
    )
    return better if better is not None and better.cost < chains.cost else chains


def _may_fit(problem: Graph, target: Graph) -> bool:
    """False where counting rules an embedding out: k chained qubits have k(d - 2) + 2 couplers."""
    gain = max(int(target.degrees.max(initial=0)) - 2, 1)
    qubits = int(np.maximum(np.ceil((problem.degrees - 2) / gain), 1).sum())
    return qubits <= len(target) and problem.num_edges + qubits - len(problem) <= target.num_edges


def _room(problem: Graph, target: Graph) -> int:
    """About twice the qubits that a job-shop model usually needs."""
    return int(24 + 1.5 * len(problem) + 12 * problem.num_edges / target.degrees.mean())


def _region(target: Graph, size: int) -> list[tuple[int, int]]:
    """The couplers among the `size` qubits nearest to the middle, which are connected.

    minorminer's time grows with the graph it is given, however small the problem is.
    """
    return _couplers(target, target.outwards[:size])


def _couplers(target: Graph, qubits: Ints) -> list[tuple[int, int]]:
    inside = np.zeros(len(target), dtype=bool)
    inside[qubits] = True
    kept = inside[target.rows] & inside[target.cols]
    return list(zip(target.rows[kept].tolist(), target.cols[kept].tolist(), strict=True))


def _minorminer(
    problem: Graph,
    target: Graph,
    region: list[tuple[int, int]],
    deadline: Deadline,
    rng: np.random.Generator,
    **options: Any,
) -> Chains | None:
    # A loop is how an edge list names a variable that may have no coupler.
    loops = [(variable, variable) for variable in range(len(problem))]
    edges = [*loops, *zip(problem.rows.tolist(), problem.cols.tolist(), strict=True)]
    options.update(
        tries=1,
        timeout=min(deadline.left, _LONGEST_WAIT),
        random_seed=int(rng.integers(2**31)),
        interactive=False,  # True would swallow Ctrl-C.
    )
    if len(edges) * len(region) < _SLOW_PASS:
        found = minorminer.find_embedding(edges, region, **options)
    else:
        found = _in_another_process(edges, region, options)
    return Chains(problem, target, [found[v] for v in range(len(problem))]) if found else None


def _in_another_process(
    edges: list[tuple[int, int]], region: list[tuple[int, int]], options: dict[str, Any]
) -> Any:
    """minorminer's answer from a process that can be ended on time; nothing if it had to be."""
    try:
        finished = subprocess.run(
            [sys.executable, "-P", "-c", _WORKER],
            input=pickle.dumps((sys.path, edges, region, options)),
            capture_output=True,
            timeout=options["timeout"],
            check=True,
        )
    except subprocess.TimeoutExpired:
        return {}
    except (OSError, subprocess.CalledProcessError) as error:
        raise EmbeddingError("the process that looks for an embedding failed") from error
    return pickle.loads(finished.stdout)


def _failure(problem: Graph, device: Device, reason: str) -> EmbeddingError:
    return EmbeddingError(
        f"found no embedding of {len(problem):,} variables and {problem.num_edges:,} couplers on "
        f"{device.name}, which has {len(device.graph):,} qubits and {device.graph.num_edges:,} "
        f"couplers: {reason}"
    )
