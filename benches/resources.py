"""Shops with people, tools, ovens, materials and longest waits, on 2 threads.

The public sets are in the data folder's `resources`. Each is split into halves by the order of its
`bounds.csv`: the searches were tuned on the first, third and so on, and the others are held out.
"""

import argparse
import io
import json
import math
import re
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import jspqa
from benches import cp_optimizer, resource_records
from benches.command import run_command
from benches.common import data_folder, header, load, row, table_of
from benches.general import tiny
from benches.py_job_shop import Attempt, as_json, best_attempt
from jspqa import Instance, Job, Machine, Operation, Resource
from tests.resources.test_projects import SPECIALISTS, hold_to_cp_sat
from tests.resources.test_truth import hold_to_brute_force
from tests.resources.truth import RULES

SHOPS_PER_RULE = 500
MIXED_SHOPS = 5_000
# The most shops of a held-out half that the peers are run on, evenly spaced.
PEERS_SHOPS = 8
PROJECT_SEEDS = 100
STEPS = 30_000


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
    lines = (folder() / "operators.csv").read_text().splitlines()[1:]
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


def solved(kind: str, case: Case, limit: float) -> Attempt:
    """A schedule with workers or ovens is checked apart, and kept if it is a record."""
    result = jspqa.solve(case.shop, time_limit=limit, threads=2)
    if kind in resource_records.KINDS and (plan := result.schedule):
        jobs = zip(plan.starts, plan.machines, plan.resources, strict=True)
        steps = [[*zip(*job, strict=True)] for job in jobs]
        names = [
            [(start, case.shop.machine_names[at], *crew) for start, at, crew in job]
            for job in steps
        ]
        lines = [[int(re.sub(r"\D", "", str(n))) for step in job for n in step] for job in names]
        assert resource_records.keep_if_best(kind, case.name, lines) == result.cost
    return Attempt(result.cost, result.lower_bound, result.status == "optimal", result.seconds)


def summary(attempts: Sequence[Attempt], cases: Sequence[Case]) -> tuple[object, ...]:
    """The mean is over the shops that got a plan."""
    gaps = [own.cost / case.best - 1 for own, case in zip(attempts, cases, strict=True) if own.cost]
    planned = len(cases) if len(gaps) == len(cases) else f"{len(gaps)} of {len(cases)}"
    mean = f"{fmean(gaps):.2%}" if gaps else ""
    return planned, mean, sum(gap <= 0 for gap in gaps), sum(own.proved for own in attempts)


def public(names: list[str]) -> None:
    """Ours on each half. Then ours and the peers on the same few of the held-out half."""
    titles = ["shops", "above the best known", "at or below it", "proved"]
    header(["set", "limit (s)", "solver and half", *titles])
    for name in names or SETS:
        cases, limit = [*SETS[name][0]()], SETS[name][1]
        ours = [solved(name, case, limit) for case in cases]
        for half, first in (("tuned on", 0), ("held out", 1)):
            row(name, limit, f"auto, {half}", *summary(ours[first::2], cases[first::2]))
        some = slice(1, None, 2 * math.ceil(len(cases) // 2 / PEERS_SHOPS))
        if len(cases[some]) < len(cases) // 2:
            row(name, limit, "auto, the peer's shops", *summary(ours[some], cases[some]))
        peers = (
            {} if name == "ovens" else {"PyJobShop": partial(best_attempt, objective="makespan")}
        )
        if name.startswith("j") and cp_optimizer.is_installed():
            peers["CP Optimizer"] = cp_optimizer.attempt
        for peer, attempt in peers.items():
            theirs = [attempt(case.shop, time_limit=limit) for case in cases[some]]
            row(name, limit, peer, *summary(theirs, cases[some]))


def ablation(names: list[str]) -> None:
    """Four shops of each set for 2 s, as they are and with a material that never runs short. No
    specialist takes that, so the general searches run."""
    header(["set", "above the best known", "proved", "without the specialists", "proved"])
    for name in names or ("j30", "j120", "workers", "operators", "no-wait"):
        cases = [*SETS[name][0]()]
        cases, cells = cases[1 :: 2 * (len(cases) // 8)][:4], []
        for alter in (lambda shop: shop, with_idle_material):
            found = [solved("", case._replace(shop=alter(case.shop)), 2) for case in cases]
            cells += summary(found, cases)[1::2]
        row(name, *cells)


def with_idle_material(shop: Instance) -> Instance:
    stated = as_json(shop) | {"materials": [{"name": "air", "stock": 1}]}
    stated["jobs"][0]["operations"][0]["consumes"] = {"air": 1}
    return jspqa.read(io.StringIO(json.dumps(stated)), format="json")


def plants(_: list[str]) -> None:
    """The whole command, on shops whose least tardiness is 0. A step is one of rebuilding."""
    titles = ["limit (s)", "tardiness", "share", "MB", "µs a step"]
    header(["shop", "operations", "first plan (s)", *titles])
    lines = table_of(folder() / "plants.csv").items()
    for name, line in sorted(lines, key=lambda own: int(own[1]["operations"])):
        path, limit = folder() / f"{name}.json", 10 if int(line["operations"]) < 1000 else 30
        first, (result, _, megabytes) = run_command(path, 0)[1], run_command(path, limit)
        shop, share = jspqa.read(path), f"{result['cost'] / int(line['by_due_date']):.3f}"
        brief, longer = (jspqa.solve(shop, threads=1, work_limit=n).seconds for n in (1, STEPS))
        step = f"{1e6 * (longer - brief) / STEPS:.0f}" if int(line["operations"]) > 300 else ""
        row(
            name,
            line["operations"],
            f"{first:.2f}",
            limit,
            result["cost"],
            share,
            f"{megabytes:.0f}",
            step,
        )


def soundness(_: list[str]) -> None:
    """The tests' brute force on many more shops. It stops at a wrong or unproved answer."""
    header(["rules", "shops", "infeasible", "seconds"])
    alone = [([rule], SHOPS_PER_RULE) for rule in RULES]
    for title, kinds in (("each alone", alone), ("mixed", [([*RULES], MIXED_SHOPS)])):
        began = time.perf_counter()
        runs = ((seed, rules) for rules, count in kinds for seed in range(count))
        found = [hold_to_brute_force(seed, rules, 3 + (seed % 5 == 0)) for seed, rules in runs]
        row(title, len(found), found.count(False), f"{time.perf_counter() - began:.0f}")
    began = time.perf_counter()
    found = [hold_to_cp_sat(*own) for own in product(SPECIALISTS, range(PROJECT_SEEDS))]
    row("for the specialists, by CP-SAT", len(found), 0, f"{time.perf_counter() - began:.0f}")


if __name__ == "__main__":
    parts = {"public": public, "ablation": ablation, "plants": plants, "soundness": soundness}
    parts["tiny"] = lambda _: tiny("resources")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument(
        "sets", nargs="*", help=f"for `public` and `ablation`: any of {', '.join(SETS)}"
    )
    arguments = parser.parse_args()
    parts[arguments.part](arguments.sets)
