"""Classic shops on this build beside another, in turns, on 2 threads.

The other build is given by the Python that it is installed for. Each solve has a fresh process.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

import jspqa
from benches.common import TEN_BY_TEN, header, known_bounds, load, path_of, published, row

SOLVE = """
import json, sys, jspqa
shop, seed, limit = jspqa.read(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3])
result = jspqa.solve(shop, seed=seed, time_limit=limit, threads=2)
print(json.dumps([result.makespan, result.lower_bound, result.seconds]))
"""
HARD = ["ta17", "abz7", "swv01", "la29"]
# The seeds and the limit for shops that this build solves alone.
HARDEST = {"ta12": (3, 120), "swv05": (3, 120), "ta19": (1, 600), "swv03": (1, 600)}
PERTURBED = "dct-long-100-100000-1"


class Run(NamedTuple):
    makespan: int
    lower_bound: int
    seconds: float


def in_turns(pythons: list[str], path: Path, seeds: int, limit: float) -> list[list[Run]]:
    """By build and seed. Each build goes first for half the seeds."""
    runs: list[list[Run]] = [[] for _ in pythons]
    for seed in range(seeds):
        for build in sorted(range(len(pythons)), reverse=seed % 2 == 1):
            command = [pythons[build], "-c", SOLVE, str(path), str(seed), str(limit)]
            runs[build].append(Run(*json.loads(subprocess.check_output(command))))
    return runs


def proofs_of(pythons: list[str], name: str, seeds: int, limit: float) -> list[list[Run]]:
    builds, optimum = in_turns(pythons, path_of(name), seeds, limit), known_bounds()[name][1]
    is_sound = all(run.lower_bound <= optimum <= run.makespan for runs in builds for run in runs)
    assert is_sound, f"a false claim on {name}"
    return builds


def shown(run: Run) -> str:
    if run.lower_bound == run.makespan:
        return f"{run.seconds:.3g}"
    return f"over {run.seconds:.0f} ({run.lower_bound} to {run.makespan})"


def middle(runs: list[Run]) -> Run:
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def compare_proofs(pythons: list[str], names: list[str], seeds: int) -> None:
    header(["proof of", "this build (s)", "the other (s)", "ratio", "OptalCP, published (s)"])
    ratios = []
    for name in names:
        own, other = map(middle, proofs_of(pythons, name, seeds, 120))
        ratios.append(other.seconds / own.seconds)
        peer = published(name, "optalcp2023_seconds")
        row(name, shown(own), shown(other), f"{ratios[-1]:.2f}", peer)
    row("geometric mean", "", "", f"{geometric_mean(ratios):.2f}", "")


def hardest(pythons: list[str]) -> None:
    header(["proof of", "optimum", "this build (s)", "each seed", "OptalCP, published (s)"])
    for name, (seeds, limit) in HARDEST.items():
        (runs,) = proofs_of(pythons[:1], name, seeds, limit)
        each, peer = ", ".join(map(shown, runs)), published(name, "optalcp2023_seconds")
        row(name, known_bounds()[name][1], shown(middle(runs)), each, peer)


def perturbed(pythons: list[str]) -> None:
    draw = random.Random(0).uniform
    shop = jspqa.Instance(
        [(machine, max(1, round(length * draw(0.9, 1.1)))) for machine, length in job]
        for job in load(PERTURBED).jobs
    )
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "perturbed.txt"
        lines = [" ".join(f"{machine} {length}" for machine, length in job) for job in shop.jobs]
        path.write_text("\n".join([f"{shop.num_jobs} {shop.num_machines}", *lines]))
        builds = in_turns(pythons, path, 3, 60)
    own, other = (median(run.makespan for run in runs) for runs in builds)
    header(["shop", "machine bound", "this build", "the other", "shorter by"])
    cells = (f"{makespan} (+{makespan / shop.machine_bound - 1:.0%})" for makespan in (own, other))
    row(f"{PERTURBED}, perturbed", shop.machine_bound, *cells, f"{1 - own / other:.1%}")


def main() -> None:
    parts = {
        "10x10": lambda pythons: compare_proofs(pythons, TEN_BY_TEN, 15),
        "hard": lambda pythons: compare_proofs(pythons, HARD, 3),
        "hardest": hardest,
        "perturbed": perturbed,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("python", help="the Python of the other build")
    arguments = parser.parse_args()
    parts[arguments.part]([sys.executable, arguments.python])


if __name__ == "__main__":
    main()
