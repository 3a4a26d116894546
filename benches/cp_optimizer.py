"""A further peer on projects: CP Optimizer's free edition, from `cplex` and `docplex`."""

import shutil
from collections import defaultdict
from importlib.util import find_spec

import jspqa
from benches.py_job_shop import Attempt, as_json, ways_of


def is_installed() -> bool:
    return bool(find_spec("docplex") and shutil.which("cpoptimizer"))


def attempt(project: jspqa.Instance, time_limit: float) -> Attempt:
    """On 2 workers. Each job of the project is one step with no machine."""
    from docplex.cp import model as cp

    stated, model, tasks, uses = as_json(project), cp.CpoModel(), {}, defaultdict(list)
    for job in stated["jobs"]:
        [(_, duration, needs)] = ways_of(*job["operations"])
        tasks[job["name"]] = task = cp.interval_var(size=duration)
        for name, amount in needs:
            uses[name].append(cp.pulse(task, amount))
    for job in stated["jobs"]:
        model.add(cp.end_before_start(tasks[at], tasks[job["name"]]) for at in job.get("after", ()))
    for own in stated["resources"]:
        model.add(cp.sum(uses[own["name"]]) <= own.get("capacity", 1))
    model.minimize(cp.max(map(cp.end_of, tasks.values())))
    found = model.solve(TimeLimit=time_limit, Workers=2, LogVerbosity="Quiet")
    cost = found.get_objective_value() if found else None
    return Attempt(
        cost, found.get_objective_bound(), found.is_solution_optimal(), found.get_solve_time()
    )
