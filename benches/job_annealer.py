"""`method="anneal"` on 2 threads from the dispatching schedule: the median of three seeds.

A run ends at the time limit, or once it holds the published optimum, which it cannot improve.
"first-hit" times one valid schedule of ft06 at T=55 beside dwave-samplers on the paper's QUBO.
"""

import argparse
import time
from statistics import mean, median
from typing import Any

import jspqa
from benches.common import TEN_BY_TEN, gap, header, known_bounds, load, row

SETS = {
    "small": (["ft06", *(f"la{number:02}" for number in range(1, 16))], 30),
    "10x10": (TEN_BY_TEN, 30),
    "15x15": (["ta01", "ta02", "ta04", "ta05"], 60),
}


def anneal(name: str, **options: Any) -> tuple[int, float]:
    """The makespan, and when it was found."""
    optimum = known_bounds()[name][1]
    result = jspqa.solve(
        load(name), "anneal", threads=2, progress=lambda e: e.makespan == optimum, **options
    )
    last = [event for event in result.history if event.kind == "schedule"][-1]
    assert last.makespan is not None
    return last.makespan, last.seconds


def measure_set(names: list[str], seconds: float) -> None:
    header(
        ["instance", "optimum", "dispatch", f"makespans in {seconds:g} s", "gap", "found at (s)"]
    )
    gaps = []
    for name in names:
        runs = sorted(anneal(name, time_limit=seconds, seed=seed) for seed in range(3))
        gaps.append(gap(name, runs[1][0]))
        makespans = ", ".join(str(makespan) for makespan, _ in runs)
        dispatch, _ = anneal(name, work_limit=0)
        row(
            name,
            known_bounds()[name][1],
            dispatch,
            makespans,
            f"{gaps[-1]:.2f}%",
            f"{runs[1][1]:.2f}",
        )
    row("mean", "", "", "", f"{mean(gaps):.2f}%", "")


def measure_first_hit() -> None:
    from dwave.samplers import SimulatedAnnealingSampler

    shop = load("ft06")
    bqm = jspqa.build_qubo(shop, 55, "simple").to_bqm()
    began = time.perf_counter()
    reads = SimulatedAnnealingSampler().sample(bqm, num_reads=1000, seed=0)
    peer = time.perf_counter() - began
    runs = [
        jspqa.decide(shop, 55, "anneal", pruning="simple", seed=s, threads=1) for s in range(21)
    ]
    assert all(result.makespan == 55 for result in runs)
    own = median(result.seconds for result in runs)
    header(["dwave-samplers, 1,000 reads (s)", "its valid reads", "job annealer (s)", "ratio"])
    row(f"{peer:.1f}", int((reads.record.energy == 0).sum()), f"{own:.4f}", f"{peer / own:,.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=[*SETS, "first-hit"])
    parser.add_argument("--seconds", type=float)
    arguments = parser.parse_args()
    if arguments.set == "first-hit":
        measure_first_hit()
    else:
        names, seconds = SETS[arguments.set]
        measure_set(names, arguments.seconds or seconds)


if __name__ == "__main__":
    main()
