"""`method="anneal"` on general shops, on 2 threads, from the dispatching schedule."""

import argparse
import json
from collections import Counter
from statistics import mean

import jspqa
from benches.common import data_folder, header, row, table_of
from tests.general import truth

SECONDS = 30


def dispatched(result: jspqa.Result) -> int:
    return min(event.cost for event in result.history if event.component == "dispatch")


def tiny() -> None:
    """Each feasible case for 1 s. A run ends once it holds the optimum, which it cannot improve."""
    finders, false_claims = Counter(), 0
    for line in (data_folder() / "general" / "tiny.jsonl").read_text().splitlines():
        case = json.loads(line)
        for objective, cost in case["optima"].items():
            if cost is not None:
                limits = {"time_limit": 1, "progress": lambda event, c=cost: event.cost == c}
                shop = truth.read(case["shop"])
                result = jspqa.solve(shop, "anneal", objective=objective, threads=2, **limits)
                finders[result.found_by if result.cost == cost else "missed"] += 1
                false_claims += result.lower_bound > cost or result.status == "infeasible"
    names = ["dispatch", "job annealer", "job annealer + repair", "missed"]
    header(["cases", "optimum reached", *names, "false claims"])
    share = f"{1 - finders['missed'] / finders.total():.1%}"
    row(finders.total(), share, *(finders[name] for name in names), false_claims)


def books() -> None:
    header(["shop", "dispatching", "tardiness", "reference", "ratio"])
    folder = data_folder() / "general"
    for name, known in table_of(folder / "works.csv").items():
        if name.startswith(("works_15_", "works_50_")):
            shop = json.loads((folder / f"{name}.json").read_text())
            result = jspqa.solve(truth.read(shop), "anneal", time_limit=SECONDS, threads=2)
            assert truth.judge_schedule(shop, result.schedule)[1]["tardiness"] == result.cost
            reference = int(known["plain_annealer_tardiness"])
            row(name, dispatched(result), result.cost, reference, f"{result.cost / reference:.2f}")


def flexible() -> None:
    """A run ends early at a makespan that is known to be optimal."""
    header(["instance", "best known", "dispatching", "makespan", "gap"])
    folder, gaps = data_folder() / "flexible", []
    for name in (f"mk{number:02}" for number in range(1, 11)):
        known = table_of(folder / "bounds.csv")[name]
        lower, best = int(known["lower_bound"]), int(known["upper_bound"])
        limits = {"time_limit": SECONDS, "progress": lambda event, c=lower: event.cost == c}
        result = jspqa.solve(jspqa.read(folder / f"{name}.fjs"), "anneal", threads=2, **limits)
        gaps.append(100 * (result.makespan / best - 1))
        row(name, best, dispatched(result), result.makespan, f"{gaps[-1]:.2f}%")
    row("mean", "", "", "", f"{mean(gaps):.2f}%")


if __name__ == "__main__":
    sets = {function.__name__: function for function in (tiny, books, flexible)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=sets)
    sets[parser.parse_args().set]()
