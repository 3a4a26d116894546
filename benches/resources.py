"""Shops with people, tools, ovens, materials and longest waits, on 2 threads.

The public sets are in the data folder's `resources`. Each is split into halves by the order of its
`bounds.csv`: the searches were tuned on the first, third and so on, and not on the others.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import jspqa
from benches.command import run_command
from benches.common import data_folder, header, load, row, table_of
from benches.general import tiny
from jspqa import Instance, Job, Machine, Operation, Resource
from tests.resources.test_truth import hold_to_brute_force
from tests.resources.truth import RULES

SHOPS_PER_RULE = 500
MIXED_SHOPS = 5_000
# Of the shops with operators, which are many and alike, each so many-th is run.
OPERATORS_STRIDE = 5


class Case(NamedTuple):
    name: str
    shop: Instance
    best: int


def folder() -> Path:
    return data_folder() / "resources"


def files(
    kind: str, suffix: str, read: Callable[[Path], Instance], prefix: str = ""
) -> Iterator[Case]:
    for name, line in table_of(folder() / kind / "bounds.csv").items():
        if name.startswith(prefix):
            yield Case(name, read(folder() / kind / f"{name}{suffix}"), int(line["upper_bound"]))


def oven_shop(path: Path) -> Instance:
    """The layout of Knopp, Dauzère-Pérès and Yugma."""
    lines = iter(path.read_text().splitlines())

    def numbers() -> list[int]:
        return [*map(int, next(lines).split())]

    (jobs, machines, families), _ = numbers(), next(lines)
    orders, rooms = [numbers() for _ in range(jobs)], [numbers()[0] for _ in range(machines)]
    pairs = [numbers()[1:] for _ in range(families)]
    times = [dict(zip(own[::2], own[1::2], strict=True)) for own in pairs]
    matrix = [numbers() for _ in range(families)]
    changeovers = {(str(a), str(b)): matrix[a][b] for a, b in product(range(families), repeat=2)}
    return Instance(
        [
            Job([Operation(times[f], family=str(f)) for f in route], release=at, due=due, weight=w)
            for at, due, w, _, *route in orders
        ],
        machines={
            at: Machine(batch=room if room > 1 else None, changeovers=changeovers)
            for at, room in enumerate(rooms)
        },
    )


def with_operators() -> Iterator[Case]:
    lines = (folder() / "operators.csv").read_text().splitlines()[1::OPERATORS_STRIDE]
    for name, count, _, best in (line.split(",") for line in lines):
        jobs = [[Operation({at: t}, needs="crew") for at, t in job] for job in load(name).jobs]
        yield Case(
            f"{name}/{count}", Instance(jobs, resources={"crew": Resource(int(count))}), int(best)
        )


def without_waits() -> Iterator[Case]:
    for name, line in table_of(folder() / "no_wait.csv").items():
        jobs = [[Operation({at: t}, max_lag=0) for at, t in job] for job in load(name).jobs]
        yield Case(name, Instance(jobs), int(line["optimum"]))


# The cases, and the seconds for each.
SETS: dict[str, tuple[Callable[[], Iterator[Case]], float]] = {
    "j30": (lambda: files("projects", ".sm", jspqa.read, "j30"), 10),
    "j60": (lambda: files("projects", ".sm", jspqa.read, "j60"), 10),
    "j120": (lambda: files("projects", ".sm", jspqa.read, "j120"), 10),
    "workers": (lambda: files("workers", ".fjsw", jspqa.read), 10),
    "operators": (with_operators, 5),
    "no-wait": (without_waits, 5),
    "ovens": (lambda: files("ovens", ".txt", oven_shop), 30),
}


def public(names: list[str]) -> None:
    header(
        ["set", "limit (s)", "half", "shops", "above the best known", "at or below it", "proved"]
    )
    for name in names or SETS:
        cases, limit = SETS[name]
        found = [
            (jspqa.solve(shop, time_limit=limit, threads=2), best) for _, shop, best in cases()
        ]
        for half, own in (("tuned on", found[::2]), ("held out", found[1::2])):
            gaps = [(result.cost or 0) / best - 1 for result, best in own]
            proved = sum(result.status == "optimal" for result, _ in own)
            row(
                name, limit, half, len(own), f"{fmean(gaps):.2%}", sum(g <= 0 for g in gaps), proved
            )


def plants(_: list[str]) -> None:
    """The whole command, on shops whose least tardiness is 0."""
    header(["shop", "operations", "first plan (s)", "tardiness after 10 s", "share", "MB"])
    lines = sorted(
        table_of(folder() / "plants.csv").items(), key=lambda own: int(own[1]["operations"])
    )
    for name, line in lines:
        path = folder() / f"{name}.json"
        first, (result, _, megabytes) = run_command(path, 0)[1], run_command(path, 10)
        share = f"{result['cost'] / int(line['by_due_date']):.3f}"
        row(name, line["operations"], f"{first:.2f}", result["cost"], share, f"{megabytes:.0f}")


def soundness(_: list[str]) -> None:
    """The tests' brute force on many more shops. It stops at a wrong or unproved answer."""
    header(["rules", "shops", "infeasible", "seconds"])
    alone = [([rule], SHOPS_PER_RULE) for rule in RULES]
    for title, kinds in (("each alone", alone), ("mixed", [([*RULES], MIXED_SHOPS)])):
        began = time.perf_counter()
        runs = ((seed, rules) for rules, count in kinds for seed in range(count))
        found = [hold_to_brute_force(seed, rules, 3 + (seed % 5 == 0)) for seed, rules in runs]
        row(title, len(found), found.count(False), f"{time.perf_counter() - began:.0f}")


if __name__ == "__main__":
    parts = {"public": public, "plants": plants, "soundness": soundness}
    parts["tiny"] = lambda _: tiny("resources")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("sets", nargs="*", help=f"for `public`: any of {', '.join(SETS)}")
    arguments = parser.parse_args()
    parts[arguments.part](arguments.sets)
