"""The peer on general shops: PyJobShop over CP-SAT, at 2 and at 8 workers.

It states a shop exactly, but for changeovers: its own may pass while a machine is off, and it has
none before a machine's first operation. Both are in its favour. Of the further rules it is given
resources that never change, work with no machine, and steps that may not wait.
"""

import argparse
import io
import json
from collections.abc import Iterator, Sequence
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


def ways_of(step: dict[str, Any]) -> Iterator[tuple[str | None, int, list[tuple[str, int]]]]:
    """Each machine or none, with a duration and each resource's amount. No need has a choice."""
    needs = [
        (name, need.get("amount", 1))
        for need in step.get("needs", ())
        for [name] in [need["one_of"]]
    ]
    for machine, times in step.get("machines", {None: step.get("duration")}).items():
        if isinstance(times, dict):
            yield from ((machine, time, [(worker, 1), *needs]) for worker, time in times.items())
        else:
            yield machine, times, needs


def model_of(shop: jspqa.Instance, objective: str) -> pyjobshop.Model:
    stated, model = as_json(shop), pyjobshop.Model()
    rules = {machine["name"]: machine for machine in stated.get("machines", ())}
    machines = {
        name: model.add_machine([*map(tuple, machine.get("off", ()))])
        for name, machine in rules.items()
    }
    resources = {
        own["name"]: model.add_renewable(own["capacity"])
        if own.get("capacity", 1) > 1
        else model.add_machine()
        for own in stated.get("resources", ())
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
            own = [rules[name] for name in step.get("machines", ())]
            pauses = any(machine.get("off") and machine.get("pauses", True) for machine in own)
            task = model.add_task(order, allow_breaks=pauses)
            route.append((task, step))
            for machine, duration, needs in ways_of(step):
                used = [(resources[name], amount) for name, amount in needs]
                used += [] if machine is None else [(machines[machine], 0)]
                demands = [n * isinstance(one, pyjobshop.Renewable) for one, n in used]
                model.add_mode(task, [one for one, _ in used], duration, demands)
                if "family" in step:
                    families[machine].append((task, step["family"]))
    for job in stated["jobs"]:
        route = routes[job["name"]]
        leaders = [(routes[name][-1], route[0]) for name in job.get("after", ())]
        for (first, step), (second, _) in (*leaders, *pairwise(route)):
            assert not step.get("max_lag")
            link = model.add_end_at_start if "max_lag" in step else model.add_end_before_start
            link(first, second, step.get("lag", 0))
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
