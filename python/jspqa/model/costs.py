"""Objectives and their costs. A cost is in ticks times the user's weights."""

from decimal import Decimal

from jspqa import _checks, _native
from jspqa.model.clock import exact_ratio
from jspqa.model.instance import Instance, has_due_dates, native

OBJECTIVES = tuple(_native.objective_names())
MAKESPAN = "makespan"

# Whole, unless weights have decimals.
Cost = int | Decimal


def checked_objective(instance: Instance, objective: object) -> str:
    """By default, tardiness for a shop with due dates, and otherwise the makespan."""
    if objective is None:
        return native(instance).default_objective()
    return _checks.choice("objective", objective, OBJECTIVES)


def chosen_objective(instance: Instance, objective: str) -> str | None:
    """What a plan remembers of its objective. Without due dates, the makespan is no choice."""
    return objective if objective == "flow-time" or has_due_dates(instance) else None


def from_units(instance: Instance, objective: str, units: int) -> Cost:
    """A cost from the extension, which scales weights to whole numbers."""
    return exact_ratio(units, 1 if objective == MAKESPAN else native(instance).unit_weight())


def cost_scale(instance: Instance, objective: str) -> int:
    """What a cost is divided by to be in the user's units. Late jobs are not measured in time."""
    return 1 if objective == "late-jobs" else instance.time_scale


def user_cost(instance: Instance, objective: str, cost: Cost) -> Cost:
    return exact_ratio(cost, cost_scale(instance, objective))


def title(objective: str) -> str:
    """An objective's name in a sentence."""
    return {"late-jobs": "late weight"}.get(objective, objective.replace("-", " "))
