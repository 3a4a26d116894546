"""A search for false proofs. Exits with an error at the first one.

`closed` solves every closed public instance with "auto", on one thread and on two. `methods` gives
each exact method a brief turn at those of up to 2,000 operations, and asks it about the published
optimum, which none may refute. `random` does that on shops with zero durations and repeated
machines, whose optimum comes from CP-SAT.
"""

import argparse
import random
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import jspqa
from benches.best import makespan_of
from benches.common import header, known_bounds, load, path_of, row
from tests.truth import cp_sat_optimum, random_shop

EXACT = ("auto", "brucker", "martin-shmoys")


def check(shop: jspqa.Instance, optimum: int, result: jspqa.Result) -> None:
    starts = result.schedule and result.schedule.starts
    is_sound = result.lower_bound <= optimum <= (result.makespan or optimum)
    if not is_sound or (starts and makespan_of(shop.jobs, starts) != result.makespan):
        raise SystemExit(f"{result} is false for {shop.name or shop.jobs}")


def closed_shops() -> Iterator[tuple[jspqa.Instance, int]]:
    for name, (lower, upper) in known_bounds().items():
        if lower == upper and path_of(name).exists():
            yield load(name), upper


def is_proved(threads: int, case: tuple[jspqa.Instance, int]) -> bool:
    result = jspqa.solve(case[0], time_limit=5, threads=threads)
    check(*case, result)
    return result.status == "optimal"


def closed() -> None:
    cases = list(closed_shops())
    for threads in (1, 2):
        with ThreadPoolExecutor(2 // threads) as pool:
            proofs = sum(pool.map(partial(is_proved, threads), cases))
        row(f'closed, "auto" for 5 s, threads={threads}', len(cases), len(cases), proofs, 0)


def by_every_method(title: str, cases: list[tuple[jspqa.Instance, int, int]], limit: float) -> None:
    tally: Counter[str] = Counter()
    for shop, optimum, seed in cases:
        options = {"time_limit": limit, "seed": seed, "threads": 1 + seed % 2}
        for method in EXACT:
            solved = jspqa.solve(shop, method, **options)
            check(shop, optimum, solved)
            check(shop, optimum, jspqa.decide(shop, optimum, method, **options))
            tally.update(runs=2, proofs=solved.status == "optimal")
    row(title, len({id(shop) for shop, _, _ in cases}), tally["runs"], tally["proofs"], 0)


def methods() -> None:
    small = [case for case in closed_shops() if case[0].num_operations <= 2000]
    cases = [(*case, seed) for case in small for seed in range(2)]
    by_every_method("closed, each method for 0.02 s", cases, 0.02)


def random_shops() -> None:
    shops = [random_shop(random.Random(seed)) for seed in range(2000)]
    cases = [(shop, cp_sat_optimum(shop), seed) for seed, shop in enumerate(shops)]
    by_every_method("random, each method", cases, 1)


def main() -> None:
    parts = {"closed": closed, "methods": methods, "random": random_shops}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    chosen = parser.parse_args().parts
    header(["instances", "count", "runs", "proved optimal", "false claims"])
    for part in chosen:
        parts[part]()


if __name__ == "__main__":
    main()
