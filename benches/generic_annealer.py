"""The generic annealer against dwave-samplers and OpenJij.

Every sampler gets the same model, the same geometric range of β and the same sweeps, on one
thread. The whole `sample()` call is timed, conversion included, and the best of three repeats
counts. A spin update is one variable offered one flip in one read. The p-values are from a
one-sided Mann-Whitney test on the energies of the 64 reads: a small one says that ours are higher.

Each model is run over a range that suits it, and over the default range of dwave-samplers.

Calls that are compared take turns, so that a machine whose speed drifts slows them alike. The
control for two threads is two unrelated one-thread calls at once: what the machine has to give.
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"  # OpenJij reads this when it loads.

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import dimod
import numpy as np
import openjij
from dwave.embedding import embed_bqm
from dwave.graphs import pegasus_graph
from dwave.samplers import SimulatedAnnealingSampler as OceanSampler
from minorminer import find_embedding
from scipy.stats import mannwhitneyu

import jspqa
from benches.common import each_instruction_set, header, load, row

READS = 64


@dataclass(frozen=True)
class Case:
    name: str
    bqm: dimod.BinaryQuadraticModel
    beta_range: tuple[float, float]
    sweeps: int


def embedded_shop() -> dimod.BinaryQuadraticModel:
    """A random 6×6 shop of unit durations in Pegasus, its chains as strong as its couplers."""
    random = np.random.default_rng(0)
    shop = jspqa.Instance([[(int(m), 1) for m in random.permutation(6)] for _ in range(6)])
    logical = jspqa.build_qubo(shop, 9, "simple").to_bqm().spin.copy()
    graph = pegasus_graph(8)
    chains = find_embedding(list(logical.quadratic), graph.edges, random_seed=0, tries=1)
    return embed_bqm(logical, chains, graph.adj, chain_strength=1.0)


def spin_glass() -> dimod.BinaryQuadraticModel:
    """Gaussian couplers on every edge of a Pegasus graph."""
    random = np.random.default_rng(0)
    couplers = {edge: random.normal() for edge in pegasus_graph(8).edges}
    return dimod.BinaryQuadraticModel.from_ising({}, couplers)


def cases() -> Iterator[Case]:
    ft06, la01 = load("ft06"), load("la01")
    for case in (
        Case("ft06, T=55, simple", jspqa.build_qubo(ft06, 55, "simple").to_bqm(), (3, 12), 1000),
        Case("ft06, T=60, icp", jspqa.build_qubo(ft06, 60).to_bqm(), (3, 12), 1000),
        Case("embedded in Pegasus", embedded_shop(), (0.3, 10), 1000),
        Case("Gaussian spin glass", spin_glass(), (0.1, 5), 1000),
    ):
        yield case
        hot, cold = OceanSampler().sample(case.bqm, num_sweeps=1).info["beta_range"]
        yield Case(case.name, case.bqm, (float(hot), float(cold)), case.sweeps)
    if "--large" in sys.argv:
        yield Case("la01, T=666, icp", jspqa.build_qubo(la01, 666).to_bqm(), (3, 12), 200)


def ours(case: Case, reads: int, threads: int = 1) -> dimod.SampleSet:
    options = {"num_sweeps": case.sweeps, "beta_range": case.beta_range, "threads": threads}
    return jspqa.SimulatedAnnealingSampler().sample(case.bqm, num_reads=reads, seed=0, **options)


def ocean(case: Case, reads: int) -> dimod.SampleSet:
    options = {"num_sweeps": case.sweeps, "beta_range": case.beta_range}
    return OceanSampler().sample(case.bqm, num_reads=reads, seed=0, **options)


def jij(case: Case, reads: int) -> dimod.SampleSet:
    # No seed: OpenJij would give every read the same one.
    hot, cold = case.beta_range
    options = {"num_sweeps": case.sweeps, "beta_min": hot, "beta_max": cold}
    return openjij.SASampler().sample(case.bqm, num_reads=reads, **options)


def two_calls(case: Case, reads: int) -> dimod.SampleSet:
    with ThreadPoolExecutor(1) as pool:
        pool.submit(ours, case, reads)
        return ours(case, reads)


def timed(
    calls: Sequence[Callable[[], dimod.SampleSet]], rounds: int
) -> list[tuple[float, dimod.SampleSet]]:
    """For each call, its least seconds and its samples."""

    def once(call: Callable[[], dimod.SampleSet]) -> tuple[float, dimod.SampleSet]:
        started = time.perf_counter()
        samples = call()
        return time.perf_counter() - started, samples

    turns = [[once(call) for call in calls] for _ in range(rounds)]
    return [min(runs, key=lambda run: run[0]) for runs in zip(*turns, strict=True)]


def speedups(case: Case, reads: int, rounds: int) -> str:
    calls = [partial(ours, case, reads, 1), partial(ours, case, reads, 2)]
    (one, _), (two, _), (both, _) = timed([*calls, partial(two_calls, case, reads)], rounds)
    return f"{one / two:.2f} ({2 * one / both:.2f})"


def compare(case: Case, reads: int) -> None:
    runs = timed([partial(sampler, case, reads) for sampler in (ours, ocean, jij)], rounds=3)
    updates = reads * case.sweeps * case.bqm.num_variables
    cells = [f"{updates / seconds / 1e6:,.0f}" for seconds, _ in runs]
    cells += [f"{seconds / runs[0][0]:.1f}" for seconds, _ in runs[1:]]
    if reads > 1:
        energies = [case.bqm.energies(samples) for _, samples in runs]
        tests = [
            mannwhitneyu(energies[0], theirs, alternative="greater") for theirs in energies[1:]
        ]
        cells.append(" / ".join(f"{values.mean():.2f}" for values in energies))
        cells.append(" / ".join(f"{test.pvalue:.2f}" for test in tests))
    row(*describe(case), *cells)


def describe(case: Case) -> tuple[str, int, str]:
    return case.name, case.bqm.num_variables, "{:.3g} to {:.3g}".format(*case.beta_range)


def compare_instructions(chosen: Sequence[Case]) -> None:
    titles = ["instructions", "jspqa, M updates/s", "dwave-samplers", "ratio"]
    header(["64 reads", "variables", "β", *titles])
    for case in chosen:
        updates = READS * case.sweeps * case.bqm.num_variables
        for name in each_instruction_set():
            (own, _), (peer, _) = timed([partial(f, case, READS) for f in (ours, ocean)], rounds=3)
            rates = (f"{updates / seconds / 1e6:,.0f}" for seconds in (own, peer))
            row(*describe(case), name, *rates, f"{peer / own:.1f}")


def main() -> None:
    chosen = list(cases())
    if "--instructions" in sys.argv:
        compare_instructions([chosen[0], chosen[1], chosen[4], chosen[6]])
        return
    rates = ["jspqa, M updates/s", "dwave-samplers", "OpenJij", "× dwave-samplers", "× OpenJij"]
    for title, reads, more in (("64 reads", READS, ["mean energies", "p"]), ("one read", 1, [])):
        header([title, "variables", "β", *rates, *more])
        for case in chosen:
            compare(case, reads)
    header(["two threads against one (control)", "variables", "β", "64 reads", "512 reads"])
    for case in chosen[::2]:
        row(*describe(case), speedups(case, READS, 40), speedups(case, 8 * READS, 8))


if __name__ == "__main__":
    main()
