"""Classic shops on this build beside another, in turns, on 2 threads.

The other build is given by the Python that it is installed for. Each solve has a fresh process.
"""

import argparse
import json
import subprocess
import sys
from statistics import geometric_mean, mean, median

from benches import anytime
from benches.common import TEN_BY_TEN, data_folder, gap, header, row

SOLVE = """
import json, sys, jspqa
shop, seed, limit = jspqa.read(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3])
result = jspqa.solve(shop, seed=seed, time_limit=limit, threads=2)
print(json.dumps([result.status, result.makespan, result.seconds]))
"""
PROOF_SEEDS = 15
ANYTIME_SEEDS = 3


def in_turns(pythons: list[str], name: str, seeds: int, limit: float) -> list[list[list]]:
    """[build][seed] -> (status, makespan, seconds). Each build goes first for half the seeds."""
    runs: list[list[list]] = [[] for _ in pythons]
    path = data_folder() / "instances" / f"{name}.txt"
    for seed in range(seeds):
        for build in sorted(range(len(pythons)), reverse=seed % 2 == 1):
            command = [pythons[build], "-c", SOLVE, str(path), str(seed), str(limit)]
            runs[build].append(json.loads(subprocess.check_output(command)))
    return runs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="the Python of the other build")
    pythons = [sys.executable, parser.parse_args().python]

    header(["proof of", "this build (s)", "the other (s)", "ratio"])
    ratios = []
    for name in TEN_BY_TEN:
        builds = in_turns(pythons, name, PROOF_SEEDS, 60)
        assert all(status == "optimal" for runs in builds for status, _, _ in runs)
        own, other = (median(seconds for *_, seconds in runs) for runs in builds)
        ratios.append(own / other)
        row(name, f"{own:.3g}", f"{other:.3g}", f"{own / other:.2f}")
    row("geometric mean", "", "", f"{geometric_mean(ratios):.2f}")

    header([f"gap after {anytime.SECONDS} s", "this build", "the other"])
    gaps = []
    for name in anytime.INSTANCES:
        builds = in_turns(pythons, name, ANYTIME_SEEDS, anytime.SECONDS)
        gaps.append([mean(gap(name, makespan) for _, makespan, _ in runs) for runs in builds])
        row(name, *(f"{value:.2f}%" for value in gaps[-1]))
    row("mean", *(f"{mean(values):.2f}%" for values in zip(*gaps, strict=True)))


if __name__ == "__main__":
    main()
