"""The time to a valid schedule at the optimum, at 99% confidence, on one thread.

The shops are those of `benches.fresh`, on which nothing was tuned. Each setting of a sampler runs
for the same time, in whole calls, and its quickest setting counts for each shop. A setting without
a valid read counts as if it had one. Both favour the sampler with the fewer valid reads.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from statistics import geometric_mean, median
from typing import Any, NamedTuple

from dwave.samplers import SimulatedAnnealingSampler as OceanSampler

import jspqa
from benches.common import header, load, row
from benches.fresh import classic
from jspqa.qubo.weights import ENCODINGS
from jspqa.samplers.statistics import time_to_solution

Call = Callable[..., Any]
SHOPS, SECONDS = 10, 0.5
# For single flips. That of the walls was the best of six in a trial on other shops.
BETA_RANGES = {"one-hot": (3, 12), "domain-wall": (2, 8)}


class Time(NamedTuple):
    """One that is only a bound, since no read was valid, sorts last."""

    is_bound: bool
    seconds: float


def count_valid(qubo: jspqa.Qubo, samples: Any) -> int:
    """The checker judges those whose energy is low enough."""
    rows = samples.record.sample[samples.record.energy < qubo.valid_below]
    return qubo.best_schedule((rows, samples.variables))[1] if len(rows) else 0


def measured(qubo: jspqa.Qubo, call: Call, seconds: float) -> Time:
    """Each call has twice the reads of the one before, so setting up counts for little."""
    spent, reads, valid, batch = 0.0, 0, 0, 32
    while spent < seconds / 2:
        began = time.perf_counter()
        samples = call(num_reads=batch, seed=batch)
        spent += time.perf_counter() - began
        valid += count_valid(qubo, samples)
        reads, batch = reads + batch, 2 * batch
    return Time(not valid, time_to_solution(max(valid, 1) / reads, spent / reads))


def flips(sampler: Any, build: Call, encoding: str, **options: Any) -> Iterator[tuple[Any, Call]]:
    qubo = build(encoding=encoding)
    call = partial(sampler.sample, qubo.to_bqm(), beta_range=BETA_RANGES[encoding], **options)
    return ((qubo, partial(call, num_sweeps=sweeps)) for sweeps in (30, 100, 400))


def draws(
    build: Call, sweeps: tuple[int, ...] = (6, 18, 54), penalty: str = "graded", **options: Any
) -> Iterator[tuple[Any, Call]]:
    qubo = build(penalty=penalty)
    call = partial(jspqa.GibbsSampler().sample, qubo, threads=1, **options)
    return ((qubo, partial(call, num_sweeps=count)) for count in sweeps)


def at_optimum(shop: jspqa.Instance, pruning: str) -> Call:
    result = jspqa.solve(shop, time_limit=60)
    assert result.status == "optimal"
    return partial(jspqa.build_qubo, shop, result.makespan, pruning)


def compare() -> None:
    ours = jspqa.SimulatedAnnealingSampler()
    contestants: dict[str, Call] = {
        "Gibbs, graded penalty": draws,
        "Gibbs, flat penalty": partial(draws, penalty="flat"),
        "Gibbs, graded, quenched": partial(draws, beta_range=(1e9, 1e9)),
        "Gibbs, graded, 4 Trotter slices": partial(draws, trotter=4),
    }
    for encoding in ENCODINGS:
        own, peer = partial(flips, ours, threads=1), partial(flips, OceanSampler())
        contestants[f"our generic annealer, {encoding}"] = partial(own, encoding=encoding)
        contestants[f"dwave-samplers, {encoding}"] = partial(peer, encoding=encoding)
    for pruning in ("icp", "simple"):
        times: dict[str, list[Time]] = {name: [] for name in contestants}
        for index in range(SHOPS):
            build = at_optimum(classic(6, 6, index, longest=10), pruning)
            for name, settings in contestants.items():
                runs = [measured(qubo, call, SECONDS) for qubo, call in settings(build)]
                times[name].append(min(runs))
        peers = zip(*(times[f"dwave-samplers, {name}"] for name in ENCODINGS), strict=True)
        best = (min(pair) for pair in peers)
        peer_time = geometric_mean(run.seconds for run in best)
        header([f"pruning {pruning}", "solved", "ms", "times quicker"])
        for name, own in times.items():
            seconds, solved = geometric_mean(run.seconds for run in own), count_solved(own)
            above = "over " * (solved < SHOPS)
            row(name, solved, f"{above}{1000 * seconds:.3g}", f"{peer_time / seconds:.3g}")


def count_solved(times: list[Time]) -> int:
    return sum(not run.is_bound for run in times)


def reach() -> None:
    """The Gibbs sampler alone, under ICP and the graded penalty, for about 3 s a shop."""
    header(["shops", "durations up to", "median variables", "solved", "median ms"])
    shapes = [*product((6, 7, 8, 10, 12), [10]), (6, 99), (8, 99)]
    sets = [(f"{n}×{n}", most, [classic(n, n, i, most) for i in range(5)]) for n, most in shapes]
    for name, most, shops in (*sets, ("ft06", 10, [load("ft06")]), ("ft10", 99, [load("ft10")])):
        settings = [[*draws(at_optimum(shop, "icp"), (30, 150))] for shop in shops]
        times = [min(measured(*own, 1.5) for own in each) for each in settings]
        middle = median(float("inf") if run.is_bound else run.seconds for run in times)
        variables = median(each[0][0].num_variables for each in settings)
        row(name, most, variables, f"{count_solved(times)} of {len(times)}", f"{1000 * middle:.3g}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["compare", "reach"])
    {"compare": compare, "reach": reach}[parser.parse_args().table]()
