"""`method="anneal"` on 2 threads from the dispatching schedule: the median of three seeds.

A run ends at the time limit, or once it holds the published optimum, which it cannot improve.
"reach" is one run on each of ten larger shops. "instructions" gives each of this processor's sets
of vector instructions the same seed and sweeps, on one thread.
"""

import argparse
from statistics import mean
from typing import Any

import jspqa
from benches.anytime import INSTANCES
from benches.common import (
    TEN_BY_TEN,
    data_folder,
    each_instruction_set,
    gap,
    header,
    known_bounds,
    load,
    row,
)

SWEEPS = 20_000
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


def measure_reach(seconds: float) -> None:
    header(["instance", "best known", "dispatch", f"makespan in {seconds:g} s", "gap"])
    gaps = []
    for name in INSTANCES[:10]:
        makespan, dispatch = anneal(name, time_limit=seconds)[0], anneal(name, work_limit=0)[0]
        gaps.append(gap(name, makespan))
        row(name, known_bounds()[name][1], dispatch, makespan, f"{gaps[-1]:.2f}%")
    row("mean", "", "", "", f"{mean(gaps):.2f}%")


def measure_instructions() -> None:
    shops = {name: load(name) for name in ("ft10", "ta21")}
    shops["mk10"] = jspqa.read(data_folder() / "flexible" / "mk10.fjs")
    header(["instance", "instructions", "makespan", "same schedule", "sweeps a second"])
    for name, shop in shops.items():
        options, schedules = {"time_limit": None, "threads": 1, "work_limit": SWEEPS}, []
        for instructions in each_instruction_set():
            result = jspqa.solve(shop, "anneal", **options)
            schedules.append(result.schedule)
            rate = sum(event.details.get("sweeps", 0) for event in result.history) / result.seconds
            same = "yes" if result.schedule == schedules[0] else "no"
            row(name, instructions, result.makespan, same, f"{rate:,.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=[*SETS, "reach", "instructions"])
    parser.add_argument("--seconds", type=float)
    arguments = parser.parse_args()
    if arguments.set == "instructions":
        measure_instructions()
    elif arguments.set == "reach":
        measure_reach(arguments.seconds or 20)
    else:
        names, seconds = SETS[arguments.set]
        measure_set(names, arguments.seconds or seconds)


if __name__ == "__main__":
    main()
