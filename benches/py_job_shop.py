"""The peer on general shops: PyJobShop over CP-SAT, at 2 and at 8 workers.

It states a shop exactly, but for changeovers: its own may pass while a machine is off, and it has
none before a machine's first operation. Both are in its favour.
"""

import argparse
import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, permutations
from typing import Any

import pyjobshop

import jspqa

WORKERS = (2, 8)
WEIGHTS = {"makespan": "weight_makespan", "tardiness": "weight_total_tardiness"}


@dataclass(frozen=True)
class Attempt:
    """`seconds` leaves out the building of the model."""

    cost: int | None
    lower_bound: int
    proved: bool
    seconds: float


def as_json(shop: jspqa.Instance) -> dict[str, Any]:
    """A general shop in the JSON of docs/shops.md."""
    jspqa.write(shop, text := io.StringIO(), format="json")
    return json.loads(text.getvalue())


def model_of(shop: jspqa.Instance, objective: str) -> pyjobshop.Model:
    stated, model = as_json(shop), pyjobshop.Model()
    rules = {machine["name"]: machine for machine in stated["machines"]}
    machines = {
        name: model.add_machine([*map(tuple, machine.get("off", ()))])
        for name, machine in rules.items()
    }
    routes, families = {}, {name: [] for name in rules}
    for job in stated["jobs"]:
        # A job ends with its last task, so a last lag comes off the due date.
        lag = job["operations"][-1].get("lag", 0)
        assert objective == "tardiness" or not lag
        due = job["due"] - lag if "due" in job else None
        order = model.add_job(job.get("weight", 1), job.get("release", 0), due_date=due)
        route = routes[job["name"]] = []
        for step in job["operations"]:
            own = [rules[name] for name in step["machines"]]
            pauses = any(machine.get("off") and machine.get("pauses", True) for machine in own)
            task = model.add_task(order, allow_breaks=pauses)
            route.append((task, step.get("lag", 0)))
            for name, duration in step["machines"].items():
                model.add_mode(task, machines[name], duration)
                families[name] += [(task, step["family"])] if "family" in step else []
    for job in stated["jobs"]:
        route = routes[job["name"]]
        leaders = [(routes[name][-1], route[0]) for name in job.get("after", ())]
        for (first, lag), (second, _) in (*leaders, *pairwise(route)):
            model.add_end_before_start(first, second, lag)
    for name, tasks in families.items():
        times = {(a, b): time for a, b, time in rules[name].get("changeovers", ())}
        for (first, a), (second, b) in permutations(tasks, 2):
            if (a, b) in times:
                model.add_setup_time(machines[name], first, second, times[a, b])
    model.set_objective(**{WEIGHTS[objective]: 1})
    return model


def attempt(model: pyjobshop.Model, workers: int, time_limit: float) -> Attempt:
    result = model.solve(time_limit=time_limit, display=False, num_workers=workers)
    cost = None if result.objective == float("inf") else round(result.objective)
    proved = result.status == pyjobshop.SolveStatus.OPTIMAL
    return Attempt(cost, round(result.lower_bound), proved, result.runtime)


def best_attempt(
    shop: jspqa.Instance, objective: str, time_limit: float, workers: Sequence[int] = WORKERS
) -> Attempt:
    """The quickest proof, or else the best plan and the highest bound, over the `workers`."""
    model, runs = model_of(shop, objective), []
    for count in workers:
        limit = min([time_limit, *(run.seconds for run in runs if run.proved)])
        runs.append(attempt(model, count, limit))
    if proofs := [run for run in runs if run.proved]:
        return min(proofs, key=lambda run: run.seconds)
    cost = min((run.cost for run in runs if run.cost is not None), default=None)
    return Attempt(cost, max((run.lower_bound for run in runs), default=0), False, time_limit)


def add_workers_option(parser: argparse.ArgumentParser) -> None:
    text = "PyJobShop's numbers of workers, of which the best counts; none leaves it out"
    parser.add_argument("--workers", type=int, nargs="*", default=WORKERS, help=text)
