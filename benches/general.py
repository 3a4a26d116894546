"""General shops on 2 threads: order books, flexible shops, assemblies, and soundness."""

import argparse
import csv
import json
import re
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import mean

import jspqa
from benches.common import data_folder, header, row
from benches.scale import run_command
from tests.general import truth


def table_of(path: Path) -> dict[str, dict[str, str]]:
    with path.open() as file:
        return {line["instance"]: line for line in csv.DictReader(file)}


def books() -> None:
    """The whole command for 10 s, with each plan judged by the tests' own checker."""
    titles = ["first plan (s)", "dispatching", "tardiness", "reference", "ratio", "lower bound"]
    header(["shop", "operations", *titles, "memory (MB)"])
    folder = data_folder() / "general"
    for name, known in table_of(folder / "works.csv").items():
        path = folder / f"{name}.json"
        with tempfile.TemporaryDirectory() as scratch:
            answer, _, memory = run_command(path, 10, "--gantt", f"{scratch}/plan.png")
        _, costs = truth.judge(json.loads(path.read_text()), answer["starts"], answer["machines"])
        assert costs["tardiness"] == answer["cost"]
        plans = [event for event in answer["history"] if event["kind"] == "schedule"]
        dispatched = min(event["cost"] for event in plans if event["component"] == "dispatch")
        reference = int(known["plain_annealer_tardiness"])
        figures = dispatched, answer["cost"], reference, f"{answer['cost'] / reference:.2f}"
        first = f"{plans[0]['seconds']:.3f}"
        row(name, known["operations"], first, *figures, answer["lower_bound"], f"{memory:.0f}")


def flexible() -> None:
    """Every instance for 2 s, by family."""
    folder, families = data_folder() / "flexible", defaultdict(list)
    known = table_of(folder / "bounds.csv")
    for path in sorted(folder.glob("*.fjs")):
        result = jspqa.solve(jspqa.read(path), time_limit=2, threads=2)
        lower, best = (int(known[path.stem][key]) for key in ("lower_bound", "upper_bound"))
        is_false = result.lower_bound > best or result.makespan < lower
        family = re.sub(r".*_|(?<=[a-z])\d.*", "", path.stem)
        families[family].append((100 * (result.makespan / best - 1), result.status, is_false))
    header(["family", "instances", "mean gap", "worst gap", "proved optimal", "false claims"])
    everything = [run for runs in families.values() for run in runs]
    for family, runs in (*sorted(families.items()), ("all", everything)):
        gaps, statuses, falsehoods = zip(*runs, strict=True)
        shown = f"{mean(gaps):.2f}%", f"{max(gaps):.2f}%"
        row(family, len(runs), *shown, statuses.count("optimal"), sum(falsehoods))


def cp_sat_assembly(path: Path, seconds: float) -> tuple[int, int]:
    """CP-SAT's (lower bound, makespan), from the file itself, with optional intervals."""
    from ortools.sat.python import cp_model  # Not before, or it would count as a command's memory.

    lines = [line for line in path.read_text().splitlines() if line.strip() and line[0] != "#"]
    (_, arcs, _), *rows = ([*map(int, line.split())] for line in lines)
    model, horizon = cp_model.CpModel(), sum(max(pairs[2::2]) for pairs in rows[arcs:])
    makespan, runs, machines = model.new_int_var(0, horizon, ""), [], defaultdict(list)
    for _, *pairs in rows[arcs:]:
        start, end = (model.new_int_var(0, horizon, "") for _ in range(2))
        uses = [model.new_bool_var("") for _ in pairs[::2]]
        for machine, length, used in zip(pairs[::2], pairs[1::2], uses, strict=True):
            machines[machine].append(model.new_optional_interval_var(start, length, end, used, ""))
        model.add_exactly_one(uses)
        model.add(end >= start + min(pairs[1::2]))
        model.add(makespan >= end)
        runs.append((start, end))
    for first, second in rows[:arcs]:
        model.add(runs[second][0] >= runs[first][1])
    for intervals in machines.values():
        model.add_no_overlap(intervals)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 2, seconds
    assert solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return round(solver.best_objective_bound), round(solver.objective_value)


def assembly() -> None:
    """Every instance for 3 s, beside CP-SAT for 10 s."""
    families = defaultdict(list)
    for path in sorted((data_folder() / "assembly").glob("*.txt")):
        result = jspqa.solve(jspqa.read(path), time_limit=3, threads=2)
        lower, peer = cp_sat_assembly(path, 10)
        is_false = result.lower_bound > peer or result.makespan < lower
        run = result.makespan / peer, result.status == "optimal", lower == peer, is_false
        families[path.stem.rstrip("0123456789")].append(run)
    titles = [
        "makespan over CP-SAT's",
        "better",
        "worse",
        "proved",
        "CP-SAT proved",
        "false claims",
    ]
    header(["family", "instances", *titles])
    for family, runs in families.items():
        ratios, *counts = zip(*runs, strict=True)
        sides = sum(ratio < 1 for ratio in ratios), sum(ratio > 1 for ratio in ratios)
        row(family, len(runs), f"{mean(ratios):.3f}", *sides, *map(sum, counts))


def tiny() -> None:
    """The four answers of each tiny shop, against CP-SAT's."""
    seconds, wrong = [], 0
    for line in (data_folder() / "general" / "tiny.jsonl").read_text().splitlines():
        case = json.loads(line)
        for objective, cost in case["optima"].items():
            result = jspqa.solve(truth.read(case["shop"]), objective=objective, threads=2)
            wrong += (result.status, result.cost) != (
                "infeasible" if cost is None else "optimal",
                cost,
            )
            seconds.append(result.seconds)
    header(["answers", "wrong or unproved", "mean (s)", "longest (s)"])
    row(len(seconds), wrong, f"{mean(seconds):.4f}", f"{max(seconds):.3f}")


if __name__ == "__main__":
    sets = {function.__name__: function for function in (books, flexible, assembly, tiny)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=sets)
    sets[parser.parse_args().set]()
