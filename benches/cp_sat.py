"""The peer of the exact solvers: CP-SAT on the textbook model, at 2 and at 8 workers."""

from dataclasses import dataclass

from ortools.sat.python import cp_model

import jspqa
from tests.truth import cp_sat_model

WORKERS = (2, 8)


@dataclass(frozen=True)
class Attempt:
    """`seconds` leaves out the building of the model."""

    makespan: int | None
    proved: bool
    seconds: float


def attempt(shop: jspqa.Instance, workers: int, time_limit: float) -> Attempt:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.max_time_in_seconds = time_limit
    status = solver.solve(cp_sat_model(shop))
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    makespan = round(solver.objective_value) if found else None
    return Attempt(makespan, status == cp_model.OPTIMAL, solver.wall_time)


def quickest_proof(shop: jspqa.Instance, optimum: int, time_limit: float) -> float | None:
    """The seconds of the quicker setting, or None if neither proves the published optimum."""
    quickest = None
    for workers in WORKERS:
        run = attempt(shop, workers, quickest or time_limit)
        if run.proved and run.makespan == optimum:
            quickest = min(run.seconds, quickest or time_limit)
    return quickest


def best_makespan(shop: jspqa.Instance, time_limit: float) -> int | None:
    found = (attempt(shop, workers, time_limit).makespan for workers in WORKERS)
    return min((makespan for makespan in found if makespan is not None), default=None)
