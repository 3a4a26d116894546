"""Flexible shops and assemblies under the makespan, on 2 threads, beside PyJobShop."""

import argparse
import re
from collections import defaultdict
from collections.abc import Sequence
from statistics import geometric_mean, mean
from typing import TypeVar

import jspqa
from benches.common import data_folder, header, known_bounds, row
from benches.py_job_shop import Attempt, add_workers_option, best_attempt

Run = TypeVar("Run")

HARD = (
    *("mk06", "mk10", "mk13", "mk15", "dpp07a", "dpp12a", "dpp16a", "dpp18a"),
    *("abz7_rdata", "la24_rdata", "behnke16", "behnke56"),
)


def load(name: str) -> jspqa.Instance:
    return jspqa.read(data_folder() / "flexible" / f"{name}.fjs")


def family(name: str) -> str:
    return re.sub(r".*_|(?<=[A-Za-z])\d.*", "", name)


def solve(shop: jspqa.Instance, seconds: float) -> jspqa.Result:
    return jspqa.solve(shop, time_limit=seconds, threads=2)


def is_behind(result: jspqa.Result, peer: Attempt) -> bool:
    return peer.cost is not None and peer.cost < result.makespan


def is_false(result: jspqa.Result, lower: int, upper: int | None) -> bool:
    return result.makespan < lower or (upper is not None and result.lower_bound > upper)


def percent(makespan: int | None, best: int) -> str:
    return "no plan" if makespan is None else f"{100 * (makespan / best - 1):.2f}%"


def with_total(groups: dict[str, list[Run]]) -> list[tuple[str, list[Run]]]:
    """The families by name, and then all their runs together."""
    return [*sorted(groups.items()), ("all", [run for runs in groups.values() for run in runs])]


def hard(workers: Sequence[int]) -> None:
    """Twelve hard shops for 10 s."""
    header(["instance", "best known", "makespan", "gap", "lower bound", "PyJobShop", "gap"])
    ratios = []
    for name in HARD:
        shop, best = load(name), known_bounds("flexible")[name][1]
        result, peer = solve(shop, 10), best_attempt(shop, "makespan", 10, workers)
        ratios.append(result.makespan / best)
        ours = result.makespan, percent(result.makespan, best), result.lower_bound
        row(name, best, *ours, peer.cost or "", percent(peer.cost, best))
    row("mean", "", "", f"{100 * (mean(ratios) - 1):.2f}%", "", "", "")


def families(workers: Sequence[int]) -> None:
    """Every shop for 2 s."""
    groups = defaultdict(list)
    for name, (lower, best) in known_bounds("flexible").items():
        shop = load(name)
        result, peer = solve(shop, 2), best_attempt(shop, "makespan", 2, workers)
        ours = result.status == "optimal", is_false(result, lower, best)
        theirs = peer.proved, is_behind(result, peer)
        groups[family(name)].append((100 * (result.makespan / best - 1), *ours, *theirs))
    titles = ["mean gap", "worst gap", "proved optimal", "false claims"]
    titles += ["PyJobShop proved", "behind PyJobShop"] if workers else []
    header(["family", "instances", *titles])
    for name, runs in with_total(groups):
        gaps, *counts = zip(*runs, strict=True)
        cells = [f"{mean(gaps):.2f}%", f"{max(gaps):.2f}%", *map(sum, counts)]
        row(name, len(runs), *cells[: len(titles)])


def proofs(workers: Sequence[int]) -> None:
    """The shops that PyJobShop proves within 30 s, one by one and then by family. Those that are
    open in the literature are not tried. A shop that we do not prove counts as 30 s."""
    header(["instance", "PyJobShop (s)", "auto (s)", "ratio"])
    groups = defaultdict(list)
    for name, (lower, best) in known_bounds("flexible").items():
        shop = load(name)
        if lower < best or not (peer := best_attempt(shop, "makespan", 30, workers)).proved:
            continue
        result = solve(shop, 30)
        assert not is_false(result, lower, best)
        is_proved, ratio = result.status == "optimal", peer.seconds / result.seconds
        groups[family(name)].append((is_proved, ratio))
        ours = f"{result.seconds:.3g}" if is_proved else "over 30"
        row(name, f"{peer.seconds:.3g}", ours, f"{ratio:.1f}")
    titles = ["ratio, geometric mean", "least ratio", "slower than PyJobShop"]
    header(["family", "PyJobShop proved", "of those, we proved", *titles])
    for name, runs in with_total(groups):
        proved, ratios = zip(*runs, strict=True)
        speed = f"{geometric_mean(ratios):.1f}", f"{min(ratios):.2f}"
        row(name, len(runs), sum(proved), *speed, sum(ratio < 1 for ratio in ratios))


def assembly(workers: Sequence[int]) -> None:
    """Every assembly for 3 s, beside PyJobShop for 30 s."""
    groups = defaultdict(list)
    for path in sorted((data_folder() / "assembly").glob("*.txt")):
        shop = jspqa.read(path)
        result, peer = solve(shop, 3), best_attempt(shop, "makespan", 30, workers)
        sides = peer.cost is None or result.makespan < peer.cost, is_behind(result, peer)
        is_wrong = is_false(result, peer.lower_bound, peer.cost)
        run = result.status == "optimal", peer.proved, *sides, is_wrong
        groups[family(path.stem)].append(run)
    titles = [
        "proved",
        *(["PyJobShop proved", "better", "worse", "false claims"] if workers else []),
    ]
    header(["family", "instances", *titles])
    for name, runs in groups.items():
        row(name, len(runs), *[*map(sum, zip(*runs, strict=True))][: len(titles)])


if __name__ == "__main__":
    sets = {function.__name__: function for function in (hard, families, proofs, assembly)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=sets)
    add_workers_option(parser)
    arguments = parser.parse_args()
    sets[arguments.set](arguments.workers)
