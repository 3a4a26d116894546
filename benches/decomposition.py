"""Decomposition: how far a sampler that only ever sees small QUBOs takes a whole instance.

Each instance starts from the dispatching schedule. The generic annealer is hidden behind a bare
dimod interface, and gets at most 500 variables at a time. The control is the same run with a
sampler that returns random bits, so it shows what shaving and the choice of pieces do alone. The
last row goes through the simulated Pegasus device.

With --book, an order book goes through dwave-samplers instead, under weighted tardiness.

A run ends at the time limit, or when it reaches the published optimum.
"""

import argparse
from collections import Counter
from statistics import median
from typing import Any, ClassVar

import dimod
import numpy as np

import jspqa
from benches.common import data_folder, gap, header, known_bounds, load, row, table_of
from benches.general_annealing import dispatched

INSTANCES = ("ft06", "la01", "la02", "la03", "la04", "la05", "ft10")
MAX_VARIABLES = 500


class Opaque:
    """The generic annealer, with nothing that would let `solve` recognise it."""

    parameters: ClassVar[dict[str, list[str]]] = {
        name: [] for name in ("num_reads", "num_sweeps", "beta_range", "seed")
    }

    def sample(self, bqm: Any, **keywords: Any) -> Any:
        return jspqa.SimulatedAnnealingSampler().sample(bqm, threads=1, **keywords)


class RandomBits:
    parameters: ClassVar[dict[str, list[str]]] = {"num_reads": [], "seed": []}

    def sample(self, bqm: Any, num_reads: int, seed: int) -> Any:
        bits = np.random.default_rng(seed).integers(2, size=(num_reads, len(bqm)), dtype=np.int8)
        return dimod.SampleSet.from_samples_bqm((bits, bqm.variables), bqm, sort_labels=False)


def measure(name: str, title: str, seconds: float, seed: int, **options: Any) -> None:
    optimum = known_bounds()[name][1]
    result = jspqa.solve(
        load(name),
        encoding="one-hot",
        time_limit=seconds,
        seed=seed,
        progress=lambda event: event.makespan == optimum,
        **options,
    )
    assert result.makespan is not None
    first, *later = (event for event in result.history if event.kind == "schedule")
    by_shaving = Counter(event.component == "shaving" for event in later)
    pieces = [event for event in result.history if event.kind == "piece"]
    sampled = sum(event.component != "shaving" for event in pieces)
    row(
        *(name, title, first.makespan, result.makespan, f"{gap(name, result.makespan):.1f}%"),
        *(f"{[first, *later][-1].seconds:.1f}", f"{sampled} / {len(pieces) - sampled}"),
        f"{by_shaving[False]} / {by_shaving[True]}",
    )


def measure_book(name: str, seconds: float, seed: int) -> None:
    from dwave.samplers import SimulatedAnnealingSampler

    folder = data_folder() / "general"
    shop = jspqa.read(folder / f"{name}.json")
    reference = int(table_of(folder / "works.csv")[name]["plain_annealer_tardiness"])
    titles = ["dispatching", "tardiness", "reference", "share of the way", "pieces", "solved"]
    header(["sampler", "encoding", *titles, "median variables"])
    for title, sampler, encoding in (
        ("dwave-samplers", SimulatedAnnealingSampler(), "one-hot"),
        ("dwave-samplers", SimulatedAnnealingSampler(), "domain-wall"),
        ("random bits", RandomBits(), "one-hot"),
    ):
        options = {"max_variables": MAX_VARIABLES, "time_limit": seconds, "seed": seed}
        result = jspqa.solve(shop, sampler=sampler, encoding=encoding, threads=1, **options)
        first, pieces = dispatched(result), [e for e in result.history if e.kind == "piece"]
        share = f"{(first - result.cost) / (first - reference):.0%}"
        counts = len(pieces), sum(event.outcome == "found" for event in pieces)
        size = median(event.details["variables"] for event in pieces)
        row(title, encoding, first, result.cost, reference, share, *counts, f"{size:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=INSTANCES)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--book", metavar="NAME", help="such as works_15_1")
    arguments = parser.parse_args()
    limits = arguments.seconds, arguments.seed
    if arguments.book:
        measure_book(arguments.book, *limits)
        return

    titles = ["instance", "sampler", "dispatch", "makespan", "gap", "found at (s)"]
    header([*titles, "pieces: sampler / shaving", "improvements: sampler / shaving"])
    for name in arguments.instances:
        for title, sampler in (("generic annealer", Opaque()), ("random bits", RandomBits())):
            measure(name, title, *limits, sampler=sampler, max_variables=MAX_VARIABLES, threads=1)
    if "ft06" in arguments.instances:
        measure("ft06", "simulated Pegasus", *limits, sampler="pegasus", threads=1)


if __name__ == "__main__":
    main()
