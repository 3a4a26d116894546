"""A search for false proofs. Exits with an error at the first one.

Every closed instance of up to 2,000 operations is solved briefly under several seeds and both
thread counts, and asked about its published optimum, which no method may refute. Random shops
with zero durations and repeated machines are compared with CP-SAT.
"""

import argparse
import random
from collections import Counter

import jspqa
from benches.common import data_folder, header, known_bounds, load, row
from tests.truth import cp_sat_optimum, is_valid, random_shop

EXACT = ("auto", "brucker", "martin-shmoys")


def check(
    shop: jspqa.Instance, optimum: int, seed: int, seconds: float, tally: Counter[str]
) -> None:
    for method in EXACT:
        options = {"time_limit": seconds, "seed": seed, "threads": 1 + seed % 2}
        solved = jspqa.solve(shop, method, **options)
        decided = jspqa.decide(shop, optimum, method, **options)
        for result in (solved, decided):
            sound = result.lower_bound <= optimum <= (result.makespan or optimum)
            valid = result.schedule is None or is_valid(shop, result.schedule.starts)
            if not (sound and valid):
                raise SystemExit(f"{method} with seed {seed} gave {result} for {shop.jobs}")
        tally.update(runs=2, proofs=solved.status == "optimal")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--seconds", type=float, default=0.05)
    parser.add_argument("--random-shops", type=int, default=3000)
    arguments = parser.parse_args()

    header(["instances", "count", "runs", "proved optimal", "false claims"])
    tally: Counter[str] = Counter()
    for name, (lower, upper) in known_bounds().items():
        is_here = (data_folder() / "instances" / f"{name}.txt").exists()
        if is_here and lower == upper and (shop := load(name)).num_operations <= 2000:
            tally.update(shops=1)
            for seed in range(arguments.seeds):
                check(shop, upper, seed, arguments.seconds, tally)
    row("closed, public", tally["shops"], tally["runs"], tally["proofs"], 0)
    tally.clear()
    for seed in range(arguments.random_shops):
        shop = random_shop(random.Random(seed))
        check(shop, cp_sat_optimum(shop), seed, 1, tally)
    row("random", arguments.random_shops, tally["runs"], tally["proofs"], 0)


if __name__ == "__main__":
    main()
